import { perFabric } from '../../../fabric/fabric.js';
import { isWire, NodeKind, type MuxGraph } from '../../../fabric/graph.js';
import type { Island } from '../fabric/island.js';

/** What using a resource costs, in the picoseconds that it is traded against. */
const BASE_COST = { wire: 30, wirePerTile: 50, lbInput: 60, other: 10 };

/**
 * The fabric's graph as the router walks it: forwards, as far as the inputs of logic blocks and pads.
 * Every crossbar MUX takes every input and output of its block, so those edges are not listed.
 */
export interface RoutingGraph {
  /** Node n feeds wires from `fanoutStart[n]`, and pins from `pinStart[n]` to `fanoutStart[n + 1]`. */
  readonly fanoutStart: Int32Array;
  readonly pinStart: Int32Array;
  readonly fanout: Int32Array;
  readonly baseCost: Float32Array;
  readonly wires: readonly number[];
}

export const routingGraph = perFabric(({ graph }: Island): RoutingGraph => {
  const { size, kind, span } = graph;
  const wires: number[] = [];
  const pins: number[] = [];
  const baseCost = new Float32Array(size).fill(BASE_COST.other);
  for (let node = 0; node < size; node++) {
    if (isWire(kind[node])) baseCost[node] = BASE_COST.wire + BASE_COST.wirePerTile * span[node];
    else if (kind[node] === NodeKind.LbInput) baseCost[node] = BASE_COST.lbInput;
    else if (kind[node] !== NodeKind.PadOutput) continue;
    (isWire(kind[node]) ? wires : pins).push(node);
  }
  // The first two passes only count, and the next two fill each node's list from its end.
  const fanoutStart = new Int32Array(size + 1);
  for (const readers of [wires, pins]) addEdges(graph, readers, fanoutStart);
  for (let node = 0; node < size; node++) fanoutStart[node + 1] += fanoutStart[node];
  const fanout = new Int32Array(fanoutStart[size]);
  addEdges(graph, pins, fanoutStart, fanout);
  const pinStart = fanoutStart.slice(0, size);
  addEdges(graph, wires, fanoutStart, fanout);
  return { fanoutStart, pinStart, fanout, baseCost, wires };
});

function addEdges(
  { inputStart, inputs }: MuxGraph,
  readers: readonly number[],
  ends: Int32Array,
  fanout?: Int32Array,
): void {
  for (let index = readers.length - 1; index >= 0; index--) {
    const reader = readers[index];
    for (let edge = inputStart[reader]; edge < inputStart[reader + 1]; edge++) {
      if (fanout === undefined) ends[inputs[edge]]++;
      else fanout[--ends[inputs[edge]]] = reader;
    }
  }
}
