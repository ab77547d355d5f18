import { groupBy } from '../base/group.js';
import { isBypassing, isWire, NodeKind } from '../fabric/graph.js';
import { NodeHeap } from './heap.js';
import type { Obstacles } from './obstacles.js';

/**
 * Tiles and IOBs, joined by the delay of the fastest working wire between their switch blocks.
 * It is read off the MUX graph, so bypass wires, interfaces and TSVs need no rule of their own.
 */
export class DelayGraph {
  /** The ends of each edge, side by side. */
  private readonly ends: number[] = [];
  private readonly delays: number[] = [];
  private readonly starts: Int32Array;
  private readonly members: Int32Array;
  private readonly heap = new NodeHeap();

  constructor(private readonly obstacles: Obstacles) {
    const { graph, tiles, logicBlocks } = obstacles.fabric;
    const fastest = new Map<number, number>();
    const join = (tile: number, node: number, delay: number): void => {
      for (const source of graph.inputsOf(node)) {
        if (
          !isWire(graph.kind[source]) ||
          !obstacles.passes(node, source) ||
          obstacles.isBlocked(source)
        )
          continue;
        const total = delay + graph.delayPs[source];
        const key = tile * tiles.length + graph.tile[source];
        if (isBypassing(graph.kind[source])) {
          // A long wire that leads into the next one is two edges.
          if (graph.span[node] <= 1 || graph.span[source] <= 1) join(tile, source, total);
        } else if (total < (fastest.get(key) ?? Infinity)) fastest.set(key, total);
      }
    };
    for (const { tile } of logicBlocks) {
      // One wire of each length and direction stands for its fellows.
      let last = -1;
      for (let node = tiles[tile].firstNode; graph.kind[node] === NodeKind.Wire; node++) {
        const course = (graph.endX[node] << 16) + graph.endY[node];
        if (course === last || obstacles.isBlocked(node)) continue;
        last = course;
        join(tile, node, 0);
      }
    }
    for (const [key, delay] of fastest) {
      this.ends.push(Math.floor(key / tiles.length), key % tiles.length);
      this.delays.push(delay);
    }
    ({ starts: this.starts, members: this.members } = groupBy(this.ends, tiles.length));
  }

  /** The least delay from a tile to every other; infinite where there is no way. */
  from(start: number): Float32Array {
    const { heap, starts, members, ends, delays } = this;
    const distances = new Float32Array(this.obstacles.fabric.tiles.length).fill(Infinity);
    distances[start] = 0;
    heap.push(start, 0);
    while (heap.size > 0) {
      const tile = heap.pop();
      for (let entry = starts[tile]; entry < starts[tile + 1]; entry++) {
        const other = ends[members[entry] ^ 1];
        const distance = distances[tile] + delays[members[entry] >> 1];
        if (distance >= distances[other]) continue;
        distances[other] = distance;
        heap.push(other, distance);
      }
    }
    return distances;
  }
}
