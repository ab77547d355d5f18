import { faultSpaceOf, type FaultSpace } from '../../../fabric/fault-space.js';
import { isMux } from '../../../fabric/graph.js';
import { readersOf } from '../../../fabric/readers.js';
import type { Fabulous } from '../fabric/fabulous.js';
import { BOTH_LEVELS, structureOf } from '../plan/structure.js';
import { faultTableOf } from '../predict/fault-table.js';

/** So many wanted faults on a MUX double the worth of each. */
const URGENCY = 8;
/** Few paths lead through the clock buffers to a flip-flop, so an edge on the way is worth more. */
const SCARCITY = 5;

const FEW = 25_000;

/** The faults that a test should show, asked about by the choices that would expose them. */
export class Targets {
  /** Whether they are few enough to be worth slow means. */
  readonly areFew: boolean;
  private readonly space: FaultSpace;
  private readonly levels: Uint8Array;
  /** For each node, how many of its faults are wanted. */
  private readonly counts: Uint16Array;
  private readonly isWanted: Uint8Array;
  private readonly needsFlipFlop: Uint8Array;
  private readonly queue: Int32Array;
  private readonly seenIn: Int32Array;
  private searches = 0;

  constructor(
    private readonly fabric: Fabulous,
    faults: readonly number[],
  ) {
    const { node } = faultTableOf(fabric);
    this.space = faultSpaceOf(fabric);
    this.areFew = faults.length <= FEW;
    this.levels = structureOf(fabric).levels;
    this.needsFlipFlop = structureOf(fabric).needsFlipFlop;
    this.queue = new Int32Array(fabric.graph.size);
    this.seenIn = new Int32Array(fabric.graph.size);
    this.counts = new Uint16Array(fabric.graph.size);
    this.isWanted = new Uint8Array(this.space.size);
    for (const fault of faults) {
      this.isWanted[fault] = 1;
      this.counts[node[fault]]++;
    }
  }

  countAt(node: number): number {
    return this.counts[node];
  }

  /** Whether a wanted fault lies on a node, or on one that it reaches backwards `within` some others. */
  lieBehind(start: number, within: (node: number) => boolean): boolean {
    const { graph } = this.fabric;
    const { queue, seenIn } = this;
    const search = ++this.searches;
    queue[0] = start;
    seenIn[start] = search;
    for (let head = 0, tail = 1; head < tail; head++) {
      const node = queue[head];
      if (this.counts[node] > 0) return true;
      for (let pin = 0; pin < graph.inputCount(node); pin++) {
        const input = graph.input(node, pin);
        if (seenIn[input] === search || !within(input)) continue;
        seenIn[input] = search;
        queue[tail++] = input;
      }
    }
    return false;
  }

  /** What an edge is worth on a path. A MUX shows one input in a test, so one with many left is urgent. */
  worthOf(relay: number, code: number): number {
    const { graph } = this.fabric;
    const source = graph.input(relay, code);
    if (this.counts[relay] + this.counts[source] === 0) return 0;
    const ofSource = isMux(graph.kind[source]) ? 0 : Math.min(this.counts[source], 2);
    if (!isMux(graph.kind[relay])) return 0;
    const urgency =
      (1 + this.counts[relay] / URGENCY) * (this.needsFlipFlop[relay] === 1 ? SCARCITY : 1);
    return (Math.min(this.exposedBy(relay, code), 3) * urgency + ofSource) / 2;
  }

  /** How many wanted faults of a MUX one code could expose. */
  exposedBy(mux: number, code: number): number {
    if (this.counts[mux] === 0) return 0;
    const { isWanted, space } = this;
    const levels = this.levels[this.fabric.graph.input(mux, code)];
    const output = space.outputSite[mux];
    let count = this.exposedAt(output, levels) + this.exposedAt(output + 1 + code, levels);
    for (
      let site = space.firstCellSite[mux], bits = code;
      site < space.firstBridgeSite[mux];
      site++, bits >>= 1
    ) {
      count += isWanted[2 * site + 1 - (bits & 1)];
    }
    return count;
  }

  needsInput(mux: number, code: number): boolean {
    return this.exposedAt(this.space.outputSite[mux] + 1 + code, BOTH_LEVELS) > 0;
  }

  /** Whether some MUX has a wanted fault on its input from a node. */
  needsReaderOf(node: number): boolean {
    const { graph } = this.fabric;
    const { starts, readers } = readersOf(this.fabric);
    return readers
      .subarray(starts[node], starts[node + 1])
      .some(
        (reader) =>
          isMux(graph.kind[reader]) && this.needsInput(reader, graph.inputIndex(reader, node)),
      );
  }

  /** Whether a MUX of two inputs has a wanted fault that only this code exposes. */
  needsCode(mux: number, code: number): boolean {
    return (
      this.needsInput(mux, code) ||
      this.isWanted[2 * this.space.firstCellSite[mux] + 1 - code] === 1
    );
  }

  /** A stuck 0 shows only under a 1, and a stuck 1 under a 0. */
  private exposedAt(site: number, levels: number): number {
    return (this.isWanted[2 * site] & (levels >> 1)) + (this.isWanted[2 * site + 1] & levels);
  }
}
