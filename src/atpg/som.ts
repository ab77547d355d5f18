// Takeda, Yamazaki, Hosokawa, Arai and Yamauchi, "An Analysis of Simultaneously Detectable Faults
// Using Self Organizing Maps and Necessary Assignment Informations". Its penalty curve is only in a
// lost figure, so a power stands for it. Its cap, the number of lines, scales every penalty alike and
// is left out. Vectors are sparse: a line that is not listed, or is mostly X2, counts as wholly X2.
import type { Random } from '../base/random.js';
import { countBits, lowestBit } from './index-queue.js';
import { TUNING } from './tuning.js';

/** Necessarily 0 or 1; `X1`, which may bear on the fault; `X2`, which cannot. */
export const State = { Zero: 0, One: 1, X1: 2, X2: 3 } as const;

/** The lines that are not X2, in rising order, each as four times the line plus its state. */
export type FaultVector = Int32Array;

/** A line's weights for 0, 1 and X1. What they leave of 1 is the weight of X2. */
const WEIGHTS = 3;
const ROUNDING = 1e-6;

function steep(difference: number): number {
  let penalty = difference;
  for (let power = 1; power < TUNING.som.steepness; power++) penalty *= difference;
  return penalty;
}

/** The lines of one node of the map that have weight off X2. */
class Weights {
  length = 0;
  /** As in a `FaultVector`, with each line's heaviest state. */
  entries = new Int32Array(0);
  weights = new Float32Array(0);
  /** How many lines' heaviest state is not X2. */
  definite = 0;

  clear(capacity: number): void {
    this.length = 0;
    this.definite = 0;
    if (capacity <= this.entries.length) return;
    this.entries = new Int32Array(capacity + (capacity >> 2));
    this.weights = new Float32Array(WEIGHTS * this.entries.length);
  }

  push(line: number, zero: number, one: number, involved: number): void {
    const sum = zero + one + involved;
    if (sum < TUNING.som.leastWeight) return;
    const heaviest = Math.max(zero, one, involved);
    let state: number = State.X1;
    if (heaviest === zero) state = State.Zero;
    else if (heaviest === one) state = State.One;
    if (heaviest < 1 - sum) state = State.X2;
    else this.definite++;
    this.weights[WEIGHTS * this.length] = zero;
    this.weights[WEIGHTS * this.length + 1] = one;
    this.weights[WEIGHTS * this.length + 2] = involved;
    this.entries[this.length++] = 4 * line + state;
  }

  copy({ length, definite, entries, weights }: Weights): void {
    this.clear(length);
    this.entries.set(entries.subarray(0, length));
    this.weights.set(weights.subarray(0, WEIGHTS * length));
    this.length = length;
    this.definite = definite;
  }
}

export class FaultMap {
  private readonly nodes: Weights[];
  private readonly scratch = new Weights();
  /** For each line and each of 0 and 1, a bit for each node that has that state there. */
  private readonly holders: Int32Array;
  private readonly words: number;
  /** Bit-sliced counts of conflicts: plane p holds bit p of every node's count. */
  private readonly planes: Int32Array;
  private readonly candidates: Int32Array;
  private readonly stateAt: Uint8Array;
  /** A bit for each line that is not X2: `lineWords` words for each node, then the vector's. */
  private readonly support: Int32Array;
  private readonly lineWords: number;
  /** Each node's penalty against a vector of X2, in units of the factor `free`. */
  private readonly bulk: Float64Array;

  /** Each node starts as a copy of one of `vectors`. */
  constructor(
    private readonly side: number,
    lineCount: number,
    vectors: readonly FaultVector[],
    random: Random,
  ) {
    this.words = (side * side + 31) >> 5;
    this.holders = new Int32Array(2 * lineCount * this.words);
    this.planes = new Int32Array(32 * this.words);
    this.candidates = new Int32Array(this.words);
    this.stateAt = new Uint8Array(lineCount).fill(State.X2);
    this.lineWords = (lineCount + 31) >> 5;
    this.support = new Int32Array((side * side + 1) * this.lineWords);
    this.bulk = new Float64Array(side * side);
    this.nodes = Array.from({ length: side * side }, () => new Weights());
    for (let node = 0; node < side * side; node++)
      this.pull(node, vectors[random.below(vectors.length)], 1);
  }

