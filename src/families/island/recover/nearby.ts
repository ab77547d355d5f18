import { tileAt, type Island } from '../fabric/island.js';

/** About `count` of the wanted logic tiles nearest to `centre`, ring by ring, without the centre. */
export function nearestTiles(
  { tiles, grid }: Island,
  centre: number,
  count: number,
  isWanted: (tile: number) => boolean,
): number[] {
  const { x, y } = tiles[centre];
  const found: number[] = [];
  for (let radius = 0; radius < grid.columns + grid.rows && found.length < count; radius++) {
    for (let row = Math.max(1, y - radius); row <= Math.min(grid.rows, y + radius); row++) {
      const across = radius - Math.abs(row - y);
      for (const column of across === 0 ? [x] : [x - across, x + across]) {
        for (let z = 0; z < grid.layers && column >= 1 && column <= grid.columns; z++) {
          const tile = tileAt(grid, column, row, z);
          if (tile !== centre && isWanted(tile)) found.push(tile);
        }
      }
    }
  }
  return found;
}
