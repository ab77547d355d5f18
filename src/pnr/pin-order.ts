import type { Bits } from '../base/bits.js';

/** Pins for the inputs of a table, from among `pins`, that leave each stuck cell holding its value. */
export function pinOrderAround(
  table: Bits,
  stuckCells: readonly { readonly index: number; readonly value: number }[],
  pins: readonly number[],
): number[] | undefined {
  const extend = (order: number[]): number[] | undefined => {
    if (1 << order.length === table.length) {
      const rowOf = (cell: number): number =>
        order.reduce((row, pin, input) => row | (((cell >> pin) & 1) << input), 0);
      return stuckCells.every(({ index, value }) => table[rowOf(index)] === value)
        ? order
        : undefined;
    }
    // Pins that no stuck cell's address tells apart are as good as each other.
    const tried = new Set<string>();
    for (const pin of pins) {
      const address = stuckCells.map(({ index }) => (index >> pin) & 1).join('');
      if (order.includes(pin) || tried.has(address)) continue;
      tried.add(address);
      const found = extend([...order, pin]);
      if (found !== undefined) return found;
    }
    return undefined;
  };
  return extend([]);
}
