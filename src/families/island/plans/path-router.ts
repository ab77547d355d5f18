// Routes fresh test paths: from a flip-flop, a pad or a generator, through a given node, to an
// observer. Each is as short as a breadth-first search can make it.
import type { Random } from '../../../base/random.js';
import { parityTable } from '../../../diagnose/parity-table.js';
import { NodeKind, type MuxGraph } from '../../../fabric/graph.js';
import { readersOf, type Readers } from '../../../fabric/readers.js';
import { IslandConfiguration } from '../fabric/configuration.js';
import type { Island } from '../fabric/island.js';
import type { Shifts } from '../fabric/shifts.js';

/** A search that has seen this many nodes is walled in, or far from anything free. */
const MOST_VISITED = 1500;

export interface RouterOptions {
  readonly shifts: Shifts;
  readonly random: Random;
  /**
   * `plain` paths share nothing, and start at a generator in place of a pad. `dense` ones may fork
   * at a demanded input, and merge by XOR in the LUT that observes them.
   */
  readonly style: 'plain' | 'dense';
}

/** What a path must do at its node. */
export interface Demand {
  readonly node: number;
  /** The input to come in by. For a LUT, `all` gives every pin a source of its own. */
  readonly input?: number | 'all' | undefined;
}

export class PathRouter {
  readonly configuration: IslandConfiguration;
  /** Nodes to keep off, unless demanded. The caller may change it between paths. */
  readonly avoided: Uint8Array;
  /** The analysers' wires, LUTs and pad MUXes at which paths end. */
  readonly ends: number[] = [];
  private readonly graph: MuxGraph;
  private readonly readers: Readers;
  private readonly taken: Uint8Array;
  private readonly seen: Int32Array;
  private search = 0;
  private readonly towardsStart: Int32Array;
  private readonly queue = new Int32Array(MOST_VISITED);
  /** The nodes of the path in hand, and for each node that follows another, which. */
  private claimed: number[] = [];
  /** Nodes that carry a finished path's value, and the pins in use of each LUT that only observes. */
  private readonly driven = new Set<number>();
  private readonly observing = new Map<number, number>();
  private links: [node: number, source: number][] = [];

  constructor(
    private readonly fabric: Island,
    private readonly options: RouterOptions,
  ) {
    const { size } = fabric.graph;
    this.graph = fabric.graph;
    this.configuration = new IslandConfiguration(fabric).shifted(options.shifts);
    this.readers = readersOf(fabric);
    this.avoided = new Uint8Array(size);
    this.taken = new Uint8Array(size);
    this.seen = new Int32Array(size);
    this.towardsStart = new Int32Array(size);
    for (let node = 0; node < size; node++) {
      if (options.shifts.homeNode(node) < 0) this.taken[node] = 1;
      // An idle LB output shows its flip-flop, so that nothing can loop through a LUT.
      else if (this.graph.kind[node] === NodeKind.LbOutput) this.configuration.setCode(node, 1);
    }
  }

  /** Routes a path for each demand, or else none, and says which. */
  carry(...demands: Demand[]): boolean {
    if (demands.some(({ node }) => this.taken[node] === 1)) return false;
    this.claimed = [];
    this.links = [];
    for (const { node } of demands) this.claim(node);
    const ends = demands.map((demand) => (this.feed(demand) ? this.drain(demand.node) : -1));
    if (ends.includes(-1)) {
      for (const node of this.claimed) this.taken[node] = 0;
      return false;
    }
    this.ends.push(...ends);
    const pinsOfLut = new Map<number, number>();
    for (const [node, source] of this.links) {
      const input = this.graph.inputIndex(node, source);
      if (this.graph.kind[node] !== NodeKind.Lut) this.configuration.setCode(node, input);
      else
        pinsOfLut.set(node, (pinsOfLut.get(node) ?? this.observing.get(node) ?? 0) | (1 << input));
      this.driven.add(node).add(source);
    }
    for (const [lut, pins] of pinsOfLut) {
      this.configuration.setTable(lut, parityTable(this.fabric.architecture.lutSize, pins));
      if (ends.includes(lut) && !demands.some(({ node }) => node === lut))
        this.observing.set(lut, pins);
    }
    return true;
  }

  private claim(node: number): void {
    // A pad may feed any number of paths, since an IOB has few.
    if (this.graph.kind[node] === NodeKind.PadInput || this.taken[node] === 1) return;
    this.taken[node] = 1;
    this.claimed.push(node);
  }

