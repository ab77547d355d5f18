// How far a tile is from a wire, in delay and in resource cost. Both are measured on the graph
// itself, towards a few reference tiles, and looked up by wire class and offset: in a Wilton fabric
// the track decides which lengths of wire can follow, so distance alone is a poor guide.
import { fillTables } from '../../../base/shipped-tables.js';
import { perFabric } from '../../../fabric/fabric.js';
import { NodeKind } from '../../../fabric/graph.js';
import { tileAt, type Island } from '../fabric/island.js';
import { BackwardSearch } from './backward-search.js';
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

  constructor(private readonly fabric: Island) {
    const { graph, tiles, architecture, grid } = fabric;
    const longest = Math.max(...architecture.wires.map(({ length }) => length));
    this.reachX = grid.columns + longest + 1;
    this.reachY = grid.rows + longest + 1;
    this.width = 2 * this.reachX + 1;
    this.classSize = this.width * (2 * this.reachY + 1);
    const { wires } = routingGraph(fabric);
    let classCount = 1;
    for (const wire of wires) classCount = Math.max(classCount, graph.wireClass[wire] + 1);
    this.layerSize = classCount * this.classSize;
    this.tileIndex = Int32Array.from(
      tiles,
      ({ x, y, z }) => z * this.layerSize + y * this.width + x,
    );
    this.wireIndex = new Int32Array(graph.size);
    for (const node of wires) {
      const offset = (this.reachY - graph.endY[node]) * this.width + this.reachX - graph.endX[node];
      this.wireIndex[node] = graph.wireClass[node] * this.classSize + offset;
    }
    this.delay = new Float32Array(grid.layers * this.layerSize).fill(Infinity);
    this.cost = this.delay.slice();
    fillTables(architecture, [this.delay, this.cost], () => {
      this.measure();
    });
    this.stride = grid.columns + 2;
    this.layerStride = this.stride * (grid.rows + 2);
    this.tileDelay = this.measureTileDelays();
  }

  /** The least delay expected of a connection from one tile to another. */
  between(fromTile: number, toTile: number): number {
    const from = this.fabric.tiles[fromTile];
    const to = this.fabric.tiles[toTile];
    const inLayer = Math.abs(from.y - to.y) * this.stride + Math.abs(from.x - to.x);
    return this.tileDelay[Math.abs(from.z - to.z) * this.layerStride + inLayer];
  }

  private measure(): void {
    const { graph, grid } = this.fabric;
    const { columns, rows, layers } = grid;
    const references = [
      [(columns >> 1) + 1, (rows >> 1) + 1],
      [1, 1],
      [columns, 1],
      [1, rows],
      [columns, rows],
    ];
    const search = new BackwardSearch(this.fabric, this);
    for (let z = 0; z < layers; z++) {
      for (const tile of new Set(references.map(([x, y]) => tileAt(grid, x, y, z))))
        search.runFrom(tile);
    }
    this.fillGaps(this.delay, graph.delayPs);
    this.fillGaps(this.cost, routingGraph(this.fabric).baseCost);
  }

  /** Offsets that no reference tile shows, such as those to IOBs, get a plain lower bound. */
  private fillGaps(table: Float32Array, weights: Int32Array | Float32Array): void {
    const { kind, span } = this.fabric.graph;
    const { width, reachX, reachY } = this;
    let perTile = Infinity;
    for (const node of routingGraph(this.fabric).wires) {
      if (kind[node] === NodeKind.Wire && weights[node] < perTile * span[node])
        perTile = weights[node] / span[node];
    }
    const height = 2 * reachY + 1;
    for (let start = 0; start < table.length; start += width) {
      const rise = Math.abs(((start / width) % height) - reachY);
      fillRow(table.subarray(start, start + width), perTile, rise, reachX);
    }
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

function fillRow(row: Float32Array, perTile: number, rise: number, centre: number): void {
  for (let column = 0; column < row.length; column++) {
    if (row[column] === Infinity) row[column] = perTile * (rise + Math.abs(column - centre));
  }
}

export const lookaheadOf = perFabric((fabric: Island) => new Lookahead(fabric));
