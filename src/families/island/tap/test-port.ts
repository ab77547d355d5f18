// The chip's IEEE 1149.1 test port as data, for the host, the simulator and the Verilog alike.
import { bitsFor, type Bits } from '../../../base/bits.js';
import { badInput } from '../../../base/errors.js';
import { grouped } from '../../../base/words.js';
import { perFabric } from '../../../fabric/fabric.js';
import { CHAINS } from '../../../fabric/fault-model.js';
import { REFERENCE_INSTRUCTIONS } from '../fabric/chip-map.js';
import type { Island } from '../fabric/island.js';
import { idcodesOf, type Idcodes } from './idcode.js';

type Chain = (typeof CHAINS)[number];
export type Instruction = Exclude<keyof typeof REFERENCE_INSTRUCTIONS, 'length'> | 'bypass';

export const IDCODE_BITS = 32;
export const SERIAL_BITS = 64;

/**
 * The bits of the test controls. `drive` goes in first and the register captures zeros, so a scan
 * that is cut short cannot turn the pad drivers on.
 */
export const CONTROL_BIT = { drive: 0, testMode: 1, phase: 2, sel: 3 };

/** Each is its chain's instruction, but for taking TDO into the signature. */
export const READ_INSTRUCTION = { tiles: 'readTiles', io: 'readIo', scan: 'readScan' } as const;

/**
 * The signature is a CRC-32 of every bit that the chip has taken from TDI, and of those that it has
 * put on TDO for the host to read. The host keeps the same sum, so the two differ if the cable lies.
 */
export const SIGNATURE = { bits: 32, polynomial: 0xedb88320, tdoTap: 19, instructionTap: 7 };

export function nextSignature(sum: number, tdi: number, tdo: number, isInstruction = 0): number {
  const feedback = -((sum ^ tdi) & 1) & SIGNATURE.polynomial;
  const taps = (tdo << SIGNATURE.tdoTap) | (isInstruction << SIGNATURE.instructionTap);
  return (sum >>> 1) ^ feedback ^ taps;
}

export function signsTdo(instruction: Instruction): boolean {
  return instruction === 'samplePads' || instruction.startsWith('read');
}

export interface TestPort {
  readonly idcodes: Idcodes;
  readonly instructionLength: number;
  /** How what the instruction register captures is known to start. */
  readonly capture: Bits;
  /** A chip may lack the serial number, and the signature with its three instructions to read. */
  readonly codes: ReadonlyMap<Instruction, number>;
  readonly controlBits: number;
  readonly chainLengths: Readonly<Record<Chain, number>>;
  /** For each cell from TDO back, the reference bit that it holds. Absent for the reference order. */
  readonly order: Readonly<Partial<Record<Chain, Int32Array>>>;
}

export const testPortOf = perFabric((fabric: Island): TestPort => {
  const { architecture, layout, scanChain, selSteps } = fabric;
  const { length, ...given } = architecture.chip?.instructions ?? REFERENCE_INSTRUCTIONS;
  const codes = new Map<Instruction, number>([['bypass', 2 ** length - 1]]);
  for (const [name, code] of Object.entries(given)) codes.set(name as Instruction, Number(code));
  const chainLengths = { tiles: layout.tileBits, io: layout.ioBits, scan: scanChain.length };
  // Of somebody else's TAP, only what IEEE 1149.1 asks is known.
  const capture = new Uint8Array(architecture.chip?.instructions === undefined ? length : 2);
  capture[0] = 1;
  return {
    idcodes: idcodesOf(architecture),
    capture,
    instructionLength: length,
    codes,
    controlBits: CONTROL_BIT.sel + bitsFor(selSteps),
    chainLengths,
    order: Object.fromEntries(
      CHAINS.map((chain) => [chain, wholeOrder(fabric, chain, chainLengths[chain])]),
    ),
  };
});

function wholeOrder({ architecture }: Island, chain: Chain, cells: number): Int32Array | undefined {
  const block = architecture.chip?.order?.[chain];
  if (block === undefined) return undefined;
  if (cells % block.length !== 0) {
    const listed = `chip.order.${chain} lists ${grouped(block.length)} bits`;
    throw badInput(
      `${listed}, but that chain of ${architecture.name} has ${grouped(cells)}. List them all, or a block that divides them.`,
    );
  }
  return new Int32Array(cells).map(
    (_, cell) => cell - (cell % block.length) + block[cell % block.length],
  );
}
