// The search on an island. It is guided by the lookahead, and takes the crossbar to be full.
import { isWire, NodeKind } from '../../../fabric/graph.js';
import { NodeState } from '../../../pnr/hindrances.js';
import { NetRouter } from '../../../pnr/net-router.js';
import { lookaheadOf, type Lookahead } from './lookahead.js';
import type { Obstacles } from './obstacles.js';
import type { Placement } from './placement.js';
import { routingGraph, type RoutingGraph } from './routing-graph.js';

/** Above 1, the search trusts its estimate more: faster, and a little less exact. */
const GREED = { relaxed: 1.35, careful: 1.1, critical: 1.03 };

/** A relaxed branch of a tree with more nodes than this starts only from wires this near its goal. */
const WIDE_NET = { nodes: 32, reach: 6, criticality: 0.6 };

export class IslandNetRouter extends NetRouter {
  private readonly forward: RoutingGraph;
  private readonly lookahead: Lookahead;
  private greed = 1;
  private goalTile = 0;
  private goalIndex = 0;
  private goalX = 0;
  private goalY = 0;
  /** How much further than its span a wire's end can be from a block that takes it, at an edge or an interface. */
  private readonly overhang: number;
  /** The crossbar MUXes of the goal's LUT, which are numbered in a row. */
  private firstPin = 0;
  private pinCount = 0;
  /** The least that remains from a wire at the goal tile, and from a logic block input. */
  private wireTail = 0;
  private inputTail = 0;

  constructor(
    private readonly placement: Placement,
    private readonly obstacles: Obstacles,
  ) {
    const { fabric, design } = placement;
    super(fabric.graph, design, obstacles, routingGraph(fabric).baseCost);
    this.overhang = Math.max(...fabric.architecture.wires.map(({ length }) => length));
    this.forward = routingGraph(fabric);
    this.lookahead = lookaheadOf(fabric);
  }

  protected sourceOf(net: number): number {
    return this.placement.sourceOf(net);
  }

  protected findGoal(connection: number): number {
    this.aim(connection);
    // If the net is in the sink's logic block already, the crossbar is all that it needs.
    let goal = this.search(true, Infinity);
    const isWide =
      !this.isCareful && this.tree.size > WIDE_NET.nodes && this.criticality < WIDE_NET.criticality;
    if (goal < 0) goal = this.search(false, isWide ? WIDE_NET.reach : Infinity);
    if (goal >= 0 || !isWide) return goal;
    this.aim(connection);
    return this.search(false, Infinity);
  }

  private aim(connection: number): void {
    const { placement, graph, criticality } = this;
    const { fabric, design } = placement;
    const sink = design.sinkOf[connection];
    const mark = ++this.searchMark;
    const relaxed = this.isCareful ? GREED.careful : GREED.relaxed;
    this.greed = relaxed + (GREED.critical - relaxed) * criticality;
    this.goalTile = placement.tileOf(sink);
    ({ x: this.goalX, y: this.goalY } = fabric.tiles[this.goalTile]);
    this.goalIndex = this.lookahead.tileIndex[this.goalTile];
    if (sink >= design.firstOutput) {
      const { output } = fabric.pads[placement.sites[sink]];
      this.isGoal[output] = mark;
      this.wireTail = this.plainCost(output);
      return;
    }
    const { lut } = placement.bleOf(sink);
    this.firstPin = graph.input(lut, 0);
    this.pinCount = graph.inputCount(lut);
    if (this.obstacles.state[lut] === NodeState.Free) {
      // Any free pin of the LUT will do; its table is permuted to match.
      for (let pin = 0; pin < graph.inputCount(lut); pin++)
        this.isGoal[graph.input(lut, pin)] = mark;
    } else {
      const pins = this.obstacles.pinOrder(design, sink, lut);
      if (pins !== undefined) this.isGoal[pins[connection - design.inputStart[sink]]] = mark;
    }
    this.inputTail = this.plainCost(graph.input(lut, 0));
    this.wireTail = this.inputTail + this.plainCost(fabric.logicBlocks[this.goalTile].inputs[0]);
  }

  private search(withinBlock: boolean, reach: number): number {
    const { heap, tree, expanded, searchMark, goalTile } = this;
    const { fanoutStart, pinStart, fanout } = this.forward;
    const { tile, kind } = this.graph;
    let isNear = false;
    for (let index = 1; reach < Infinity && index < this.tree.size && !isNear; index++) {
      isNear = isWire(kind[tree.nodeAt(index)]) && this.tilesAway(tree.nodeAt(index)) < reach;
    }
    heap.size = 0;
    for (let index = 0; index < this.tree.size; index++) {
      const node = tree.nodeAt(index);
      const isLocal = tile[node] === goalTile && !isWire(kind[node]);
      if (withinBlock ? !isLocal : index > 0 && !isWire(kind[node])) continue;
      if (isNear && index > 0 && this.tilesAway(node) > reach) continue;
      expanded[node] = 0;
      this.pathCost[node] = this.criticality * this.tree.delayTo(node);
      heap.push(node, this.pathCost[node] + this.estimate(node));
    }

    while (heap.size > 0) {
      const node = heap.pop();
      if (this.isGoal[node] === searchMark) return node;
      if (expanded[node] === searchMark) continue;
      expanded[node] = searchMark;
      this.work++;
      if (!withinBlock)
        for (let edge = fanoutStart[node]; edge < pinStart[node]; edge++)
          this.relax(node, fanout[edge]);
      if (isWire(kind[node])) {
        if (this.tilesAway(node) > this.graph.span[node] + this.overhang) continue;
        for (let edge = pinStart[node]; edge < fanoutStart[node + 1]; edge++) {
          const pin = fanout[edge];
          if (
            tile[pin] === goalTile &&
            (kind[pin] === NodeKind.LbInput || this.isGoal[pin] === searchMark)
          )
            this.relax(node, pin);
        }
      } else if (
        tile[node] === goalTile &&
        (kind[node] === NodeKind.LbInput || kind[node] === NodeKind.LbOutput)
      ) {
        for (let pin = this.firstPin; pin < this.firstPin + this.pinCount; pin++) {
          if (this.isGoal[pin] === searchMark) this.relax(node, pin);
        }
      }
    }
    return -1;
  }

  /** From the end of a wire to the goal. */
  private tilesAway(wire: number): number {
    return (
      Math.abs(this.graph.endX[wire] - this.goalX) + Math.abs(this.graph.endY[wire] - this.goalY)
    );
  }

  private plainCost(node: number): number {
    return (
      this.criticality * this.graph.delayPs[node] +
      (1 - this.criticality) * this.forward.baseCost[node]
    );
  }

  protected estimate(node: number): number {
    if (!isWire(this.graph.kind[node])) {
      return this.isGoal[node] === this.searchMark || node === this.tree.nodeAt(0)
        ? 0
        : this.inputTail;
    }
    const { criticality, lookahead } = this;
    const index = lookahead.wireIndex[node] + this.goalIndex;
    return (
      this.greed *
      (this.wireTail +
        criticality * lookahead.delay[index] +
        (1 - criticality) * lookahead.cost[index])
    );
  }
}
