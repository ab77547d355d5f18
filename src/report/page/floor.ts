// Where tiles lie in a drawing, and what is written beside and on them.
import type { TileKind } from '../../diagnose/diagnosis.js';
import type { PicturedFabric } from '../../jobs/pictures/parts.js';
import { markup, type Markup } from '../markup.js';
import { kindsAmong, TILE_MARKS } from '../tile-marks.js';

const PITCH = 20;
/** Along one side. */
const MOST_NUMBERS = 32;
const MOST_COLUMNS_SIDE_BY_SIDE = 24;
/** Their boxes say what these are. */
const UNLETTERED: readonly string[] = ['logic', 'routing', 'empty'];

export interface Point {
  readonly x: number;
  readonly y: number;
  /** From 0. */
  readonly z: number;
}

export interface Floor {
  readonly width: number;
  readonly height: number;
  readonly labels: Markup;
  /** How to tell the kinds of tile apart. */
  readonly legend: string;
  centre(point: Point): [x: number, y: number];
}

export function floorOf(picture: PicturedFabric): Floor {
  return picture.fabric.family === undefined ? islandFloor(picture) : mixedFloor(picture);
}

/** X1Y1 is the bottom left, inside the ring of IOBs. Layers lie side by side, or if they are wide, one below the other. */
function islandFloor({ fabric: { columns, rows, layers }, tiles }: PicturedFabric): Floor {
  const isStacked = columns > MOST_COLUMNS_SIDE_BY_SIDE;
  const title = layers > 1 ? 1 : 0;
  const size = { across: columns + 4, down: rows + 3 + title };
  const centre = ({ x, y, z }: Point): [number, number] => [
    (x + (isStacked ? 0 : z * size.across) + 1.5) * PITCH,
    (rows + 1.5 + title - y + (isStacked ? z * size.down : 0)) * PITCH,
  ];
  const every = Math.ceil(Math.max(columns, rows) / MOST_NUMBERS);
  const numbers = tiles.flatMap((tile) => {
    const [x, y] = centre(tile);
    if (tile.kind === 'iob') return [];
    return [
      tile.y === 1 && tile.x % every === 0 && text(x, y + 2 * PITCH + 2, tile.x),
      tile.x === 1 && tile.y % every === 0 && text(x - 2 * PITCH, y + 3, tile.y),
    ];
  });
  const titles = Array.from({ length: title * layers }, (_, z) => {
    const [x, y] = centre({ x: (columns + 1) / 2, y: rows + 1.8, z });
    return markup`<text class="layer" x="${x}" y="${y}">Layer ${z + 1}</text>`;
  });
  const hasSpares = tiles.some(({ kind }) => kind === 'spare');
  return {
    width: ((isStacked ? 1 : layers) * size.across - 1) * PITCH,
    height: (isStacked ? layers : 1) * size.down * PITCH,
    labels: markup`<g class="${every > 1 ? 'sparse' : ''}">${numbers}</g>${titles}`,
    legend: `Rounded boxes are IOBs${hasSpares ? ', and an S marks a spare tile' : ''}.`,
    centre,
  };
}

/** X0Y0 is the top left. */
function mixedFloor({ fabric: { columns, rows }, tiles }: PicturedFabric): Floor {
  const centre = ({ x, y }: Point): [number, number] => [(x + 1.5) * PITCH, (y + 1.5) * PITCH];
  const lettered = kindsAmong(tiles.map(({ kind }) => kind)).filter(
    (kind) => !UNLETTERED.includes(kind),
  );
  const letterOf = (kind: TileKind): string => TILE_MARKS[kind].mark.toUpperCase();
  const labels = tiles.flatMap((tile) => {
    const [x, y] = centre(tile);
    const kind = lettered.find((each) => each === tile.kind);
    return [
      tile.y === 0 && text(x, y - PITCH + 6, tile.x),
      tile.x === 0 && text(x - PITCH, y + 3, tile.y),
      kind && markup`<text class="kind" x="${x}" y="${y + 3}">${letterOf(kind)}</text>`,
    ];
  });
  const letters = lettered.map((kind) => `${letterOf(kind)} ${TILE_MARKS[kind].name}`);
  return {
    width: (columns + 1) * PITCH,
    height: (rows + 1) * PITCH,
    labels: markup`${labels}`,
    legend: `Plain boxes are logic, and dotted ones hold only wires; ${letters.join(', ')}.`,
    centre,
  };
}

function text(x: number, y: number, number: number): Markup {
  return markup`<text x="${x}" y="${y}">${number}</text>`;
}
