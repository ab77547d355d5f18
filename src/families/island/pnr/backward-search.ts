// Dijkstra's algorithm on delay, backwards from the wires that a logic block can take. The cost is
// that of the fastest path, which is nearly always the cheapest too.
import { NodeHeap } from '../../../pnr/heap.js';
import type { Island } from '../fabric/island.js';
import { routingGraph } from './routing-graph.js';

/** Where a search leaves the least that it finds, at `wireIndex[wire] + tileIndex[tile]`. */
interface Tables {
  readonly delay: Float32Array;
  readonly cost: Float32Array;
  readonly wireIndex: Int32Array;
  readonly tileIndex: Int32Array;
}

export class BackwardSearch {
  private readonly heap = new NodeHeap();
  private readonly baseCost: Float32Array;
  /** No path is shorter than 0, so with that for all other nodes the search enters only wires. */
  private readonly unreached: Float32Array;
  private readonly delays: Float32Array;
  private readonly costs: Float32Array;

  constructor(
    private readonly fabric: Island,
    private readonly tables: Tables,
  ) {
    const { baseCost, wires } = routingGraph(fabric);
    const { size } = fabric.graph;
    this.baseCost = baseCost;
    this.unreached = new Float32Array(size);
    for (const wire of wires) this.unreached[wire] = Infinity;
    this.delays = new Float32Array(size);
    this.costs = new Float32Array(size);
  }

  runFrom(tile: number): void {
    const { graph, logicBlocks } = this.fabric;
    const { heap, delays } = this;
    delays.set(this.unreached);
    this.costs.fill(0);
    const taps = logicBlocks[tile].inputs.flatMap((input) => [...graph.inputsOf(input)]);
    for (const wire of new Set(taps)) {
      delays[wire] = 0;
      heap.push(wire, graph.delayPs[wire]);
    }
    const target = this.tables.tileIndex[tile];
    while (heap.size > 0) this.settle(heap.pop(), target);
  }

  private settle(node: number, target: number): void {
    const { inputStart, inputs, delayPs } = this.fabric.graph;
    const { delay, cost, wireIndex } = this.tables;
    const { delays, costs } = this;
    const index = wireIndex[node] + target;
    if (delays[node] < delay[index]) delay[index] = delays[node];
    if (costs[node] < cost[index]) cost[index] = costs[node];
    const distance = delays[node] + delayPs[node];
    for (let edge = inputStart[node]; edge < inputStart[node + 1]; edge++) {
      const feeder = inputs[edge];
      if (delays[feeder] <= distance) continue;
      delays[feeder] = distance;
      costs[feeder] = costs[node] + this.baseCost[node];
      this.heap.push(feeder, distance + delayPs[feeder]);
    }
  }
}
