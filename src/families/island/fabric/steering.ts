// The bit layout of a fault-tolerant fabric. Spare tiles store nothing, so every tile reads its bits
// through a stage that gives it its own, its left neighbour's, or zeros.
import { bitsFor } from '../../../base/bits.js';
import { NodeKind, type MuxGraph } from '../../../fabric/graph.js';
import type { IslandGeometry } from './geometry.js';
import { STEER_ONES, STEER_ZEROS, tileAt, type Steering, type TileArray } from './island.js';

export interface SteeredLayout {
  readonly tileArrays: TileArray[];
  readonly steering: Steering[];
  readonly totalBits: number;
}

/**
 * Puts the bits of long wires and shift codes at the end of the IOB chain, from `firstFreeBit`, and
 * points the nodes of tiles and the selectors at steered bits.
 */
export function steerTiles(
  geometry: IslandGeometry,
  graph: MuxGraph,
  bitsPerTile: number,
  firstFreeBit: number,
): SteeredLayout {
  let nextBit = firstFreeBit;
  const take = (count: number): number => {
    const first = nextBit;
    nextBit += count;
    return first;
  };
  for (let node = 0; node < graph.size; node++) {
    if (graph.kind[node] === NodeKind.Link) graph.bitStart[node] = take(graph.bitCount[node]);
  }
  const tileArrays = arraysOf(geometry).map(({ name, columns }) => {
    const codeWidth = bitsFor(columns.length);
    return { name, columns, codeStart: take(codeWidth), codeWidth };
  });
  const totalBits = nextBit;
  const normalTiles = tileArrays.flatMap(({ columns }) => columns.slice(0, -1).flat());
  const storedAt = new Map(
    normalTiles.sort((a, b) => a - b).map((tile, index) => [tile, index * bitsPerTile]),
  );
  const steering: Steering[] = [];
  tileArrays.forEach(({ columns }, tileArray) => {
    const steer = (length: number, source: (code: number) => number | undefined): number => {
      const sources = columns.map((_, code) => source(code) ?? STEER_ZEROS);
      steering.push({ start: nextBit, length, tileArray, sources });
      return take(length);
    };
    const flags = new Map<string, number>();
    const flagFor = (codes: readonly number[]): number => {
      const key = codes.join();
      const flag =
        flags.get(key) ?? steer(1, (code) => (codes.includes(code) ? STEER_ONES : undefined));
      flags.set(key, flag);
      return flag;
    };
    columns.forEach((tiles, column) => {
      for (const tile of tiles) {
        const start = steer(bitsPerTile, (code) => {
          if (code === 0 || column < code - 1) return storedAt.get(tile);
          return column === code - 1 ? undefined : storedAt.get(tile - 1);
        });
        const first = geometry.firstNode[tile];
        const moved = start - graph.bitStart[first];
        for (let node = first; node < first + geometry.nodesPerTile; node++)
          graph.bitStart[node] += moved;
        geometry.extras.get(tile)?.forEach(({ switchedBy }, offset) => {
          if (switchedBy !== undefined)
            graph.bitStart[first + geometry.nodesPerTile + offset] = flagFor(switchedBy);
        });
      }
    });
  });
  return { tileArrays, steering, totalBits };
}

function arraysOf({ architecture, grid }: IslandGeometry): Pick<TileArray, 'name' | 'columns'>[] {
  const size = architecture.tileArrays;
  const arrays = [];
  for (let y = 0; size !== undefined && y < grid.rows; y += size.rows) {
    for (let x = 0; x < grid.columns; x += size.columns + 1) {
      const columns = Array.from({ length: size.columns + 1 }, (_, column) =>
        Array.from({ length: size.rows }, (_, row) => tileAt(grid, x + column + 1, y + row + 1)),
      );
      arrays.push({ name: `TA${x / (size.columns + 1) + 1}_${y / size.rows + 1}`, columns });
    }
  }
  return arrays;
}