  /** A node's heaviest state on each line, and that state's weight, where it is not X2. */
  statesOf(node: number): { line: number; state: number; weight: number }[] {
    const { entries, weights, length } = this.nodes[node];
    return Array.from(entries.subarray(0, length), (entry, index) => ({
      line: entry >> 2,
      state: entry & 3,
      weight: weights[WEIGHTS * index + (entry & 3)],
    })).filter(({ state }) => state !== State.X2);
  }

  /** The node with the fewest conflicts, and of those the least penalty. A good `guess` saves time. */
  winner(vector: FaultVector, guess = 0): number {
    const { candidates, stateAt } = this;
    this.keepFewestConflicts(vector);
    const own = this.nodes.length * this.lineWords;
    this.support.fill(0, own);
    for (const entry of vector) {
      stateAt[entry >> 2] = entry & 3;
      this.support[own + (entry >> 7)] |= 1 << (entry >> 2);
    }
    let best = guess;
    const isCandidate = (candidates[guess >> 5] >>> guess) & 1;
    let least = isCandidate ? this.penalty(guess, vector.length, Infinity) : Infinity;
    for (let word = 0; word < this.words; word++) {
      for (let bits = candidates[word]; bits !== 0; bits &= bits - 1) {
        const node = (word << 5) + lowestBit(bits);
        if (this.isSurelyAbove(node, vector.length, least)) continue;
        const penalty = this.penalty(node, vector.length, least);
        if (penalty > least || (penalty === least && node > best)) continue;
        least = penalty;
        best = node;
      }
    }
    for (const entry of vector) stateAt[entry >> 2] = State.X2;
    return best;
  }

  /** Pulls a winner and its neighbours towards a vector. `remaining` falls from 1 to 0. */
  learn(vector: FaultVector, winner: number, remaining: number): void {
    const { side } = this;
    const { sigma, leastPull } = TUNING.som;
    const spread = 2 * (sigma * remaining) ** 2;
    const reach = Math.floor(Math.sqrt(-spread * Math.log(leastPull)));
    const column = winner % side;
    const row = Math.floor(winner / side);
    for (let y = Math.max(0, row - reach); y <= Math.min(side - 1, row + reach); y++) {
      for (let x = Math.max(0, column - reach); x <= Math.min(side - 1, column + reach); x++) {
        const pull = remaining * Math.exp(-((x - column) ** 2 + (y - row) ** 2) / spread);
        if (pull >= leastPull) this.pull(y * side + x, vector, pull);
      }
    }
  }

  private keepFewestConflicts(vector: FaultVector): void {
    const { planes, holders, words, candidates } = this;
    const planeCount = 32 - Math.clz32(vector.length);
    planes.fill(0, 0, planeCount * words);
    for (const entry of vector) {
      if ((entry & 3) === State.X1) continue;
      const opposite = (2 * (entry >> 2) + 1 - (entry & 3)) * words;
      for (let word = 0; word < words; word++) {
        for (let carry = holders[opposite + word], at = word; carry !== 0; at += words) {
          planes[at] ^= carry;
          carry &= ~planes[at];
        }
      }
    }
    candidates.fill(-1);
    candidates[words - 1] = -1 >>> (32 * words - this.nodes.length);
    for (let plane = (planeCount - 1) * words; plane >= 0; plane -= words) {
      let lower = 0;
      for (let word = 0; word < words; word++) lower |= candidates[word] & ~planes[plane + word];
      if (lower === 0) continue;
      for (let word = 0; word < words; word++) candidates[word] &= ~planes[plane + word];
    }
  }

