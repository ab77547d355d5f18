// The fault dictionary of triple detection (Kajihara, Pomeranz, Kinoshita and Reddy 1994). It keeps
// exact counts and not just "three or more", so that it stays right as patterns come and go.
import type { Bits } from '../base/bits.js';
import { lowestBit } from './index-queue.js';
import { LANES } from './simulator.js';
import type { Workbench } from './workbench.js';

/** A pattern in a dictionary. */
export interface Entry {
  readonly id: number;
  readonly pattern: Bits;
  /** A bit for each fault that it detects. */
  readonly detected: Int32Array;
  /** How many faults no other pattern detects. */
  essentialCount: number;
}

/** Which patterns of a set detect which of `faults`. */
export class Dictionary {
  readonly entries = new Map<number, Entry>();
  /** For each fault, how many patterns detect it. */
  readonly detections: Int32Array;
  /** For each fault, the XOR of those patterns' ids: with one detection, its pattern. */
  private readonly owners: Int32Array;
  private nextId = 1;

  constructor(
    private readonly bench: Workbench,
    readonly faults: readonly number[],
    patterns: readonly Bits[],
  ) {
    this.detections = new Int32Array(bench.model.count);
    this.owners = new Int32Array(bench.model.count);
    for (const entry of this.simulate(patterns)) this.add(entry);
  }

  patterns(): Bits[] {
    return Array.from(this.entries.values(), ({ pattern }) => pattern);
  }

  /** Entries for patterns, which are not yet added. */
  simulate(patterns: readonly Bits[]): Entry[] {
    const { simulator, model } = this.bench;
    const entries = patterns.map((pattern) => {
      const detected = new Int32Array((model.count + 31) >> 5);
      return { id: this.nextId++, pattern, detected, essentialCount: 0 };
    });
    for (let first = 0; first < patterns.length; first += LANES) {
      simulator.load(patterns, first);
      for (const fault of this.faults) {
        for (let lanes = simulator.detects(fault); lanes !== 0; lanes &= lanes - 1)
          entries[first + lowestBit(lanes)].detected[fault >> 5] |= 1 << fault;
      }
    }
    return entries;
  }

  add(entry: Entry): void {
    this.entries.set(entry.id, entry);
    entry.essentialCount = 0;
    this.count(entry, 1);
  }

  remove(entry: Entry): void {
    this.count(entry, -1);
    this.entries.delete(entry.id);
  }

  /** The faults of an entry that `times` patterns of the set detect. With 1, its essential faults. */
  faultsOf({ detected }: Entry, times: number): number[] {
    const found: number[] = [];
    for (let word = 0; word < detected.length; word++) {
      for (let bits = detected[word]; bits !== 0; bits &= bits - 1) {
        const fault = (word << 5) + lowestBit(bits);
        if (this.detections[fault] === times) found.push(fault);
      }
    }
    return found;
  }

  /** The id of the one pattern that detects an essential fault. */
  ownerOf(fault: number): number {
    return this.owners[fault];
  }

  /** Makes the set minimal: every pattern that stays has an essential fault. */
  dropRedundant(): void {
    for (const entry of this.entries.values()) if (entry.essentialCount === 0) this.remove(entry);
  }

  private count({ id, detected }: Entry, change: 1 | -1): void {
    const { detections, owners } = this;
    for (let word = 0; word < detected.length; word++) {
      for (let bits = detected[word]; bits !== 0; bits &= bits - 1) {
        const fault = (word << 5) + lowestBit(bits);
        if (detections[fault] === 1) this.credit(owners[fault], -1);
        detections[fault] += change;
        owners[fault] ^= id;
        if (detections[fault] === 1) this.credit(owners[fault], 1);
      }
    }
  }

  private credit(id: number, change: number): void {
    const entry = this.entries.get(id);
    if (entry !== undefined) entry.essentialCount += change;
  }
}

export function detects({ detected }: Entry, fault: number): boolean {
  return ((detected[fault >> 5] >>> fault) & 1) === 1;
}

/** A minimal subset of patterns that detects as many of `faults`. Late patterns are preferred. */
export function minimalSubset(
  bench: Workbench,
  faults: readonly number[],
  patterns: readonly Bits[],
): Bits[] {
  // Reverse-order simulation comes first, so that the dictionary of a long list stays small.
  const reversed = patterns.toReversed();
  const isUseful = new Uint8Array(patterns.length);
  let open = faults;
  for (let first = 0; first < reversed.length && open.length > 0; first += LANES) {
    bench.simulator.load(reversed, first);
    open = open.filter((fault) => {
      const lanes = bench.simulator.detects(fault);
      if (lanes !== 0) isUseful[first + lowestBit(lanes)] = 1;
      return lanes === 0;
    });
  }
  const useful = reversed.filter((_, index) => isUseful[index] === 1).reverse();
  const dictionary = new Dictionary(bench, faults, useful);
  dictionary.dropRedundant();
  return dictionary.patterns();
}
