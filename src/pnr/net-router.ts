// Grows one net's tree, sink by sink, with an A* search. Faulty nodes are left out of the search;
// Amagasaki et al. (2017) find a path first and test it for faults afterwards.
import type { MuxGraph } from '../fabric/graph.js';
import { NodeHeap } from './heap.js';
import { NodeState, type Hindrances } from './hindrances.js';
import { RouteTree } from './route-tree.js';
import type { Routes } from './routes.js';

/** Which net each connection belongs to, and each net's connections. */
export interface Connections {
  readonly netOf: Int32Array;
  /** Net n's connections are `fanout[fanoutStart[n]]` up to `fanout[fanoutStart[n + 1]]`. */
  readonly fanoutStart: Int32Array;
  readonly fanout: Int32Array;
}

/** A subclass knows where nets start and end, and which edges are worth following. */
export abstract class NetRouter {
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

  protected readonly graph: MuxGraph;

  protected readonly heap = new NodeHeap();

  protected readonly tree: RouteTree;
  /** The node before, both in the tree and in the search. */
  private readonly previous: Int32Array;

  private readonly reached: Int32Array;
  protected readonly expanded: Int32Array;
  protected readonly isGoal: Int32Array;
  protected readonly pathCost: Float32Array;
  protected searchMark = 0;
  protected criticality = 0;

  constructor(
    graph: MuxGraph,
    readonly connections: Connections,
    private readonly hindrances: Hindrances,
    private readonly baseCost: Float32Array,
  ) {
    const { size } = graph;
    this.graph = graph;
    this.occupancy = new Int32Array(size);
    this.history = new Float32Array(size);
    this.tree = new RouteTree(size);
    this.previous = new Int32Array(size);
    this.reached = new Int32Array(size);
    this.expanded = new Int32Array(size);
    this.isGoal = new Int32Array(size);
    this.pathCost = new Float32Array(size);
  }

  /** Takes a net's routes out of `occupancy`. */
  release(net: number, routes: Routes): void {
    const { fanoutStart, fanout } = this.connections;
    const { tree, occupancy } = this;
    tree.clear();
    for (let index = fanoutStart[net]; index < fanoutStart[net + 1]; index++) {
      const connection = fanout[index];
      // Back from the sink, as far as the branches that are already released.
      for (let step = routes.length[connection] - 1; step >= 0; step--) {
        const node = routes.nodeAt(connection, step);
        if (tree.has(node)) break;
        tree.add(node, 0);
        occupancy[node]--;
      }
    }
  }

  /** Starts a tree that holds only the net's source. */
  begin(net: number): void {
    this.tree.clear();
    this.tree.add(this.sourceOf(net), 0);
  }

  /** Adds a connection's route to the tree, and its new nodes to `occupancy`. */
  keep(connection: number, routes: Routes): void {
    const { tree } = this;
    let before = tree.nodeAt(0);
    for (let step = 0; step < routes.length[connection]; step++) {
      const node = routes.nodeAt(connection, step);
      if (!tree.has(node)) {
        tree.add(node, tree.delayTo(before) + this.graph.delayPs[node]);
        this.previous[node] = before;
        this.occupancy[node]++;
      }
      before = node;
    }
  }

  /** Finds the cheapest branch to a connection's sink and keeps it. False if faults cut it off. */
  connect(connection: number, criticality: number, routes: Routes): boolean {
    this.criticality = criticality;
    const goal = this.findGoal(connection);
    if (goal < 0) return false;

    const source = this.tree.nodeAt(0);
    let length = 0;
    for (let node = goal; node !== source; node = this.previous[node]) length++;
    let at = routes.reserve(connection, length) + length;
    for (let node = goal; node !== source; node = this.previous[node]) routes.pool[--at] = node;
    this.keep(connection, routes);
    return true;
  }

  /** The node at which a net's routes start. */
  protected abstract sourceOf(net: number): number;

  /** Searches from the tree, by `relax`, and gives the node at which the connection ends, or -1. */
  protected abstract findGoal(connection: number): number;

  /** The cost that remains from a node. */
  protected abstract estimate(node: number): number;

  /** `toll` is a price for this edge, beside that of its node. */
  protected relax(from: number, node: number, toll = 0): void {
    if (this.tree.has(node) || this.expanded[node] === this.searchMark) return;
    if (this.hindrances.state[node] !== NodeState.Free && !this.hindrances.passes(node, from))
      return;
    const { criticality } = this;
    const congestion = (1 + this.history[node]) * (1 + this.pressure * this.occupancy[node]);
    const step =
      criticality * this.graph.delayPs[node] + (1 - criticality) * this.baseCost[node] * congestion;
    const cost = Math.fround(this.pathCost[from] + step + toll);
    if (this.reached[node] === this.searchMark && this.pathCost[node] <= cost) return;
    this.reached[node] = this.searchMark;
    this.pathCost[node] = cost;
    this.previous[node] = from;
    this.heap.push(node, cost + this.estimate(node));
  }
}
