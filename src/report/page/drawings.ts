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

export function strokeOf(index: number): Markup {
  return markup`stroke="${COLOURS[index % COLOURS.length]}" stroke-dasharray="${DASHES[index % DASHES.length]}"`;
}

export class ArrayDrawing {
  private readonly faulty: ReadonlySet<string>;
  readonly floor: Floor;

  constructor(private readonly picture: ChipPicture) {
    this.floor = floorOf(picture);
    this.faulty = new Set(picture.faults.flatMap(({ tiles }) => tiles));
  }

  /** Each configuration's paths are set a little apart, so that shared stretches show them all. */
  testPaths(groups: readonly (readonly [name: string, paths: readonly FailingPath[]])[]): Markup {
    const lines = groups.map(([name, paths], index) => {
      const shift = ((index % 8) - 3.5) * 1.5;
      const courses = paths.map(({ through = [], to }) =>
        [...through, to]
          .map(placeOf)
          .map(({ x, y, z }) => this.at({ x, y, z: z - 1 }, shift))
          .join(' '),
      );
      return markup`<g class="paths" data-configuration="${name}" ${strokeOf(index)}>${[
        ...new Set(courses),
      ].map((points) => markup`<polyline points="${points}"/>`)}</g>`;
    });
    return this.frame('The array, with the failing test paths', new Set(), lines);
  }

  /** Wires that `other` does not use for the same net are dashed. */
  routes(label: string, build: PicturedBuild, other?: PicturedBuild): Markup {
    const elsewhere = new Map(other?.nets);
    const isChanged = ({ resource, net }: PicturedWire): boolean =>
      other !== undefined && elsewhere.get(resource) !== net;
    const layer = (name: string, wires: readonly PicturedWire[]): Markup =>
      markup`<path class="${name}" d="${wires.map((wire) => this.segment(wire)).join('')}"/>`;
    return this.frame(label, new Set(build.tiles), [
      layer(
        'wires',
        build.wires.filter((wire) => !isChanged(wire)),
      ),
      layer(
        'critical',
        build.wires.filter(({ isCritical }) => isCritical),
      ),
      layer('changed', build.wires.filter(isChanged)),
    ]);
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

  private frame(label: string, used: ReadonlySet<string>, content: readonly Markup[]): Markup {
    const { tiles } = this.picture;
    const { width, height, labels } = this.floor;
    const boxes = tiles.map((tile) => {
      const [x, y] = this.floor.centre(tile);
      const kind = `${tile.kind}${used.has(tile.name) ? ' used' : ''}`;
      return markup`<rect class="${kind}" data-tile="${tile.name}" x="${x - 9}" y="${y - 9}" width="18" height="18"/>`;
    });
    const crosses = tiles
      .filter(({ name }) => this.faulty.has(name))
      .map(
        (tile) =>
          markup`<path class="fault" d="M${this.at(tile, -9)}h18v18h-18zl18,18m0,-18l-18,18"/>`,
      );
    return markup`<svg role="img" aria-label="${label}" viewBox="0 0 ${width} ${height}">${boxes}${labels}<g class="over">${content}${crosses}</g></svg>`;
  }
}
