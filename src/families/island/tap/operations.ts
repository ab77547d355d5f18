import { bitsFor, type Bits } from '../../../base/bits.js';
import { ReweaveError } from '../../../base/errors.js';
import type { Chain, ChipOperation, ChipPort, TestControls } from '../../../link/port.js';
import { unlessUnrecorded } from '../../../link/unrecorded.js';
import type { Island } from '../fabric/island.js';
import { isIdcodeOf } from './idcode.js';
import { checkIdcode } from './rig-check.js';

const RELEASED: TestControls = { testMode: false, phase: 0, sel: 0, releasePads: true };

/** Sets the test controls. Unless told otherwise, test mode is off and the pads are released. */
export function setControls(changes: Partial<TestControls> = {}): ChipOperation {
  return { op: 'controls', controls: { ...RELEASED, ...changes } };
}

export function shiftIn(chain: Chain, bits: Bits): ChipOperation {
  return { op: 'shift', chain, bits, read: false };
}

/** Shifts `bits` in and reads as many out. */
export function exchange(chain: Chain, bits: Bits): ChipOperation {
  return { op: 'shift', chain, bits, read: true };
}

export const CLOCK: ChipOperation = { op: 'clock', cycles: 1 };

/** A whole configuration, cut into what each of its two chains holds. */
export function chainContents({ layout }: Island, configuration: Bits): [Chain, Bits][] {
  return [
    ['tiles', configuration.subarray(0, layout.tileBits)],
    ['io', configuration.subarray(layout.tileBits)],
  ];
}

/** The clock cycles that an operation takes. A register costs its width, and one cycle to update. */
export function cyclesOf(fabric: Island, operation: ChipOperation): number {
  const FLAGS = 3;
  switch (operation.op) {
    case 'shift':
      return operation.bits.length;
    case 'clock':
      return operation.cycles;
    case 'controls':
      return FLAGS + bitsFor(fabric.selSteps) + 1;
    case 'drive-pads':
    case 'read-pads':
      return fabric.pads.length + 1;
  }
}

/** Makes sure that the chip is the fabric that the host has in mind. */
export async function checkIdentity(port: ChipPort, fabric: Island): Promise<void> {
  const { idcode } = await port.identify();
  // One wrong bit does not make it another chip.
  const again = isIdcodeOf(fabric.architecture, idcode)
    ? undefined
    : await unlessUnrecorded(() => port.identify());
  checkIdcode(fabric, again?.idcode ?? idcode);
}

/** Runs a batch. Answers of the wrong shape are the link's fault, and must never reach a verdict. */
export async function runBatch(
  port: ChipPort,
  fabric: Island,
  batch: readonly ChipOperation[],
): Promise<Bits[]> {
  const lengths = batch.flatMap((operation) => {
    if (operation.op === 'read-pads') return [fabric.pads.length];
    return operation.op === 'shift' && operation.read ? [operation.bits.length] : [];
  });
  const answers = await port.run(batch);
  if (
    answers.length !== lengths.length ||
    answers.some((bits, index) => bits.length !== lengths[index])
  ) {
    throw new ReweaveError(
      'link',
      'the device answered with the wrong number of bits. Check the link.',
    );
  }
  return answers;
}
