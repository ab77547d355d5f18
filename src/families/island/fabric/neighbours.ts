import { groupBy } from '../../../base/group.js';
import type { IslandGeometry } from './geometry.js';

/** Finds the wires that run side by side. Few jobs ask, so the table is made at the first question. */
export function neighbourFinder(geometry: IslandGeometry): (node: number) => number[] {
  let table: { pairs: Int32Array; starts: Int32Array; members: Int32Array } | undefined;
  return (node) => {
    if (table === undefined) {
      const pairs = adjacentPairs(geometry);
      table = { pairs, ...groupBy(pairs, geometry.firstNode[geometry.firstNode.length - 1]) };
    }
    const { pairs, starts, members } = table;
    const neighbours: number[] = [];
    for (let entry = starts[node]; entry < starts[node + 1]; entry++) {
      const other = pairs[members[entry] ^ 1];
      if (!neighbours.includes(other)) neighbours.push(other);
    }
    return neighbours;
  };
}

/** Across a segment, lane n heading east or north lies before lane n heading west or south. */
function adjacentPairs(geometry: IslandGeometry): Int32Array {
  const { columns, rows, layers } = geometry.grid;
  const width = 2 * geometry.lanes.length;
  const pairs = new Int32Array(2 * (width - 1) * (2 * columns * rows + columns + rows) * layers);
  let next = 0;
  for (let tile = 0; tile < geometry.tileCount; tile++) {
    const line = Math.floor(tile / columns);
    const place = { x: (tile % columns) + 1, y: Math.floor(line / layers) + 1, z: line % layers };
    for (let side = 0; side < 4; side++) {
      if (side >= 2 && geometry.distanceToEdge(place, side) > 1) continue;
      for (let track = 0; track + 1 < width; track++) {
        pairs[next++] = geometry.wireOnTrack(place, side, track ^ (side >> 1));
        pairs[next++] = geometry.wireOnTrack(place, side, (track + 1) ^ (side >> 1));
      }
    }
  }
  return pairs;
}