  /** Judges a node's penalty by the lines that are X2 in just one of it and the vector. */
  private isSurelyAbove(node: number, vectorLength: number, bound: number): boolean {
    const { support, lineWords } = this;
    const allowed = bound / TUNING.som.factors.free + ROUNDING;
    let shared = Math.min(vectorLength, this.nodes[node].definite);
    if (vectorLength - shared + Math.max(0, this.bulk[node] - shared) > allowed) return true;
    shared = 0;
    for (let word = 0, own = this.nodes.length * lineWords; word < lineWords; word++) {
      const both = support[node * lineWords + word] & support[own + word];
      if (both !== 0) shared += countBits(both);
    }
    return vectorLength - shared + Math.max(0, this.bulk[node] - shared) > allowed;
  }

  /** Against the vector in `stateAt`. Once it is sure to exceed `bound`, it stops counting. */
  private penalty(node: number, vectorLength: number, bound: number): number {
    const { entries, weights, length, definite } = this.nodes[node];
    const { factors } = TUNING.som;
    const { stateAt } = this;
    // Each line of the vector where the node is X2 differs by 1, and there are this many at least.
    let unmatched = vectorLength - definite;
    let sum = 0;
    for (let index = 0; index < length; index++) {
      if (unmatched > 0 ? sum + unmatched * factors.free > bound : sum > bound) return Infinity;
      const state = entries[index] & 3;
      if (state === State.X2) continue;
      const wanted = stateAt[entries[index] >> 2];
      const weight = weights[WEIGHTS * index + state];
      let factor: number = factors.free;
      if (wanted === State.X2) unmatched++;
      else if (wanted === State.X1 || state === State.X1) factor = factors.involved;
      else if (wanted !== state) factor = factors.conflict;
      sum += factor * steep(wanted === state ? 1 - weight : weight);
    }
    return sum + unmatched * factors.free;
  }

  private pull(node: number, vector: FaultVector, strength: number): void {
    const { scratch } = this;
    const { entries, weights, length } = this.nodes[node];
    scratch.clear(length + vector.length);
    for (let own = 0, given = 0; own < length || given < vector.length;) {
      const ownLine = own < length ? entries[own] >> 2 : this.stateAt.length;
      const givenLine = given < vector.length ? vector[given] >> 2 : this.stateAt.length;
      const line = Math.min(ownLine, givenLine);
      const state = line === givenLine ? vector[given++] & 3 : State.X2;
      let zero = state === State.Zero ? strength : 0;
      let one = state === State.One ? strength : 0;
      let involved = state === State.X1 ? strength : 0;
      if (line === ownLine) {
        zero += (1 - strength) * weights[WEIGHTS * own];
        one += (1 - strength) * weights[WEIGHTS * own + 1];
        involved += (1 - strength) * weights[WEIGHTS * own++ + 2];
      }
      scratch.push(line, zero, one, involved);
    }
    this.toggleHolder(node);
    this.nodes[node].copy(scratch);
    this.toggleHolder(node);
    this.summarise(node);
  }

  private summarise(node: number): void {
    const { entries, weights, length } = this.nodes[node];
    const first = node * this.lineWords;
    this.support.fill(0, first, first + this.lineWords);
    this.bulk[node] = 0;
    for (let index = 0; index < length; index++) {
      const state = entries[index] & 3;
      if (state === State.X2) continue;
      this.support[first + (entries[index] >> 7)] |= 1 << (entries[index] >> 2);
      this.bulk[node] += steep(weights[WEIGHTS * index + state]);
    }
  }

  private toggleHolder(node: number): void {
    const { entries, length } = this.nodes[node];
    for (let index = 0; index < length; index++) {
      const state = entries[index] & 3;
      if (state < State.X1)
        this.holders[(2 * (entries[index] >> 2) + state) * this.words + (node >> 5)] ^= 1 << node;
    }
  }
}
