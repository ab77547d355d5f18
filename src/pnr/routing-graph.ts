import { perFabric } from '../fabric/fabric.js';
import { isWire, NodeKind } from '../fabric/graph.js';

/** What using a resource costs, in the picoseconds that it is traded against. */
const BASE_COST = { wire: 30, wirePerTile: 50, lbInput: 60, other: 10 };

/** The fabric's graph as the router walks it: forwards, and only through routing MUXes. */
export interface RoutingGraph {
  /** Node n feeds wires from `fanoutStart[n]`, and pins from `pinStart[n]` to `fanoutStart[n + 1]`. */
  readonly fanoutStart: Int32Array;
  readonly pinStart: Int32Array;
  readonly fanout: Int32Array;
  readonly baseCost: Float32Array;
  readonly tileX: Int16Array;
  readonly tileY: Int16Array;
}

export const routingGraph = perFabric(({ graph, tiles }): RoutingGraph => {
  const { size, kind, inputStart, inputs } = graph;
  const isRouted = (node: number): boolean =>
    kind[node] <= NodeKind.LutPin || kind[node] === NodeKind.PadOutput;
  const fanoutStart = new Int32Array(size + 1);
  for (let node = 0; node < size; node++) {
    if (!isRouted(node)) continue;
    for (let edge = inputStart[node]; edge < inputStart[node + 1]; edge++)
      fanoutStart[inputs[edge] + 1]++;
  }
  for (let node = 0; node < size; node++) fanoutStart[node + 1] += fanoutStart[node];

  const fanout = new Int32Array(fanoutStart[size]);
  const next = fanoutStart.slice(0, size);
  const addEdges = (toWires: boolean): void => {
    for (let node = 0; node < size; node++) {
      if (!isRouted(node) || isWire(kind[node]) !== toWires) continue;
      for (let edge = inputStart[node]; edge < inputStart[node + 1]; edge++)
        fanout[next[inputs[edge]]++] = node;
    }
  };
  addEdges(true);
  const pinStart = next.slice();
  addEdges(false);

  const baseCost = new Float32Array(size).map((_, node) => {
    if (isWire(kind[node])) return BASE_COST.wire + BASE_COST.wirePerTile * graph.span[node];
    return kind[node] === NodeKind.LbInput ? BASE_COST.lbInput : BASE_COST.other;
  });
  const tileX = Int16Array.from(tiles, ({ x }) => x);
  const tileY = Int16Array.from(tiles, ({ y }) => y);
  return { fanoutStart, pinStart, fanout, baseCost, tileX, tileY };
});
