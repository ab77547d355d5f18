/** The end of a list of uses. */
export const NO_USE = -1;
/** A use is three numbers: the literal's next use, the clause, and another literal of it. */
const USE_FIELDS = 3;

/** A longer copy of an array, if it has fewer than `length` entries. */
export function grown<Numbers extends Int32Array | Uint8Array>(
  array: Numbers,
  length: number,
): Numbers {
  if (array.length >= length) return array;
  const longer = new (array.constructor as new (length: number) => Numbers)(2 * length);
  longer.set(array);
  return longer;
}

/** Clauses that are removed in the reverse order of their coming, with each literal's uses. */
export class ClauseStack {
  count = 0;
  /** Clause c holds `literals[start[c]]` up to `literals[start[c + 1]]`. */
  start = new Int32Array(1024);
  literals = new Int32Array(1024);
  firstUse = new Int32Array(0);
  uses = new Int32Array(USE_FIELDS * 1024);

  get literalCount(): number {
    return this.start[this.count];
  }

  allowLiterals(count: number): void {
    const known = this.firstUse.length;
    this.firstUse = grown(this.firstUse, count).fill(NO_USE, known);
  }

  /**
   * Takes the first `length` entries of `clause`, of which there are two at least.
   * Unless it `isListed`, no literal's uses lead to it.
   */
  push(clause: Int32Array, length: number, isListed = true): number {
    const first = this.start[this.count];
    if (this.count + 2 > this.start.length) this.start = grown(this.start, this.count + 2);
    if (first + length > this.literals.length) {
      this.literals = grown(this.literals, first + length);
      this.uses = grown(this.uses, USE_FIELDS * this.literals.length);
    }
    const { literals, firstUse, uses } = this;
    for (let index = 0; index < length; index++) {
      const literal = clause[index];
      const use = USE_FIELDS * (first + index);
      literals[first + index] = literal;
      uses[use] = firstUse[literal];
      uses[use + 1] = this.count;
      uses[use + 2] = clause[index === 0 ? 1 : 0];
      if (isListed) firstUse[literal] = use;
    }
    this.start[this.count + 1] = first + length;
    return this.count++;
  }

  popTo(count: number): void {
    const { literals, firstUse, uses } = this;
    for (let at = this.literalCount - 1; at >= this.start[count]; at--)
      firstUse[literals[at]] = uses[USE_FIELDS * at];
    this.count = count;
  }

  literalsOf(clause: number): Int32Array {
    return this.literals.subarray(this.start[clause], this.start[clause + 1]);
  }
}
