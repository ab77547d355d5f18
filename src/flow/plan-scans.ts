// A plan as JTAG steps with a healthy chip's answers, for players that have no host behind them.
import type { JtagStep } from '../../firmware-protocol/encoder.js';
import type { Bits } from '../base/bits.js';
import { badInput } from '../base/errors.js';
import { expectedAnswer, type TestProgram } from '../diagnose/test-program.js';
import { IDCODE_BITS, testPortOf, type Instruction } from '../fabric/test-port.js';
import { BitOrder, isRead } from '../link/bit-order.js';
import type { Chain } from '../link/port.js';
import { BYPASS_ANSWER, BYPASS_SCAN } from '../link/rig-check.js';
import { fromHex, scanOf, stepsOf, type Scan } from '../link/scans.js';

/** Where `mask` is 1, TDO must be as in `bits`. */
export interface Expectation {
  readonly bits: Bits;
  readonly mask: Bits;
}

export interface Section {
  readonly title: string;
  readonly steps: (JtagStep & { readonly expected?: Expectation | undefined })[];
}

export function planScans(program: TestProgram): Section[] {
  const { fabric } = program;
  const testPort = testPortOf(fabric);
  const order = new BitOrder(testPort);
  // A reset selects IDCODE, but OpenOCD takes it to select BYPASS until told otherwise.
  let loaded: Instruction | undefined;
  const steps = (scan: Scan, expected?: Expectation): Section['steps'] => {
    const all = stepsOf(fabric, scan, loaded);
    loaded = scan.instruction;
    return all.map((step) => (step.step === 'data' ? { ...step, expected } : step));
  };
  const exactly = (bits: Bits): Expectation => ({ bits, mask: bits.map(() => 1) });

  const idcode = fromHex(testPort.idcode.toString(16), IDCODE_BITS);
  const idcodeScan: Scan = { instruction: 'idcode', bits: idcode.map(() => 0), read: true };
  const sections: Section[] = [
    {
      title: 'IDCODE and BYPASS. A failure here is of the rig, or of the wrong chip',
      steps: [
        { step: 'reset' },
        ...steps(idcodeScan, exactly(idcode)),
        ...steps(BYPASS_SCAN, exactly(BYPASS_ANSWER)),
      ],
    },
  ];

  // A player cannot put back what it reads, so in a rearranged chain a partial shift loses the rest.
  const lost = new Set<Chain>();
  for (const test of program.steps) {
    const section: Section = { title: `Configuration ${test.paths.generated.name}`, steps: [] };
    let answered = 0;
    for (const operation of test.operations) {
      if (operation.op === 'clock') lost.delete('scan');
      if (operation.op === 'shift') {
        if (operation.read && lost.has(operation.chain)) throw unplayable(program);
        if (order.losesBits(operation)) lost.add(operation.chain);
        else if (operation.bits.length >= testPort.chainLengths[operation.chain])
          lost.delete(operation.chain);
      }
      let answer = isRead(operation) ? expectedAnswer(test, test.answers[answered++]) : undefined;
      for (const part of order.rearrange(operation)) {
        const scan = scanOf(fabric, part.operation);
        const expected = answer && scattered(answer, scan.bits.length, part.sources);
        answer = answer?.subarray(part.sources?.length);
        section.steps.push(...steps(scan, expected));
      }
    }
    sections.push(section);
  }
  return sections;
}

function scattered(answer: Bits, length: number, sources?: Int32Array): Expectation {
  const [bits, mask] = [new Uint8Array(length), new Uint8Array(length)];
  for (let index = 0; index < (sources?.length ?? length); index++) {
    bits[sources?.[index] ?? index] = answer[index];
    mask[sources?.[index] ?? index] = 1;
  }
  return { bits, mask };
}

function unplayable({ name }: TestProgram): Error {
  return badInput(
    `plan ${name} reads a chain in pieces, which this chip's bit order allows only with a host. Run it with "reweave diagnose".`,
  );
}
