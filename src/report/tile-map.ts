import type { Diagnosis } from '../diagnose/diagnosis.js';
import { placeOf } from './array-map.js';
import { kindsAmong, TILE_MARKS } from './tile-marks.js';

const CELL = 3;
const MARGIN = 5;

/** A fabric of mixed tiles from above, with X0Y0 at the top left. Marks are as in `drawArray`. */
export function drawTiles({ fabric, faults }: Diagnosis): string[] {
  const { layout } = fabric;
  if (layout === undefined) return [];
  const grid = layout.map((row) => row.map((kind) => TILE_MARKS[kind].mark));
  for (const { tiles, candidates } of faults) {
    const mark = tiles.length === 1 || candidates.length === 1 ? 'X' : '?';
    for (const { x, y } of tiles.map(placeOf)) if (grid[y][x] !== 'X') grid[y][x] = mark;
  }
  const line = (start: string, cells: readonly string[]): string =>
    (start.padStart(MARGIN) + cells.map((cell) => cell.padStart(CELL)).join('')).trimEnd();
  const legend = (entries: readonly string[]): string => `       ${entries.join('   ')}`;
  const kinds = kindsAmong(layout.flat()).filter((kind) => kind !== 'empty');
  return [
    line('', [...grid[0].map((_, x) => String(x)), 'X']),
    ...grid.map((cells, y) => line(String(y), cells)),
    line('Y', []),
    legend(['X faulty tile', ...(grid.flat().includes('?') ? ['? possible'] : [])]),
    legend(kinds.map((kind) => `${TILE_MARKS[kind].mark} ${TILE_MARKS[kind].name}`)),
    '',
  ];
}