  private isFree(node: number): boolean {
    return this.taken[node] === 0 && this.avoided[node] === 0;
  }

  private canFollow(node: number, source: number): boolean {
    return (
      this.graph.kind[node] !== NodeKind.Selector || this.configuration.driver(node) === source
    );
  }

  private isSource(node: number): boolean {
    const kind = this.graph.kind[node];
    return (
      kind === NodeKind.FlipFlop ||
      kind === (this.options.style === 'dense' ? NodeKind.PadInput : NodeKind.InboundWire)
    );
  }

  /** Connects a node to a source. */
  private feed({ node, input }: Demand): boolean {
    if (this.isSource(node)) return true;
    if (input === undefined) return this.feedByAnyInput(node);
    const sources =
      input === 'all' ? [...this.graph.inputsOf(node)] : [this.graph.input(node, input)];
    return sources.every((source) => {
      const forks =
        this.options.style === 'dense' &&
        this.driven.has(source) &&
        this.graph.kind[source] !== NodeKind.Lut;
      if (!(forks || this.isFree(source)) || !this.canFollow(node, source)) return false;
      this.links.push([node, source]);
      if (forks) return true;
      this.claim(source);
      return this.isSource(source) || this.feedByAnyInput(source, input === 'all');
    });
  }

  private feedByAnyInput(start: number, needsFlipFlop = false): boolean {
    const { inputStart, inputs, kind } = this.graph;
    const found = this.explore(start, inputStart, inputs, (source, node) => {
      if (kind[source] === NodeKind.Lut || !this.canFollow(node, source)) return 'closed';
      if (!this.isSource(source)) return 'open';
      return needsFlipFlop && kind[source] !== NodeKind.FlipFlop ? 'closed' : 'goal';
    });
    for (let node = found; node >= 0 && node !== start; node = this.towardsStart[node]) {
      this.claim(node);
      this.links.push([this.towardsStart[node], node]);
    }
    return found >= 0;
  }

  /** Connects a node to an observer, and gives the last node before it, or -1. */
  private drain(start: number): number {
    const { kind } = this.graph;
    if (kind[start] === NodeKind.PadOutput) return start;
    const { starts, readers } = this.readers;
    const found = this.explore(start, starts, readers, (reader, node) => {
      if (kind[reader] === NodeKind.FlipFlop) return 'goal';
      // An XOR analyser would mix the path with its idle neighbours.
      if (kind[reader] === NodeKind.Analyser)
        return this.fabric.architecture.ora === 'mux' ? 'goal' : 'closed';
      if (kind[reader] === NodeKind.PadOutput) return 'closed';
      if (kind[reader] === NodeKind.LbOutput && kind[node] === NodeKind.Lut) return 'closed';
      return this.canFollow(reader, node) ? 'open' : 'closed';
    });
    if (found < 0) return -1;
    const end = this.towardsStart[found];
    for (let node = end; node !== start; node = this.towardsStart[node]) {
      this.claim(node);
      this.links.push([node, this.towardsStart[node]]);
    }
    return end;
  }

  /** A flip-flop that sends on one path can still capture another. */
  private canShare(reader: number): boolean {
    const merges = this.options.style === 'dense' && this.observing.has(reader);
    return this.avoided[reader] === 0 && (merges || this.graph.kind[reader] === NodeKind.FlipFlop);
  }

  /** Breadth first over `edges`, each node's from a random one on. Gives the goal reached, or -1. */
  private explore(
    start: number,
    starts: Int32Array,
    edges: Int32Array,
    judge: (next: number, node: number) => 'goal' | 'open' | 'closed',
  ): number {
    const { queue, seen } = this;
    const search = ++this.search;
    queue[0] = start;
    for (let head = 0, tail = 1; head < tail; head++) {
      const node = queue[head];
      const count = starts[node + 1] - starts[node];
      const offset = this.options.random.below(count);
      for (let index = 0; index < count; index++) {
        const next = edges[starts[node] + ((index + offset) % count)];
        if (
          seen[next] === search ||
          !(this.isFree(next) || (edges !== this.graph.inputs && this.canShare(next)))
        )
          continue;
        const verdict = judge(next, node);
        if (verdict === 'closed') continue;
        seen[next] = search;
        this.towardsStart[next] = node;
        if (verdict === 'goal') return next;
        if (tail < queue.length) queue[tail++] = next;
      }
    }
    return -1;
  }
}
