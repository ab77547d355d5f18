/** A seeded generator: a Weyl sequence through a 32-bit integer hash. */
export class Random {
  private state: number;

  /** Each `stream` of one seed is independent, so that trial N does not depend on trial N - 1. */
  constructor(seed: number, stream = 0) {
    this.state = scramble(scramble(seed + 1) ^ Math.imul(stream + 1, 0x85ebca6b));
  }

  /** 32 random bits, as a signed integer. */
  word(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    return scramble(this.state);
  }

  /** A number in [0, 1). */
  fraction(): number {
    return (this.word() >>> 2) / 0x40000000;
  }

  /** An integer in [0, bound). */
  below(bound: number): number {
    return Math.floor(this.fraction() * bound);
  }

  bit(): 0 | 1 {
    return this.word() < 0 ? 1 : 0;
  }

  shuffle<Item>(items: Item[]): Item[] {
    for (let last = items.length - 1; last > 0; last--) {
      const other = this.below(last + 1);
      [items[last], items[other]] = [items[other], items[last]];
    }
    return items;
  }
}

function scramble(value: number): number {
  let mixed = Math.imul(value ^ (value >>> 16), 0x21f0aaad);
  mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
  return mixed ^ (mixed >>> 15);
}

export const DEFAULT_SEED = 1;
