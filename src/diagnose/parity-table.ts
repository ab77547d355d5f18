import { parity, type Bits } from '../base/bits.js';

/** The XOR of the pins in a mask, or with `inverted` their XNOR. Every fault on such a pin shows. */
export function parityTable(lutSize: number, pins: number, inverted = 0): Bits {
  return new Uint8Array(1 << lutSize).map((_, row) => parity(row & pins) ^ inverted);
}
