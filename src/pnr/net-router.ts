// Grows one net's tree, sink by sink, with an A* search. Faulty nodes are left out of the search;
// the paper's router finds a path first and tests it for faults afterwards.
import { isWire, NodeKind, type MuxGraph } from '../fabric/graph.js';
import { NodeHeap } from './heap.js';
import { lookaheadOf, type Lookahead } from './lookahead.js';
import { NodeState, type Obstacles } from './obstacles.js';
import type { Placement } from './placement.js';
import type { Routes } from './routes.js';
import { routingGraph, type RoutingGraph } from './routing-graph.js';

/** Above 1, the search trusts its estimate more: faster, and a little less exact. */
const GREED = { relaxed: 1.35, careful: 1.1, critical: 1.03 };

/** A relaxed branch of a tree with more nodes than this starts only from wires this near its goal. */
const WIDE_NET = { nodes: 32, reach: 6, criticality: 0.6 };

export class NetRouter {
  /** How many nets use each node. */
  readonly occupancy: Int32Array;
  /** What past overuse adds to each node's cost, as a share of its base cost. */
  readonly history: Float32Array;
  /** What each other net on a node adds, likewise. */
  pressure = 0;
  /** Set once congestion proves stubborn: searches then take no short cuts. */
  isCareful = false;
  /** How many nodes all searches have expanded. */
  work = 0;

  private readonly graph: MuxGraph;
  private readonly forward: RoutingGraph;
  private readonly lookahead: Lookahead;
  private readonly heap = new NodeHeap();

  /** The tree in hand: its nodes, and for each node whether it is in, and its delay from the source. */
  private readonly tree: Int32Array;
  private treeSize = 0;
  private readonly inTree: Int32Array;
  private readonly treeDelay: Int32Array;
  private treeMark = 0;
  /** The node before, both in the tree and in the search. */
  private readonly previous: Int32Array;

  private readonly reached: Int32Array;
  private readonly expanded: Int32Array;
  private readonly isGoal: Int32Array;
  private readonly pathCost: Float32Array;
  private searchMark = 0;
  private criticality = 0;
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
    const { fabric } = placement;
    const { size } = (this.graph = fabric.graph);
    this.overhang = Math.max(...fabric.architecture.wires.map(({ length }) => length));
    this.forward = routingGraph(fabric);
    this.lookahead = lookaheadOf(fabric);
    this.occupancy = new Int32Array(size);
    this.history = new Float32Array(size);
    this.tree = new Int32Array(size);
    this.inTree = new Int32Array(size);
    this.treeDelay = new Int32Array(size);
    this.previous = new Int32Array(size);
    this.reached = new Int32Array(size);
    this.expanded = new Int32Array(size);
    this.isGoal = new Int32Array(size);
    this.pathCost = new Float32Array(size);
  }

  /** Takes a net's routes out of `occupancy`. */
  release(net: number, routes: Routes): void {
    const { fanoutStart, fanout } = this.placement.design;
    const { inTree, occupancy } = this;
    const mark = ++this.treeMark;
    for (let index = fanoutStart[net]; index < fanoutStart[net + 1]; index++) {
      const start = routes.start[fanout[index]];
      for (
        let at = start + routes.length[fanout[index]] - 1;
        at >= start && inTree[routes.pool[at]] !== mark;
        at--
      ) {
        inTree[routes.pool[at]] = mark;
        occupancy[routes.pool[at]]--;
      }
    }
  }

  /** Starts a tree that holds only the net's source. */
  begin(net: number): void {
    const source = this.placement.sourceOf(net);
    this.inTree[source] = ++this.treeMark;
    this.treeDelay[source] = 0;
    this.tree[0] = source;
    this.treeSize = 1;
  }

  /** Adds a connection's route to the tree, and its new nodes to `occupancy`. */
  keep(connection: number, routes: Routes): void {
    const { inTree, treeDelay, treeMark } = this;
    let before = this.tree[0];
    for (let index = 0; index < routes.length[connection]; index++) {
      const node = routes.pool[routes.start[connection] + index];
      if (inTree[node] !== treeMark) {
        inTree[node] = treeMark;
        treeDelay[node] = treeDelay[before] + this.graph.delayPs[node];
        this.previous[node] = before;
        this.tree[this.treeSize++] = node;
        this.occupancy[node]++;
      }
      before = node;
    }
  }

  /** Finds the cheapest branch to a connection's sink and keeps it. False if faults cut it off. */
  connect(connection: number, criticality: number, routes: Routes): boolean {
    this.aim(connection, criticality);
    // If the net is in the sink's logic block already, the crossbar is all that it needs.
    let goal = this.search(true, Infinity);
    const isWide =
      !this.isCareful && this.treeSize > WIDE_NET.nodes && criticality < WIDE_NET.criticality;
    if (goal < 0) goal = this.search(false, isWide ? WIDE_NET.reach : Infinity);
    if (goal < 0 && isWide) {
      this.aim(connection, criticality);
      goal = this.search(false, Infinity);
    }
    if (goal < 0) return false;

    let length = 0;
    for (let node = goal; node !== this.tree[0]; node = this.previous[node]) length++;
    let at = routes.reserve(connection, length) + length;
    for (let node = goal; node !== this.tree[0]; node = this.previous[node])
      routes.pool[--at] = node;
    this.keep(connection, routes);
    return true;
  }

  private aim(connection: number, criticality: number): void {
    const { placement, graph } = this;
    const { fabric, design } = placement;
    const sink = design.sinkOf[connection];
    const mark = ++this.searchMark;
    this.criticality = criticality;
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
    for (let index = 1; reach < Infinity && index < this.treeSize && !isNear; index++) {
      isNear = isWire(kind[tree[index]]) && this.tilesAway(tree[index]) < reach;
    }
    heap.size = 0;
    for (let index = 0; index < this.treeSize; index++) {
      const node = tree[index];
      const isLocal = tile[node] === goalTile && !isWire(kind[node]);
      if (withinBlock ? !isLocal : index > 0 && !isWire(kind[node])) continue;
      if (isNear && index > 0 && this.tilesAway(node) > reach) continue;
      expanded[node] = 0;
      this.pathCost[node] = this.criticality * this.treeDelay[node];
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

  private relax(from: number, node: number): void {
    if (this.inTree[node] === this.treeMark || this.expanded[node] === this.searchMark) return;
    if (this.obstacles.state[node] !== NodeState.Free && !this.obstacles.passes(node, from)) return;
    const { criticality } = this;
    const congestion = (1 + this.history[node]) * (1 + this.pressure * this.occupancy[node]);
    const step =
      criticality * this.graph.delayPs[node] +
      (1 - criticality) * this.forward.baseCost[node] * congestion;
    const cost = Math.fround(this.pathCost[from] + step);
    if (this.reached[node] === this.searchMark && this.pathCost[node] <= cost) return;
    this.reached[node] = this.searchMark;
    this.pathCost[node] = cost;
    this.previous[node] = from;
    this.heap.push(node, cost + this.estimate(node));
  }

  private plainCost(node: number): number {
    return (
      this.criticality * this.graph.delayPs[node] +
      (1 - this.criticality) * this.forward.baseCost[node]
    );
  }

  private estimate(node: number): number {
    if (!isWire(this.graph.kind[node])) {
      return this.isGoal[node] === this.searchMark || node === this.tree[0] ? 0 : this.inputTail;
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
