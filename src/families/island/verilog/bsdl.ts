// The test port in the Boundary-Scan Description Language of IEEE 1149.1.
import { CHAINS } from '../../../fabric/fault-model.js';
import type { Island } from '../fabric/island.js';
import {
  IDCODE_BITS,
  READ_INSTRUCTION,
  SERIAL_BITS,
  SIGNATURE,
  testPortOf,
  type Instruction,
} from '../tap/test-port.js';
import { banner } from './chip.js';

const ENTITY = 'reweave_chip';

/** These only read, and leave a running design alone. */
const PUBLIC: readonly Instruction[] = ['bypass', 'idcode', 'serial', 'signature', 'samplePads'];

const WARNING = [
  'Not compliant with IEEE 1149.1: there is no EXTEST, SAMPLE or PRELOAD, ',
  'and no cell drives a pin. The private instructions stop or change the design.',
];

export function writeBsdl(fabric: Island): string {
  const { idcodes, instructionLength, codes } = testPortOf(fabric);
  const pads = fabric.pads.length;
  const names = [...codes.keys()];
  const opcodes = [...codes].map(
    ([name, code]) => `${nameOf(name)} (${binary(code, instructionLength)})`,
  );
  const idcode = Array.from(binary(idcodes.written, IDCODE_BITS), (digit, at) =>
    binary(idcodes.mask, IDCODE_BITS)[at] === '1' || at === IDCODE_BITS - 1 ? digit : 'X',
  );
  const cells = fabric.pads.map((_, pad) => `${pad} (BC_1, *, internal, X)`);
  const attributes: [string, string][] = [
    ['INSTRUCTION_LENGTH', String(instructionLength)],
    ['INSTRUCTION_OPCODE', list(opcodes)],
    ['INSTRUCTION_CAPTURE', text([binary(1, instructionLength)])],
    ['INSTRUCTION_PRIVATE', list(names.filter((name) => !PUBLIC.includes(name)).map(nameOf))],
    ['IDCODE_REGISTER', text([idcode.join('')])],
    ['REGISTER_ACCESS', list(registers(fabric))],
    ['BOUNDARY_LENGTH', String(pads)],
    ['BOUNDARY_REGISTER', list(cells)],
    ['DESIGN_WARNING', text(WARNING)],
  ];
  const signals = ['reset_n', 'clock', 'tck', 'tms', 'tdi', 'tdo'];
  const padPins = fabric.pads.map((_, pad) => signals.length + pad + 1);
  const pins = [
    ...signals.map((name, index) => `${name}: ${index + 1}`),
    ...padPins.map(
      (pin, pad) => `${pad === 0 ? 'pad: (' : ''}${pin}${pad === pads - 1 ? ')' : ''}`,
    ),
  ];

  return `${banner(fabric).replace('//', '--')}-- The pin numbers and the fastest clock depend on your package and process. Set them.
-- Boundary cell n belongs to pad n. It is internal, since it cannot be used to test a board.
entity ${ENTITY} is
  generic (PHYSICAL_PIN_MAP : string := "UNPACKAGED");
  port (
    reset_n : linkage bit;
    clock : linkage bit;
    tck : in bit;
    tms : in bit;
    tdi : in bit;
    tdo : out bit;
    pad : linkage bit_vector (0 to ${pads - 1})
  );
  use STD_1149_1_2001.all;
  attribute COMPONENT_CONFORMANCE of ${ENTITY} : entity is "STD_1149_1_2001";
  attribute PIN_MAP of ${ENTITY} : entity is PHYSICAL_PIN_MAP;
  constant UNPACKAGED : PIN_MAP_STRING := ${list(pins)};
  attribute TAP_SCAN_IN of tdi : signal is true;
  attribute TAP_SCAN_MODE of tms : signal is true;
  attribute TAP_SCAN_OUT of tdo : signal is true;
  attribute TAP_SCAN_CLOCK of tck : signal is (1.0e6, BOTH);
${attributes.map(([name, value]) => `  attribute ${name} of ${ENTITY} : entity is ${value};`).join('\n')}
end ${ENTITY};
`;
}

function registers(fabric: Island): string[] {
  const { codes, chainLengths, controlBits } = testPortOf(fabric);
  const all: [string, Instruction[]][] = [
    ['BOUNDARY', ['samplePads', 'drivePads']],
    ['BYPASS', ['bypass', 'clock']],
    ['DEVICE_ID', ['idcode']],
    [`SERIAL_NUMBER[${SERIAL_BITS}]`, ['serial']],
    [`TEST_CONTROLS[${controlBits}]`, ['controls']],
    [`TRAFFIC_CRC[${SIGNATURE.bits}]`, ['signature']],
    ...CHAINS.map((chain): [string, Instruction[]] => [
      `${nameOf(chain)}_CHAIN[${chainLengths[chain]}]`,
      [chain, READ_INSTRUCTION[chain]],
    ]),
  ];
  return all.flatMap(([register, instructions]) => {
    const present = instructions.filter((name) => codes.has(name));
    return present.length === 0 ? [] : `${register} (${present.map(nameOf).join(', ')})`;
  });
}

function nameOf(instruction: Instruction): string {
  return instruction.replace(/[A-Z]/g, '_$&').toUpperCase();
}

function binary(value: number, width: number): string {
  return value.toString(2).padStart(width, '0');
}

function text(pieces: readonly string[]): string {
  return pieces.map((piece) => `\n    "${piece}"`).join(' &');
}

function list(items: readonly string[]): string {
  return text(items.map((item, index) => (index < items.length - 1 ? `${item}, ` : item)));
}
