// A plan as JTAG steps with a healthy chip's answers, for players that have no host behind them.
import type { Bits } from '../../../base/bits.js';
import { badInput } from '../../../base/errors.js';
import type { Chain } from '../../../link/port.js';
import type { Island } from '../fabric/island.js';
import { BitOrder, isRead } from '../tap/bit-order.js';
import { setControls } from '../tap/operations.js';
import { commonMask } from '../tap/idcode.js';
import { BYPASS_SCAN, bypassAnswer } from '../tap/rig-check.js';
import { fromHex, readRegister, scanOf, stepsOf, type Scan } from '../tap/scans.js';
import type { ExpectedBits } from '../tap/svf-statements.js';
import type { TapStep } from '../tap/tap-access.js';
import { IDCODE_BITS, testPortOf, type Instruction } from '../tap/test-port.js';
import { expectedAnswers, type TestProgram } from './test-program.js';

export interface Section {
  readonly title: string;
  readonly steps: ((TapStep | { readonly step: 'reset' }) & {
    readonly expected?: ExpectedBits | undefined;
  })[];
}

export function expectedIdcode(fabric: Island): ExpectedBits {
  const { idcodes } = testPortOf(fabric);
  const code = idcodes.written;
  const mask = commonMask(idcodes);
  const bitsOf = (word: number): Bits => fromHex(word.toString(16), IDCODE_BITS);
  return { bits: bitsOf(code), mask: bitsOf(mask) };
}

/** The rig's own check, from a reset. */
export function identityScans(fabric: Island, otherTaps = 0): Section {
  const bypass = bypassAnswer(otherTaps);
  return {
    title: 'IDCODE and BYPASS. A failure here is of the rig, or of the wrong chip',
    steps: [
      { step: 'reset' },
      ...expecting(stepsOf(fabric, readRegister('idcode', IDCODE_BITS)), expectedIdcode(fabric)),
      ...expecting(stepsOf(fabric, BYPASS_SCAN), { bits: bypass, mask: bypass.map(() => 1) }),
    ],
  };
}

function expecting(steps: readonly TapStep[], expected?: ExpectedBits): Section['steps'] {
  return steps.map((step) => (step.step === 'data' ? { ...step, expected } : step));
}

export function planScans(program: TestProgram, isShared = false): Section[] {
  const { fabric } = program;
  const testPort = testPortOf(fabric);
  const order = new BitOrder(testPort, isShared);
  let loaded: Instruction | undefined;
  const steps = (scan: Scan, expected?: ExpectedBits): Section['steps'] => {
    const all = stepsOf(fabric, scan, loaded);
    loaded = scan.instruction;
    return expecting(all, expected);
  };
  const sections: Section[] = [];

  // A player cannot put back what it reads, so in a rearranged chain a partial shift loses the rest.
  const lost = new Set<Chain>();
  const batches = program.steps.map((step) => ({
    title: `Configuration ${step.test.name}`,
    operations: step.batch.operations,
    answers: expectedAnswers(step),
  }));
  const rest = {
    title: 'Out of test mode, with the pads released',
    operations: [setControls()],
    answers: [],
  };
  for (const { title, operations, answers } of [...batches, rest]) {
    const section: Section = { title, steps: [] };
    let answered = 0;
    for (const operation of operations) {
      if (operation.op === 'clock') lost.delete('scan');
      if (operation.op === 'shift') {
        if (operation.read && lost.has(operation.chain)) throw unplayable(program);
        if (order.losesBits(operation)) lost.add(operation.chain);
        else if (operation.bits.length >= testPort.chainLengths[operation.chain])
          lost.delete(operation.chain);
      }
      const answer = isRead(operation) ? answers.at(answered++) : undefined;
      let first = 0;
      for (const { operation: part, sources } of order.rearrange(operation)) {
        const scan = scanOf(fabric, part);
        const place = (bits: Bits): Bits =>
          scattered(bits.subarray(first), scan.bits.length, sources);
        section.steps.push(
          ...steps(scan, answer && { bits: place(answer.bits), mask: place(answer.care) }),
        );
        first += sources?.length ?? 0;
      }
    }
    sections.push(section);
  }
  return sections;
}

/** Puts each bit where the chip's order has it. The other places get 0. */
function scattered(bits: Bits, length: number, sources?: Int32Array): Bits {
  if (sources === undefined) return bits;
  const placed = new Uint8Array(length);
  sources.forEach((at, index) => (placed[at] = bits[index]));
  return placed;
}

function unplayable({ name }: TestProgram): Error {
  return badInput(
    `plan ${name} reads a chain in pieces, which a shared chain or another bit order allows only with a host. Run it with "reweave diagnose".`,
  );
}
