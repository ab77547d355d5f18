// The geometry of the fault-tolerant fabric of Amagasaki et al. (2017, section 4). The paper names
// the parts and gives no wiring, so this is a reconstruction; `docs/fabrics.md` draws it.
import { NodeKind } from '../../../fabric/graph.js';
import type { Architecture } from './architecture.js';
import { IslandGeometry, type ExtraWire, type Place } from './geometry.js';
import { tileAt } from './island.js';
import { DIRECTIONS, STEP_X, STEP_Y } from './wilton.js';

type Parameters = NonNullable<Architecture['tileArrays']>;

/** The kinds of wire that this geometry adds, each with the start of its name. */
const PARTS = {
  bypass: 'BYP.',
  selector: 'SEL.',
  entry: 'IF.IN',
  exit: 'IF.OUT',
  long: 'LONG.',
  join: 'LONG.JOIN',
} as const;
type Part = keyof typeof PARTS;
const PART_ORDER = Object.keys(PARTS);

/** A row, or a logical column, travelled in one direction. Boundary 0 is the edge that it starts at. */
interface Line {
  readonly direction: number;
  readonly index: number;
}

const step = ({ x, y, z }: Place, direction: number, tiles = 1): Place => ({
  x: x + STEP_X[direction] * tiles,
  y: y + STEP_Y[direction] * tiles,
  z,
});

export class SpareGeometry extends IslandGeometry {
  /** For a tile, a part and a direction: where its track 0 stands among the tile's extras. */
  private readonly offsets = new Map<string, number>();

  constructor(
    architecture: Architecture,
    private readonly arrays: Parameters,
  ) {
    super(architecture);
    for (let y = 1; y <= this.grid.rows; y++) {
      for (let x = 1; x <= this.grid.columns; x++) {
        for (const direction of [0, 2]) this.addBypass({ x, y, z: 0 }, direction);
        for (const direction of [1, 3]) this.addInterfaces({ x, y, z: 0 }, direction);
      }
    }
    for (let direction = 0; direction < 4; direction++) {
      const lines = direction % 2 === 0 ? architecture.rows : architecture.columns;
      for (let index = 1; index <= lines; index++) this.addLongWires({ direction, index });
    }
    this.numberNodes();
  }

  override wireArriving(place: Place, direction: number, track: number): number {
    const boundary = this.boundaryBefore(place, direction);
    const isVertical = direction % 2 === 1;
    if (boundary === undefined) {
      const from = step(place, direction, -1);
      return isVertical
        ? this.switchWire(from, direction, track)
        : this.node('selector', from, direction, track);
    }
    if (!isVertical) return this.beyond({ direction, index: place.y }, boundary, track);
    if (this.hasEntry(place, direction)) return this.node('entry', place, direction, track);
    // The first and last columns of an array can each stand for one logical column only.
    const x = this.isSpare(place.x) ? place.x - 1 : place.x;
    return this.beyond({ direction, index: this.logicalColumn(x) }, boundary, track);
  }

  /** Every horizontal wire has a twin that passes over its tile, and a selector between the two. */
  private addBypass(place: Place, direction: number): void {
    const end = step(place, direction);
    this.add('bypass', place, direction, (track) => ({
      kind: NodeKind.Link,
      delayNs: this.tracks[track].delayNs,
      span: 1,
      end,
      inputs: () => [this.wireArriving(place, direction, track)],
    }));
    this.add('selector', place, direction, (track) => ({
      kind: NodeKind.Selector,
      delayNs: this.arrays.selectorDelayNs,
      span: 0,
      end,
      inputs: () => [
        this.switchWire(place, direction, track),
        this.node('bypass', place, direction, track),
      ],
      switchedBy: [this.isSpare(place.x) ? 0 : this.columnInArray(place.x)],
    }));
  }

  /** Vertical wires cross a boundary in logical columns, whatever the two arrays' shifts. */
  private addInterfaces(place: Place, direction: number): void {
    const column = this.columnInArray(place.x);
    const selector = { kind: NodeKind.Selector, delayNs: this.arrays.interfaceDelayNs, span: 0 };
    const codesThatMove = (last: number): number[] =>
      Array.from({ length: last }, (_, at) => at + 1);
    const boundary = this.boundaryBefore(place, direction);
    if (boundary !== undefined && this.hasEntry(place, direction)) {
      const own = this.logicalColumn(place.x);
      this.add('entry', place, direction, (track) => ({
        ...selector,
        end: place,
        switchedBy: codesThatMove(column - 1),
        inputs: () =>
          [own, own - 1].map((index) => this.beyond({ direction, index }, boundary, track)),
      }));
    }
    const end = step(place, direction);
    if (this.isSpare(place.x) || this.boundaryBefore(end, direction) === undefined) return;
    this.add('exit', place, direction, (track) => ({
      ...selector,
      end,
      switchedBy: codesThatMove(column),
      inputs: () => [place, step(place, 0)].map((from) => this.switchWire(from, direction, track)),
    }));
  }

