// Tables of at most four pins, widened so that one look-up gives the output for pins that may be unknown.

/** The third logic value. */
export const UNKNOWN = 2;

export const TERNARY_PINS = 4;

/** Each pin takes two bits of an entry's number. */
const ENTRIES = 4 ** TERNARY_PINS;
const ROW_MASK = 2 ** (2 ** TERNARY_PINS) - 1;

export class TernaryTables {
  entries = new Uint8Array(ENTRIES);
  private readonly starts = new Map<number, number>();

  /** Where a table's entries start. `rows` has a bit for each row. */
  startOf(rows: number): number {
    return this.starts.get(rows & ROW_MASK) ?? this.add(rows & ROW_MASK);
  }

  private add(rows: number): number {
    const start = this.starts.size * ENTRIES;
    if (start === this.entries.length) {
      const grown = new Uint8Array(2 * start);
      grown.set(this.entries);
      this.entries = grown;
    }
    this.starts.set(rows, start);
    for (let entry = 0; entry < ENTRIES; entry++)
      this.entries[start + entry] = outputOf(rows, entry, 0, 0);
    return start;
  }
}

/** The output once the pins below `pin` have chosen `row`. */
function outputOf(rows: number, entry: number, pin: number, row: number): number {
  if (pin === TERNARY_PINS) return (rows >> row) & 1;
  const level = (entry >> (2 * pin)) & 3;
  if (level < UNKNOWN) return outputOf(rows, entry, pin + 1, row | (level << pin));
  const ifLow = outputOf(rows, entry, pin + 1, row);
  return ifLow === outputOf(rows, entry, pin + 1, row | (1 << pin)) ? ifLow : UNKNOWN;
}
