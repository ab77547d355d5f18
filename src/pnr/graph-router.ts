// The search for any graph: it follows every edge into a MUX, with no estimate of what remains.
import { bitCount } from '../base/bits.js';
import type { Configuration } from '../fabric/configuration.js';
import { isMux } from '../fabric/graph.js';
import { readersOf, type Readers } from '../fabric/readers.js';
import type { Hindrances } from './hindrances.js';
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

  /** It prefers the codes that `present` has. */
  constructor(
    private readonly terminals: Terminals,
    hindrances: Hindrances,
    private readonly present: Configuration,
  ) {
    const { fabric } = hindrances;
    super(fabric.graph, terminals, hindrances, new Float32Array(fabric.graph.size).fill(1));
    this.readers = readersOf(fabric);
  }

  protected sourceOf(net: number): number {
    return this.terminals.sources[net];
  }

  protected estimate(): number {
    return 0;
  }

  protected findGoal(connection: number): number {
    const { heap, graph, expanded, isGoal } = this;
    const { starts, readers } = this.readers;
    const mark = ++this.searchMark;
    for (const goal of this.terminals.goals[connection]) isGoal[goal] = mark;
    heap.size = 0;
    for (let index = 0; index < this.treeSize; index++) {
      this.pathCost[this.tree[index]] = 0;
      heap.push(this.tree[index], 0);
    }
    while (heap.size > 0) {
      const node = heap.pop();
      if (isGoal[node] === mark) return node;
      if (expanded[node] === mark) continue;
      expanded[node] = mark;
      this.work++;
      for (let entry = starts[node]; entry < starts[node + 1]; entry++) {
        const mux = readers[entry];
        if (isMux(graph.kind[mux]))
          this.relax(
            node,
            mux,
            BIT_TOLL * bitCount(graph.inputIndex(mux, node) ^ this.present.code(mux)),
          );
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
