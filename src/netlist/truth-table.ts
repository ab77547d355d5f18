import { parity, type Bits } from '../base/bits.js';
import type { Cell } from './netlist.js';

export const BUFFER: Bits = Uint8Array.of(0, 1);
export const NOT: Bits = Uint8Array.of(1, 0);

/** The truth table of a cell. The caller makes sure that it has few inputs. */
export function truthTable({ inputs, logic }: Cell): Bits {
  if (logic.kind === 'table') return logic.table;
  const table = new Uint8Array(1 << inputs.length);
  if (logic.kind === 'parity') return table.map((_, row) => parity(row) ^ Number(logic.inverted));

  table.fill(1 - logic.value);
  for (const cube of logic.cubes) {
    let cared = 0;
    let ones = 0;
    for (let pin = 0; pin < cube.length; pin++) {
      if (cube[pin] !== '-') cared |= 1 << pin;
      if (cube[pin] === '1') ones |= 1 << pin;
    }
    const free = (table.length - 1) & ~cared;
    for (let subset = free; subset > 0; subset = (subset - 1) & free)
      table[ones | subset] = logic.value;
    table[ones] = logic.value;
  }
  return table;
}

/** Whether the `rows` of a table that start at `start` change with `pin`. */
export function dependsOn(table: Bits, pin: number, start = 0, rows = table.length): boolean {
  const step = 1 << pin;
  for (let row = 0; row < rows; row++) {
    if ((row & step) === 0 && table[start + row] !== table[start + row + step]) return true;
  }
  return false;
}

/** In `rewire`, a pin that is tied to a constant. */
export const PIN_LOW = -1;
export const PIN_HIGH = -2;

/** Room for the widest LUT. */
const oldRows = new Int32Array(1 << 16);

/** The table over `width` new pins, when old pin `i` is fed by new pin `feeds[i]` or is tied. */
export function rewire(table: Bits, feeds: readonly number[], width: number): Bits {
  // The old row of each new row, doubled up once for each new pin.
  oldRows[0] = 0;
  for (let pin = 0; pin < feeds.length; pin++) if (feeds[pin] === PIN_HIGH) oldRows[0] |= 1 << pin;
  const rewired = new Uint8Array(1 << width);
  rewired[0] = table[oldRows[0]];
  for (let fresh = 0, rows = 1; fresh < width; fresh++, rows *= 2) {
    let fed = 0;
    for (let pin = 0; pin < feeds.length; pin++) if (feeds[pin] === fresh) fed |= 1 << pin;
    for (let row = 0; row < rows; row++) {
      const oldRow = oldRows[row] | fed;
      oldRows[rows + row] = oldRow;
      rewired[rows + row] = table[oldRow];
    }
  }
  return rewired;
}

/** Drops the inputs that a table ignores. */
export function reduceSupport<Input>(
  inputs: readonly Input[],
  table: Bits,
): { inputs: readonly Input[]; table: Bits } {
  const kept: Input[] = [];
  const feeds = inputs.map((input, pin) => {
    if (!dependsOn(table, pin)) return PIN_LOW;
    kept.push(input);
    return kept.length - 1;
  });
  if (kept.length === inputs.length) return { inputs, table };
  return { inputs: kept, table: rewire(table, feeds, kept.length) };
}
