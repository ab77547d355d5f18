// LUT tables with 32 rows to a word, for the hot loops. A table of fewer rows repeats to fill one.
import type { Bits } from '../base/bits.js';

/** The rows in which each of the five lowest pins is 0. */
const PIN_LOW_ROWS = Int32Array.of(0x55555555, 0x33333333, 0x0f0f0f0f, 0x00ff00ff, 0x0000ffff);

/** Writes a table at word `first`, and says whether it has both values. */
export function packTable(table: Bits, words: Int32Array, first: number): boolean {
  const last = table.length - 1;
  let varies = false;
  for (let word = 0; 32 * word <= last; word++) {
    let packed = 0;
    for (let row = 0; row < 32; row++) packed |= table[(32 * word + row) & last] << row;
    words[first + word] = packed;
    varies ||= packed !== -table[0];
  }
  return varies;
}

export function tableBit(words: Int32Array, row: number): number {
  return (words[row >> 5] >>> (row & 31)) & 1;
}

export function tableDependsOn(
  words: Int32Array,
  first: number,
  count: number,
  pin: number,
): boolean {
  for (let word = 0; word < count; word++) {
    const rows = words[first + word];
    const change =
      pin < 5
        ? (rows ^ (rows >>> (1 << pin))) & PIN_LOW_ROWS[pin]
        : rows ^ words[first + (word ^ (1 << (pin - 5)))];
    if (change !== 0) return true;
  }
  return false;
}
