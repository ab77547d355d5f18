import type { Random } from '../../../base/random.js';
import { isMux } from '../../../fabric/graph.js';
import { readersOf, type Readers } from '../../../fabric/readers.js';
import { BARRED, VARIES, type Loom } from './loom.js';

/** How far back from a sink a path is led over wanted edges, before it takes the shortest way. */
const LONGEST_DETOUR = 4;

/** Finds shortest ways over the free relays of a loom. A way is given from its source's end. */
export class Paths {
  private readonly readers: Readers;
  private readonly seen: Int32Array;
  private readonly cameFrom: Int32Array;
  private readonly queue: Int32Array;
  private search = 0;

  constructor(
    private readonly loom: Loom,
    private readonly random: Random,
  ) {
    const { size } = loom.graph;
    this.readers = readersOf(loom.fabric);
    this.seen = new Int32Array(size);
    this.cameFrom = new Int32Array(size);
    this.queue = new Int32Array(size);
  }

  /** To a relay, from the nearest node that `isStart` accepts. It keeps off `taken`. */
  into(
    end: number,
    isStart: (node: number) => boolean,
    taken: readonly number[] = [],
    mostVisits = Infinity,
  ): number[] | undefined {
    const { loom, queue, seen, cameFrom } = this;
    const { graph } = loom;
    const search = this.begin(end, taken);
    for (let head = 0, tail = 1; head < tail && head < mostVisits; head++) {
      const node = queue[head];
      const count = graph.inputCount(node);
      for (let turn = 0, offset = this.random.below(count); turn < count; turn++) {
        const code = (turn + offset) % count;
        const input = graph.input(node, code);
        if (seen[input] === search || loom.gain(node, code) === BARRED) continue;
        seen[input] = search;
        cameFrom[input] = node;
        if (loom.isFree(input)) queue[tail++] = input;
        else if (isStart(input)) return this.wayBack(input, end);
      }
    }
    return undefined;
  }

  /** From a node to the nearest open sink that may be fed from `source`. It keeps off `taken`. */
  outOf(
    start: number,
    source: number,
    taken: readonly number[] = [],
    mostVisits = Infinity,
  ): number[] | undefined {
    const { loom, queue, seen, cameFrom } = this;
    const { starts, readers } = this.readers;
    if (loom.isOpenSink(start)) return loom.accepts(start, source, true) ? [start] : undefined;
    const search = this.begin(start, taken);
    for (let head = 0, tail = 1; head < tail && head < mostVisits; head++) {
      const node = queue[head];
      const count = starts[node + 1] - starts[node];
      for (let turn = 0, offset = this.random.below(count); turn < count; turn++) {
        const reader = readers[starts[node] + ((turn + offset) % count)];
        if (seen[reader] === search || loom.isRelay[reader] === 0 || loom.users[reader] > 0)
          continue;
        // An inverter would change a constant's level.
        if (loom.sourceLevel[source] !== VARIES && !isMux(loom.graph.kind[reader])) continue;
        if (loom.gain(reader, loom.graph.inputIndex(reader, node)) === BARRED) continue;
        seen[reader] = search;
        cameFrom[reader] = node;
        if (loom.isFree(reader)) queue[tail++] = reader;
        else if (loom.accepts(reader, source, true)) return this.wayBack(reader, start).reverse();
      }
    }
    return undefined;
  }

  /** Gives an open sink a changing signal, or else a constant if it may have one. */
  feed(sink: number): boolean {
    const { loom } = this;
    const suits = (node: number): boolean => this.suits(sink, node);
    // A constant on the wire that a tile shares may leave no other choice.
    const willDo = (node: number): boolean =>
      loom.carriesValue(node) && loom.accepts(sink, loom.sourceOf(node), true);
    const path = this.into(sink, suits) ?? this.into(sink, willDo);
    if (path !== undefined) loom.lay(path);
    return path !== undefined;
  }

  /** The same, but its last steps take the edges that are worth most. */
  feedOverWantedEdges(sink: number): boolean {
    const { loom, random } = this;
    const suits = (node: number): boolean => this.suits(sink, node);
    const tail = [sink];
    while (
      tail.length <= LONGEST_DETOUR &&
      loom.users[tail[0]] === 0 &&
      loom.isRelay[tail[0]] === 1
    ) {
      let best = { input: -1, worth: 0 };
      loom.graph.inputsOf(tail[0]).forEach((input, code) => {
        const gain = loom.gain(tail[0], code);
        const isFree = loom.isFree(input) && !tail.includes(input);
        if (gain === BARRED || !(isFree || suits(input))) return;
        const worth = (gain + (isFree ? loom.bestGainAt(input) : 0)) * (1 + random.fraction());
        if (worth > best.worth) best = { input, worth };
      });
      if (best.input < 0) break;
      tail.unshift(best.input);
    }
    const head = suits(tail[0]) ? [tail[0]] : this.into(tail[0], suits, tail);
    if (head === undefined) return this.feed(sink);
    loom.lay([...head, ...tail.slice(1)]);
    return true;
  }

  private suits(sink: number, node: number): boolean {
    const { loom } = this;
    if (!loom.carriesValue(node)) return false;
    const source = loom.sourceOf(node);
    return (
      (node === source || loom.sourceLevel[source] === VARIES) && loom.accepts(sink, source, false)
    );
  }

  private begin(first: number, taken: readonly number[]): number {
    this.search++;
    this.queue[0] = first;
    this.seen[first] = this.search;
    for (const node of taken) this.seen[node] = this.search;
    return this.search;
  }

  private wayBack(from: number, to: number): number[] {
    const way = [from];
    for (let node = from; node !== to; node = this.cameFrom[node]) way.push(this.cameFrom[node]);
    return way;
  }
}