  /** Long wires start and land at boundaries, outside the arrays, so no shift concerns them. */
  private addLongWires(line: Line): void {
    const { direction } = line;
    const { count, length, delayNs } = this.arrays.longWires;
    const arrayLength = this.arrayLength(direction);
    const boundaries = (direction % 2 === 0 ? this.grid.columns : this.grid.rows) / arrayLength;
    for (let start = 0; start + length <= boundaries; start++) {
      const end = this.placeAfter(line, start + length);
      const long = (track: number): ReturnType<Maker> => ({
        kind: NodeKind.Link,
        delayNs,
        span: length * arrayLength,
        end,
        inputs: () => [
          ...this.tracks.flatMap((_, single) =>
            single % count === track ? [this.reaching(line, start, single)] : [],
          ),
          ...(start >= length ? [this.longWire(line, start - length, track)] : []),
        ],
      });
      const join = (track: number): ReturnType<Maker> => ({
        kind: NodeKind.Link,
        delayNs: 0,
        span: 0,
        end,
        inputs: () => [
          this.reaching(line, start + length, track),
          this.longWire(line, start, track),
        ],
      });
      this.add('long', this.placeAfter(line, start), direction, long, count);
      this.add('join', step(end, direction, -1), direction, join, count);
    }
  }

  /** The single wire that reaches a boundary. */
  private reaching(line: Line, boundary: number, track: number): number {
    const { direction, index } = line;
    if (boundary === 0) return this.inboundWire(direction, index, 0, track);
    const last = step(this.placeAfter(line, boundary), direction, -1);
    return this.node(direction % 2 === 0 ? 'selector' : 'exit', last, direction, track);
  }

  /** The wire that goes on from a boundary. */
  private beyond(line: Line, boundary: number, track: number): number {
    const { count, length } = this.arrays.longWires;
    if (track >= count || boundary < length) return this.reaching(line, boundary, track);
    const last = step(this.placeAfter(line, boundary), line.direction, -1);
    return this.node('join', last, line.direction, track);
  }

  private longWire(line: Line, boundary: number, track: number): number {
    return this.node('long', this.placeAfter(line, boundary), line.direction, track);
  }

  private arrayLength(direction: number): number {
    return direction % 2 === 0 ? this.arrays.columns + 1 : this.arrays.rows;
  }

  /** The boundary that a wire crosses on its last step to a place, if any. */
  private boundaryBefore(place: Place, direction: number): number | undefined {
    const passed = this.distanceToEdge(place, (direction + 2) % 4) - 1;
    const boundary = passed / this.arrayLength(direction);
    return Number.isInteger(boundary) ? boundary : undefined;
  }

  private placeAfter({ direction, index }: Line, boundary: number): Place {
    const { columns, rows } = this.grid;
    const x = [1, this.homeColumn(index), columns, this.homeColumn(index)][direction];
    const y = [index, 1, index, rows][direction];
    return step({ x, y, z: 0 }, direction, boundary * this.arrayLength(direction));
  }

  private hasEntry(place: Place, direction: number): boolean {
    const isTile = this.distanceToEdge(place, direction) > 0;
    return isTile && this.columnInArray(place.x) > 1 && !this.isSpare(place.x);
  }

  /** From 1. */
  private columnInArray(x: number): number {
    return ((x - 1) % (this.arrays.columns + 1)) + 1;
  }

  private logicalColumn(x: number): number {
    return x - Math.floor(x / (this.arrays.columns + 1));
  }

  private add(
    part: Part,
    place: Place,
    direction: number,
    make: Maker,
    count = this.tracks.length,
  ): void {
    const tile = tileAt(this.grid, place.x, place.y);
    const extras = this.extras.get(tile) ?? [];
    const firstClass = (4 * (PART_ORDER.indexOf(part) + 1) + direction) * this.tracks.length;
    this.offsets.set(`${tile}${part}${direction}`, extras.length);
    for (let track = 0; track < count; track++) {
      const label = `${PARTS[part]}${DIRECTIONS[direction]}${track}`;
      extras.push({ label, wireClass: firstClass + track, ...make(track) });
    }
    this.extras.set(tile, extras);
  }

  private node(part: Part, { x, y }: Place, direction: number, track: number): number {
    const tile = tileAt(this.grid, x, y);
    const offset = this.offsets.get(`${tile}${part}${direction}`);
    if (offset === undefined) throw new Error(`X${x}Y${y} has no ${part} wire`);
    return this.firstNode[tile] + this.nodesPerTile + offset + track;
  }
}

type Maker = (track: number) => Omit<ExtraWire, 'label' | 'wireClass'>;
