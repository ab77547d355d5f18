// LUT tables with 32 rows to a word, for the hot loops. A table of fewer rows repeats to fill one.
import type { Bits } from '../base/bits.js';

/** The rows in which each of the five lowest pins is 0. */
const PIN_LOW_ROWS = Int32Array.of(0x55555555, 0x33333333, 0x0f0f0f0f, 0x00ff00ff, 0x0000ffff);

/** Writes the `rows` cells from `start` at word `first`, and says whether they hold both values. */
export function packTable(
  cells: Bits,
  start: number,
  rows: number,
  words: Int32Array,
  first: number,
): boolean {
  let varies = false;
  for (let word = 0; 32 * word < rows; word++) {
    let packed = 0;
    for (let row = 0; row < Math.min(rows, 32); row++)
      packed |= cells[start + 32 * word + row] << row;
    for (let filled = rows; filled < 32; filled *= 2) packed |= packed << filled;
    words[first + word] = packed;
    varies ||= packed !== ((0 - cells[start]) | 0);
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
  for (let word = 0; word < count; word++)
    if (changesWith(words, first, word, pin) !== 0) return true;
  return false;
}

/** Whether a pin turns the output round, whatever the other pins are. */
export function tableInvertsWith(
  words: Int32Array,
  first: number,
  count: number,
  pin: number,
): boolean {
  const all = pin < 5 ? PIN_LOW_ROWS[pin] : -1;
  for (let word = 0; word < count; word++)
    if (changesWith(words, first, word, pin) !== all) return false;
  return true;
}

function changesWith(words: Int32Array, first: number, word: number, pin: number): number {
  const rows = words[first + word];
  return pin < 5
    ? (rows ^ (rows >>> (1 << pin))) & PIN_LOW_ROWS[pin]
    : rows ^ words[first + (word ^ (1 << (pin - 5)))];
}
