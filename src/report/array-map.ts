import type { Diagnosis } from '../diagnose/diagnosis.js';

/** Larger arrays are drawn with several tiles to a mark. */
const WIDEST = 32;
const CELL = 3;

/** The array from above, with the IOBs around it. `X` marks a faulty tile and `?` a possible one. */
export function drawArray({ fabric: { columns, rows }, faults }: Diagnosis): string[] {
  const scale = Math.ceil(Math.max(columns, rows) / WIDEST);
  const [width, height] = [Math.ceil(columns / scale), Math.ceil(rows / scale)];
  const cellOf = (position: number, last: number): number =>
    Math.ceil(Math.min(position, last) / scale) + Number(position > last);
  const grid: string[][] = Array.from({ length: height + 2 }, (_, y) =>
    Array.from({ length: width + 2 }, (_, x) => {
      const [isSide, isEnd] = [x === 0 || x === width + 1, y === 0 || y === height + 1];
      if (isSide) return isEnd ? '+' : '|';
      return isEnd ? '-' : '.';
    }),
  );
  for (const { tiles } of faults) {
    for (const tile of tiles) {
      const [x, y] = tile.slice(1).split('Y').map(Number);
      const row = grid[cellOf(y, rows)];
      if (row[cellOf(x, columns)] !== 'X') row[cellOf(x, columns)] = tiles.length === 1 ? 'X' : '?';
    }
  }

  const label = (cell: number, cells: number): string =>
    cell === 0 || cell > cells ? '' : String((cell - 1) * scale + 1);
  const cellWidth = columns > 99 ? CELL + 1 : CELL;
  const line = (start: string, cells: readonly string[]): string =>
    (start.padStart(5) + cells.map((cell) => cell.padStart(cellWidth)).join('')).trimEnd();
  const legend = [
    'X faulty tile',
    ...(grid.flat().includes('?') ? ['? possible'] : []),
    '| - IOBs',
  ];
  if (scale > 1) legend.push(`each mark is ${scale} x ${scale} tiles`);
  return [
    ...grid.map((cells, y) => line(y === height + 1 ? 'Y' : label(y, height), cells)).reverse(),
    line(
      '',
      grid[0].map((_, x) => (x === width + 1 ? 'X' : label(x, width))),
    ),
    `       ${legend.join('   ')}`,
  ];
}
