import type { JtagStep } from '../../firmware-protocol/encoder.js';
import type { Bits } from '../base/bits.js';

/** Cuts all that an adapter read into the answers of the steps. */
export function answersOf(steps: readonly JtagStep[], readings: readonly Bits[]): Bits[] {
  const bits = Buffer.concat(readings);
  const answers: Bits[] = [];
  let start = 0;
  for (const step of steps) {
    if (step.step !== 'data' || !step.read) continue;
    const end = start + step.bits.length;
    answers.push(new Uint8Array(bits.subarray(start, end)));
    start = end;
  }
  return answers;
}
