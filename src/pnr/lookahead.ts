// How far a tile is from a wire, in delay and in resource cost. Both are measured on the graph
// itself, towards a few reference tiles, and looked up by wire class and offset: in a Wilton fabric
// the track decides which lengths of wire can follow, so distance alone is a poor guide.
import { perFabric, tileAt, type Fabric } from '../fabric/fabric.js';
import { isWire, NodeKind } from '../fabric/graph.js';
import { NodeHeap } from './heap.js';
import { routingGraph } from './routing-graph.js';

export class Lookahead {
  /** From the end of a wire to a wire that passes the tile. Index: `wireIndex[wire] + tileIndex[tile]`. */
  readonly delay: Float32Array;
  readonly cost: Float32Array;
  readonly wireIndex: Int32Array;
  readonly tileIndex: Int32Array;
  /** From a BLE's output to a LUT pin `dx` and `dy` tiles away, at `dz * layerStride + dy * stride + dx`. */
  readonly tileDelay: Int32Array;
  readonly stride: number;
  readonly layerStride: number;

  private readonly reachX: number;
  private readonly reachY: number;
  private readonly width: number;
  private readonly classSize: number;
  /** The part of a table that is for targets on one layer. */
  private readonly layerSize: number;

  constructor(private readonly fabric: Fabric) {
    const { graph, tiles, architecture, grid } = fabric;
    const longest = Math.max(...architecture.wires.map(({ length }) => length));
    this.reachX = grid.columns + longest + 1;
    this.reachY = grid.rows + longest + 1;
    this.width = 2 * this.reachX + 1;
    this.classSize = this.width * (2 * this.reachY + 1);
    const classCount = graph.wireClass.reduce((most, each) => Math.max(most, each), 0) + 1;
    this.layerSize = classCount * this.classSize;
    this.tileIndex = Int32Array.from(
      tiles,
      ({ x, y, z }) => z * this.layerSize + y * this.width + x,
    );
    this.wireIndex = new Int32Array(graph.size).map(
      (_, node) =>
        graph.wireClass[node] * this.classSize +
        (this.reachY - graph.endY[node]) * this.width +
        this.reachX -
        graph.endX[node],
    );
    this.delay = this.measure(Float32Array.from(graph.delayPs));
    this.cost = this.measure(routingGraph(fabric).baseCost);
    this.stride = grid.columns + 2;
    this.layerStride = this.stride * (grid.rows + 2);
    this.tileDelay = this.measureTileDelays();
  }

  /** The least delay expected of a connection from one tile to another. */
  between(fromTile: number, toTile: number): number {
    const [from, to] = [this.fabric.tiles[fromTile], this.fabric.tiles[toTile]];
    const inLayer = Math.abs(from.y - to.y) * this.stride + Math.abs(from.x - to.x);
    return this.tileDelay[Math.abs(from.z - to.z) * this.layerStride + inLayer];
  }

  private measure(weights: Float32Array): Float32Array {
    const { graph, grid } = this.fabric;
    const { columns, rows, layers } = grid;
    const table = new Float32Array(layers * this.layerSize).fill(Infinity);
    const references = [
      [(columns >> 1) + 1, (rows >> 1) + 1],
      [1, 1],
      [columns, 1],
      [1, rows],
      [columns, rows],
    ];
    for (let z = 0; z < layers; z++) {
      for (const tile of new Set(references.map(([x, y]) => tileAt(grid, x, y, z)))) {
        this.record(table, tile, this.distancesTo(tile, weights));
      }
    }
    // Offsets that no reference tile shows, such as those to IOBs, get a plain lower bound.
    let perTile = Infinity;
    for (let node = 0; node < graph.size; node++) {
      if (graph.kind[node] === NodeKind.Wire)
        perTile = Math.min(perTile, weights[node] / graph.span[node]);
    }
    for (
      let index = table.indexOf(Infinity);
      index >= 0;
      index = table.indexOf(Infinity, index + 1)
    ) {
      const offset = index % this.classSize;
      const tilesAway =
        Math.abs((offset % this.width) - this.reachX) +
        Math.abs(Math.floor(offset / this.width) - this.reachY);
      table[index] = perTile * tilesAway;
    }
    return table;
  }

  private record(table: Float32Array, tile: number, distances: Float32Array): void {
    for (let node = 0; node < distances.length; node++) {
      const index = this.wireIndex[node] + this.tileIndex[tile];
      if (distances[node] < table[index]) table[index] = distances[node];
    }
  }

  /** Dijkstra's algorithm, backwards from the wires that a logic block can take. */
  private distancesTo(tile: number, weights: Float32Array): Float32Array {
    const { graph, logicBlocks } = this.fabric;
    const { inputStart, inputs, kind } = graph;
    const distances = new Float32Array(graph.size).fill(Infinity);
    const heap = new NodeHeap();
    for (const input of logicBlocks[tile].inputs) {
      for (const wire of graph.inputsOf(input)) {
        distances[wire] = 0;
        heap.push(wire, weights[wire]);
      }
    }
    while (heap.size > 0) {
      const node = heap.pop();
      const distance = distances[node] + weights[node];
      for (let edge = inputStart[node]; edge < inputStart[node + 1]; edge++) {
        const feeder = inputs[edge];
        if (!isWire(kind[feeder]) || distances[feeder] <= distance) continue;
        distances[feeder] = distance;
        heap.push(feeder, distance + weights[feeder]);
      }
    }
    return distances;
  }

  private measureTileDelays(): Int32Array {
    const { graph, logicBlocks, grid } = this.fabric;
    const { fanoutStart, pinStart, fanout } = routingGraph(this.fabric);
    const { inputs, bles } = logicBlocks[0];
    const crossbar = graph.delayPs[graph.input(bles[0].lut, 0)];
    const firstWires = fanout.subarray(fanoutStart[bles[0].output], pinStart[bles[0].output]);
    return new Int32Array(this.layerStride * grid.layers).map((_, offset) => {
      if (offset === 0) return crossbar;
      const target =
        this.tileIndex[0] +
        Math.floor(offset / this.layerStride) * this.layerSize +
        Math.floor((offset % this.layerStride) / this.stride) * this.width +
        (offset % this.stride);
      let least = Infinity;
      for (const wire of firstWires)
        least = Math.min(least, graph.delayPs[wire] + this.delay[this.wireIndex[wire] + target]);
      return least + graph.delayPs[inputs[0]] + crossbar;
    });
  }
}

export const lookaheadOf = perFabric((fabric) => new Lookahead(fabric));
