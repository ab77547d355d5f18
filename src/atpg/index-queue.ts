/** A set of indices that gives up its lowest first: a bitmap, with a summary bit for each word. */
export class IndexQueue {
  size = 0;
  private readonly words: Int32Array;
  private readonly summary: Int32Array;
  /** No summary word before this one has a bit set. */
  private lowest = 0;

  constructor(readonly capacity: number) {
    this.words = new Int32Array((capacity >> 5) + 1);
    this.summary = new Int32Array((capacity >> 10) + 1);
  }

  add(index: number): void {
    const word = index >> 5;
    if ((this.words[word] & (1 << index)) !== 0) return;
    this.words[word] |= 1 << index;
    this.summary[word >> 5] |= 1 << word;
    if (this.size++ === 0 || word >> 5 < this.lowest) this.lowest = word >> 5;
  }

  /** The queue must not be empty. */
  take(): number {
    const { words, summary } = this;
    while (summary[this.lowest] === 0) this.lowest++;
    const word = (this.lowest << 5) + lowestBit(summary[this.lowest]);
    const index = (word << 5) + lowestBit(words[word]);
    words[word] &= words[word] - 1;
    if (words[word] === 0) summary[this.lowest] &= ~(1 << word);
    this.size--;
    return index;
  }

  clear(): void {
    while (this.size > 0) this.take();
  }
}

export function lowestBit(word: number): number {
  return 31 - Math.clz32(word & -word);
}

export function countBits(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}
