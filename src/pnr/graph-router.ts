// The search for any graph: it follows every edge into a MUX. It may be guided by a table of the hops
// that remain, and may prefer the codes that a configuration already has.
import { bitCount } from '../base/bits.js';
import { Configuration } from '../fabric/configuration.js';
import { isMux } from '../fabric/graph.js';
import { readersOf, type Readers } from '../fabric/readers.js';
import type { Hindrances } from './hindrances.js';
import { hopCosts, type Hops } from './hops.js';
import { NetRouter, type Connections } from './net-router.js';
import type { RouteTiming } from './route.js';

/** What it costs to change one configuration bit, beside a cost of 1 for each MUX. */
const BIT_TOLL = 1;

/** Where each net starts, and the nodes at which each connection may end. */
export interface Terminals extends Connections {
  readonly sources: Int32Array;
  readonly goals: readonly (readonly number[])[];
}

export class GraphNetRouter extends NetRouter {
  private readonly readers: Readers;
  private readonly present: Configuration | undefined;
  private readonly hops: Hops | undefined;
  /** From each node to the tile of the sink in hand. */
  private remaining: Uint8Array | undefined;

  /** A configuration makes it change few bits, and `Hops` make it pass few MUXes. */
  constructor(
    private readonly terminals: Terminals,
    hindrances: Hindrances,
    guide: Configuration | Hops,
  ) {
    const { fabric } = hindrances;
    const isMending = guide instanceof Configuration;
    const costs = isMending ? new Float32Array(fabric.graph.size).fill(1) : hopCosts(fabric.graph);
    super(fabric.graph, terminals, hindrances, costs);
    this.present = isMending ? guide : undefined;
    this.hops = isMending ? undefined : guide;
    this.readers = readersOf(fabric);
  }

  protected sourceOf(net: number): number {
    return this.terminals.sources[net];
  }

  protected estimate(node: number): number {
    return this.remaining === undefined ? 0 : this.remaining[node];
  }

  protected findGoal(connection: number): number {
    const { heap, graph, expanded, isGoal, present } = this;
    const { starts, readers } = this.readers;
    const mark = ++this.searchMark;
    const goals = this.terminals.goals[connection];
    for (const goal of goals) isGoal[goal] = mark;
    this.remaining = this.hops?.toTile(graph.tile[goals[0]]);
    heap.size = 0;
    for (let index = 0; index < this.tree.size; index++) {
      this.pathCost[this.tree.nodeAt(index)] = 0;
      heap.push(this.tree.nodeAt(index), this.estimate(this.tree.nodeAt(index)));
    }
    while (heap.size > 0) {
      const node = heap.pop();
      if (isGoal[node] === mark) return node;
      if (expanded[node] === mark) continue;
      expanded[node] = mark;
      this.work++;
      for (let entry = starts[node]; entry < starts[node + 1]; entry++) {
        const mux = readers[entry];
        if (!isMux(graph.kind[mux])) continue;
        const changedBits =
          present === undefined ? 0 : bitCount(graph.inputIndex(mux, node) ^ present.code(mux));
        this.relax(node, mux, BIT_TOLL * changedBits);
      }
    }
    return -1;
  }
}

/** For a fabric whose delays say too little to steer by. */
export function untimed(connections: number): RouteTiming {
  return {
    delay: new Int32Array(connections),
    criticality: new Float32Array(connections),
    criticalPath: 0,
    analyse: () => undefined,
  };
}
