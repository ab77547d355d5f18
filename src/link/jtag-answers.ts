import type { JtagStep } from '../../firmware-protocol/encoder.js';
import type { Bits } from '../base/bits.js';

/** Cuts all that an adapter read into the answers of the steps. */
export function answersOf(steps: readonly JtagStep[], readings: readonly Bits[]): Bits[] {
  const bits = Buffer.concat(readings);
  let at = 0;
  return steps.flatMap((step) =>
    step.step === 'data' && step.read
      ? [new Uint8Array(bits.subarray(at, (at += step.bits.length)))]
      : [],
  );
}
