import { NodeHeap } from '../../../pnr/heap.js';
import type { Island } from '../fabric/island.js';
import { lookaheadOf, type Lookahead } from '../pnr/lookahead.js';
import type { Obstacles } from '../pnr/obstacles.js';
import { routingGraph, type RoutingGraph } from '../pnr/routing-graph.js';

/** Stands for a connection that faults cut off. */
export const UNREACHABLE_PS = 100_000;

/**
 * The least delay from tile to tile around the obstacles, ignoring other nets. A tile that is given
 * up takes its switch block with it, so the sound fabric's table is too hopeful just where it matters.
 */
export class Detours {
  private readonly fabric: Island;
  private readonly forward: RoutingGraph;
  private readonly lookahead: Lookahead;
  private readonly known = new Map<number, number>();
  private readonly heap = new NodeHeap();
  private readonly reached: Int32Array;
  private readonly arrival: Int32Array;
  private mark = 0;

  constructor(private readonly obstacles: Obstacles) {
    this.fabric = obstacles.fabric;
    this.forward = routingGraph(this.fabric);
    this.lookahead = lookaheadOf(this.fabric);
    this.reached = new Int32Array(this.fabric.graph.size);
    this.arrival = new Int32Array(this.fabric.graph.size);
  }

  /** Either tile may be an IOB. */
  between(from: number, to: number): number {
    const key = from * this.fabric.tiles.length + to;
    let delay = this.known.get(key);
    if (delay === undefined) {
      delay = this.search(from, to);
      this.known.set(key, delay);
    }
    return delay;
  }

  private search(from: number, to: number): number {
    const { graph, logicBlocks, ioBlocks } = this.fabric;
    const { fanoutStart, pinStart, fanout } = this.forward;
    const { heap, arrival } = this;
    const goal = this.lookahead.tileIndex[to];
    // All the outputs of a logic block reach the same wires, and so do all the pads of an IOB.
    const source =
      from < logicBlocks.length
        ? logicBlocks[from].bles[0].output
        : graph.input(ioBlocks[from - logicBlocks.length].inbound[0], 0);
    const crossbar = to < logicBlocks.length ? this.lookahead.between(to, to) : 0;
    if (from === to && to < logicBlocks.length) return crossbar;

    this.mark++;
    heap.size = 0;
    arrival[source] = 0;
    heap.push(source, 0);
    while (heap.size > 0) {
      const node = heap.pop();
      for (let edge = pinStart[node]; node !== source && edge < fanoutStart[node + 1]; edge++) {
        const pin = fanout[edge];
        if (graph.tile[pin] === to && !this.obstacles.isBlocked(pin))
          return arrival[node] + graph.delayPs[pin] + crossbar;
      }
      for (let edge = fanoutStart[node]; edge < pinStart[node]; edge++)
        this.relax(node, fanout[edge], goal);
    }
    return UNREACHABLE_PS;
  }

  private relax(from: number, wire: number, goal: number): void {
    const { reached, arrival, lookahead } = this;
    const delay = arrival[from] + this.fabric.graph.delayPs[wire];
    if (
      !this.obstacles.passes(wire, from) ||
      (reached[wire] === this.mark && arrival[wire] <= delay)
    )
      return;
    reached[wire] = this.mark;
    arrival[wire] = delay;
    // The factor breaks ties towards the goal, so that only one of many equal paths is walked.
    this.heap.push(wire, delay + 1.001 * lookahead.delay[lookahead.wireIndex[wire] + goal]);
  }
}
