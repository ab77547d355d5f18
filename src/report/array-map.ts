import type { Diagnosis } from '../diagnose/diagnosis.js';

/** Larger arrays are drawn with several tiles to a mark. */
const WIDEST = 32;
const CELL = 3;

/** The place in a name such as `X3Y5` or `X3Y5Z2.SB.E1`. Layers count from 1. */
export function placeOf(name: string): { x: number; y: number; z: number } {
  const [x, y, z = 1] = (name.split('.', 1)[0].match(/\d+/g) ?? []).map(Number);
  return { x, y, z };
}

/** The array from above, with the IOBs around it. `X` marks a faulty tile and `?` a possible one. */
export function drawArray(diagnosis: Diagnosis): string[] {
  const { columns, rows, layers = 1, spareColumns = [] } = diagnosis.fabric;
  const scale = Math.ceil(Math.max(columns, rows) / WIDEST);
  const drawings = Array.from({ length: layers }, (_, index) => [
    ...(layers > 1 ? [`  Layer Z${index + 1}`] : []),
    ...drawLayer(diagnosis, index + 1, scale),
  ]).flat();
  const legend = [
    'X faulty tile',
    ...(drawings.some((line) => line.includes('?')) ? ['? possible'] : []),
    ...(spareColumns.length > 0 && scale === 1 ? ['s spare'] : []),
    '| - IOBs',
    ...(scale > 1 ? [`each mark is ${scale} x ${scale} tiles`] : []),
  ];
  return [...drawings, `       ${legend.join('   ')}`];
}

function drawLayer({ fabric, faults }: Diagnosis, layer: number, scale: number): string[] {
  const { columns, rows } = fabric;
  const spares = scale === 1 ? (fabric.spareColumns ?? []) : [];
  const width = Math.ceil(columns / scale);
  const height = Math.ceil(rows / scale);
  const cellOf = (position: number, last: number): number =>
    Math.ceil(Math.min(position, last) / scale) + Number(position > last);
  const grid: string[][] = Array.from({ length: height + 2 }, (_, y) =>
    Array.from({ length: width + 2 }, (_, x) => {
      const isSide = x === 0 || x === width + 1;
      const isEnd = y === 0 || y === height + 1;
      if (isSide) return isEnd ? '+' : '|';
      if (spares.includes(x)) return isEnd ? ' ' : 's';
      return isEnd ? '-' : '.';
    }),
  );
  for (const { tiles, candidates } of faults) {
    for (const { x, y, z } of tiles.map(placeOf)) {
      const row = grid[cellOf(y, rows)];
      if (z !== layer || row[cellOf(x, columns)] === 'X') continue;
      row[cellOf(x, columns)] = tiles.length === 1 || candidates.length === 1 ? 'X' : '?';
    }
  }

  const label = (cell: number, cells: number): string =>
    cell === 0 || cell > cells ? '' : String((cell - 1) * scale + 1);
  const cellWidth = columns > 99 ? CELL + 1 : CELL;
  const line = (start: string, cells: readonly string[]): string =>
    (start.padStart(5) + cells.map((cell) => cell.padStart(cellWidth)).join('')).trimEnd();
  return [
    ...grid.map((cells, y) => line(y === height + 1 ? 'Y' : label(y, height), cells)).reverse(),
    line(
      '',
      grid[0].map((_, x) => (x === width + 1 ? 'X' : label(x, width))),
    ),
  ];
}
