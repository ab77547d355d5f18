/** The ranks of the elements that must be evaluated again, as a set of bits. */
export class Agenda {
  private readonly words: Int32Array;

  constructor(size: number) {
    this.words = new Int32Array((size >> 5) + 1);
  }

  add(rank: number): void {
    this.words[rank >> 5] |= 1 << rank;
  }

  /** Removes the lowest rank that is at least `from`, and gives it; or -1. */
  take(from: number): number {
    const { words } = this;
    let index = from >> 5;
    let word = words[index] & (-1 << from);
    while (word === 0) {
      if (++index === words.length) return -1;
      word = words[index];
    }
    const lowest = word & -word;
    words[index] ^= lowest;
    return 32 * index + 31 - Math.clz32(lowest);
  }

  clear(): void {
    this.words.fill(0);
  }
}
