// The array as SVG. Shapes and dashes carry every distinction, so colour is only a help.
import type { FailingPath } from '../../diagnose/diagnosis.js';
import type { ChipPicture } from '../../jobs/picture.js';
import type { PicturedBuild, PicturedWire } from '../../jobs/pictures/parts.js';
import { placeOf } from '../array-map.js';
import { markup, type Markup } from '../markup.js';
import { floorOf, type Floor, type Point } from './floor.js';

const DASHES = ['none', '6 3', '1 3', '8 2 1 2', '3 3', '12 3', '4 2 1 2 1 2', '2 5'];
const COLOURS = [
  '#0b5cad',
  '#b34700',
  '#17753a',
  '#7a3aa8',
  '#8a6d00',
  '#00707a',
  '#a8325e',
  '#444',
];

/** In the drawing's units, of which a tile has 20. */
const MOST_WIDTH_IN_COLUMN = 560;
/** A drawing that would have to be smaller than this scrolls. */
const LEAST_PIXELS_PER_UNIT = 0.6;

export function strokeOf(index: number): Markup {
  return markup`stroke="${COLOURS[index % COLOURS.length]}" stroke-dasharray="${DASHES[index % DASHES.length]}"`;
}

export class ArrayDrawing {
  private readonly faulty: ReadonlySet<string>;
  readonly floor: Floor;
  /** The class of a section's body. A wide array takes the page's whole width. */
  readonly layout: 'columns' | 'wide';

  constructor(private readonly picture: ChipPicture) {
    this.floor = floorOf(picture);
    this.layout = this.floor.width > MOST_WIDTH_IN_COLUMN ? 'wide' : 'columns';
    this.faulty = new Set(picture.faults.flatMap(({ tiles }) => tiles));
  }

  /** Each configuration's paths are set a little apart, so that shared stretches show them all. */
  testPaths(groups: readonly (readonly [name: string, paths: readonly FailingPath[]])[]): Markup {
    const lines = groups.map(([name, paths], index) => {
      const shift = ((index % 8) - 3.5) * 1.5;
      const courses = new Set(
        paths.map(({ through = [], to }) => [...through, to.split('.')[0]].join(' ')),
      );
      const polylines = [...courses].flatMap((course) => {
        const tiles = course.split(' ');
        const faulty = new Set(tiles.filter((tile) => this.faulty.has(tile)));
        return stretchesOf(tiles).map((stretch) => {
          const points = stretch.map((point) => this.at(point, shift));
          return markup`<polyline data-through="${[...faulty].join(' ')}" points="${points.join(' ')}"/>`;
        });
      });
      return markup`<g class="paths" data-configuration="${name}" ${strokeOf(index)}>${polylines}</g>`;
    });
    return this.frame('The array, with the failing test paths', lines);
  }

  /** Wires that `other` does not use for the same net are dashed. */
  routes(label: string, build: PicturedBuild, other?: PicturedBuild): Markup {
    const elsewhere = new Map(other?.nets);
    const isChanged = ({ resource, net }: PicturedWire): boolean =>
      other !== undefined && elsewhere.get(resource) !== net;
    const layer = (name: string, wires: readonly PicturedWire[]): Markup =>
      markup`<path class="${name}" d="${wires.map((wire) => this.segment(wire)).join('')}"/>`;
    return this.frame(
      label,
      [
        layer(
          'wires',
          build.wires.filter((wire) => !isChanged(wire)),
        ),
        layer(
          'critical',
          build.wires.filter(({ isCritical }) => isCritical),
        ),
        layer('changed', build.wires.filter(isChanged)),
      ],
      build,
    );
  }

  private segment({ from, to, track }: PicturedWire): string {
    const shift = ((track * 5) % 13) - 6;
    const isTsv = from.x === to.x && from.y === to.y;
    return `M${this.at(from, shift)}${isTsv ? 'l2,2' : `L${this.at({ ...to, z: from.z }, shift)}`}`;
  }

  private at(point: Point, shift: number): string {
    return this.floor
      .centre(point)
      .map((value) => value + shift)
      .join();
  }

  private frame(label: string, content: readonly Markup[], build?: PicturedBuild): Markup {
    const [used, skipped, shifted] = [build?.tiles, build?.skipped, build?.shifted].map(
      (names) => new Set(names),
    );
    const { tiles } = this.picture;
    const { width, height, labels } = this.floor;
    const boxes = tiles.map((tile) => {
      const [x, y] = this.floor.centre(tile);
      const kind = `${tile.kind}${used.has(tile.name) ? ' used' : ''}${skipped.has(tile.name) ? ' skipped' : ''}`;
      return markup`<rect class="${kind}" data-tile="${tile.name}" x="${x - 9}" y="${y - 9}" width="18" height="18"/>`;
    });
    const marks = tiles.map((tile) => {
      const [x, y] = this.floor.centre(tile);
      const isShifted = shifted.has(tile.name);
      if (!isShifted && tile.kind !== 'spare') return false;
      return markup`<text class="${isShifted ? 'shifted' : 'spare'}" x="${x}" y="${y + 4}">${isShifted ? '→' : 'S'}</text>`;
    });
    const crosses = tiles
      .filter(({ name }) => this.faulty.has(name))
      .map(
        (tile) =>
          markup`<path class="fault" d="M${this.at(tile, -9)}h18v18h-18zl18,18m0,-18l-18,18"/>`,
      );
    return markup`<div class="pans"><svg role="img" aria-label="${label}" viewBox="0 0 ${width} ${height}" style="min-width:${Math.round(LEAST_PIXELS_PER_UNIT * width)}px">${boxes}${labels}${marks}<g class="over">${content}${crosses}</g></svg></div>`;
  }
}

/** Layers are drawn apart, so a path breaks off where it changes layer. */
function stretchesOf(tiles: readonly string[]): Point[][] {
  const stretches: Point[][] = [];
  for (const { x, y, z } of tiles.map(placeOf)) {
    const point = { x, y, z: z - 1 };
    const last = stretches.at(-1);
    if (last?.[0].z === point.z) last.push(point);
    else stretches.push([point]);
  }
  return stretches;
}
