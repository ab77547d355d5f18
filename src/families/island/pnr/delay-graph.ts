import { groupBy } from '../../../base/group.js';
import { isBypassing, isWire, NodeKind } from '../../../fabric/graph.js';
import { NodeHeap } from '../../../pnr/heap.js';
import type { Obstacles } from './obstacles.js';

/**
 * Tiles and IOBs, joined by the delay of the fastest working wire between their switch blocks.
 * It is read off the MUX graph, so bypass wires, interfaces and TSVs need no rule of their own.
 */
export class DelayGraph {
  /** Tile t's edges are those from `starts[t]` up to that of t + 1. */
  private readonly starts: Int32Array;
  private readonly farEnds: Int32Array;
  private readonly delays: Int32Array;
  private readonly heap = new NodeHeap();

  constructor(private readonly obstacles: Obstacles) {
    const { ends, delays } = edgesOf(obstacles);
    const { starts, members } = groupBy(ends, obstacles.fabric.tiles.length);
    this.starts = starts;
    this.farEnds = members.map((end) => ends[end ^ 1]);
    this.delays = members.map((end) => delays[end >> 1]);
  }

  /** The least delay from a tile to every other; infinite where there is no way. */
  from(start: number): Float32Array {
    const { heap, starts, farEnds, delays } = this;
    const distances = new Float32Array(this.obstacles.fabric.tiles.length).fill(Infinity);
    distances[start] = 0;
    heap.push(start, 0);
    while (heap.size > 0) {
      const tile = heap.pop();
      const reached = distances[tile];
      for (let edge = starts[tile]; edge < starts[tile + 1]; edge++) {
        const distance = reached + delays[edge];
        if (distance >= distances[farEnds[edge]]) continue;
        distances[farEnds[edge]] = distance;
        heap.push(farEnds[edge], distance);
      }
    }
    return distances;
  }
}

/** `ends` has the two tiles of each edge, side by side. */
function edgesOf(obstacles: Obstacles): { ends: number[]; delays: number[] } {
  const { graph, tiles, logicBlocks } = obstacles.fabric;
  const { inputStart, inputs, kind, span } = graph;
  const ends: number[] = [];
  const delays: number[] = [];
  const latestEdge = new Int32Array(tiles.length).fill(-1);
  const join = (tile: number, node: number, delay: number): void => {
    for (let input = inputStart[node]; input < inputStart[node + 1]; input++) {
      const source = inputs[input];
      if (!isWire(kind[source]) || obstacles.isBlocked(source) || !obstacles.passes(node, source))
        continue;
      const total = delay + graph.delayPs[source];
      const edge = latestEdge[graph.tile[source]];
      if (isBypassing(kind[source])) {
        // A long wire that leads into the next one is two edges.
        if (span[node] <= 1 || span[source] <= 1) join(tile, source, total);
      } else if (edge >= 0 && ends[2 * edge] === tile) {
        delays[edge] = Math.min(delays[edge], total);
      } else {
        latestEdge[graph.tile[source]] = delays.length;
        delays.push(total);
        ends.push(tile, graph.tile[source]);
      }
    }
  };
  for (const { tile } of logicBlocks) {
    // One wire of each length and direction stands for its fellows.
    let last = -1;
    for (let node = tiles[tile].firstNode; kind[node] === NodeKind.Wire; node++) {
      const course = (graph.endX[node] << 16) + graph.endY[node];
      if (course === last || obstacles.isBlocked(node)) continue;
      last = course;
      join(tile, node, 0);
    }
  }
  return { ends, delays };
}
