import type { NodeKind } from '../../../fabric/graph.js';
import {
  iobCount,
  laneCount,
  layerCount,
  physicalColumns,
  tapCount,
  trackCount,
  type Architecture,
} from './architecture.js';
import { tileAt, type Grid } from './island.js';
import { opposite, STEP_X, STEP_Y } from './wilton.js';

/** One of the wires that run the same way through a channel segment. */
export interface Lane {
  readonly track: number;
  /** How many segments of the wire lie behind this one. */
  readonly age: number;
}

export interface Track {
  readonly length: number;
  readonly delayNs: number;
  readonly firstLane: number;
}

export interface Place {
  readonly x: number;
  readonly y: number;
  readonly z: number;
}

/** An IOB's place, and the direction in which it drives wires into the array. */
export interface EdgeSite extends Place {
  readonly inward: number;
  readonly pads: number;
}

/** A wire that stands in a tile after the tile's own nodes. */
export interface ExtraWire {
  readonly kind: NodeKind;
  readonly label: string;
  /** Asked once every node has its number. */
  readonly inputs: () => number[];
  readonly delayNs: number;
  readonly span: number;
  readonly wireClass: number;
  readonly end: Place;
  /** For a selector: it takes its second input under these shift codes. */
  readonly switchedBy?: readonly number[];
}

const GOLDEN_SECTION = 0.382;

/**
 * The geometry of an island fabric: which node stands where. Logic tiles are at 1 to `columns`
 * and 1 to `rows`, with IOBs around them. Each logic block sits at its switch block, and so borders
 * the four channel segments that meet there.
 */
export class IslandGeometry {
  readonly tracks: Track[] = [];
  readonly lanes: Lane[] = [];
  readonly edgeSites: EdgeSite[] = [];
  readonly analysersPerIob: number;
  readonly grid: Grid;
  /** A tile's wires: those of each direction, then its TSVs. */
  readonly wiresPerTile: number;
  readonly nodesPerTile: number;
  readonly tileCount: number;
  readonly extras = new Map<number, ExtraWire[]>();
  /** The first node of each tile and then of each IOB, and last the number of nodes. */
  readonly firstNode: Int32Array;

  constructor(readonly architecture: Architecture) {
    const { rows, lbInputs, clusterSize, lutSize, padsPerIob } = architecture;
    const columns = physicalColumns(architecture);
    const layers = layerCount(architecture);
    for (const { length, count, delayNs } of architecture.wires) {
      for (let copy = 0; copy < count; copy++) {
        const track = this.tracks.length;
        this.tracks.push({ length, delayNs, firstLane: this.lanes.length });
        for (let age = 0; age < length; age++) this.lanes.push({ track, age });
      }
    }
    const iobs = iobCount(architecture);
    const padsBefore = (site: number): number =>
      Math.floor((site * (architecture.pads ?? iobs * padsPerIob)) / iobs);
    for (let z = 0; z < layers; z++) {
      for (let inward = 0; inward < 4; inward++) {
        const isSide = inward % 2 === 0;
        const edgeX = inward === 0 ? 0 : columns + 1;
        const edgeY = inward === 1 ? 0 : rows + 1;
        for (let line = 1; line <= (isSide ? rows : architecture.columns); line++) {
          const x = isSide ? edgeX : this.homeColumn(line);
          const y = isSide ? line : edgeY;
          const site = this.edgeSites.length;
          this.edgeSites.push({ x, y, z, inward, pads: padsBefore(site + 1) - padsBefore(site) });
        }
      }
    }
    const lanes = laneCount(architecture);
    this.grid = { columns, rows, layers };
    this.analysersPerIob =
      architecture.ora === 'xor' ? 1 : Math.min(architecture.oraFlipFlops, lanes);
    this.wiresPerTile = (3 + layers) * trackCount(architecture);
    this.nodesPerTile = this.wiresPerTile + lbInputs + clusterSize * (lutSize + 3);
    this.tileCount = columns * rows * layers;
    this.firstNode = new Int32Array(this.tileCount + iobs + 1);
    this.numberNodes();
  }

  /** The physical column of a logical one while nothing is shifted. Both count from 1. */
  homeColumn(column: number): number {
    return column + Math.floor((column - 1) / (this.architecture.tileArrays?.columns ?? Infinity));
  }

  isSpare(x: number): boolean {
    return x > 0 && x % ((this.architecture.tileArrays?.columns ?? Infinity) + 1) === 0;
  }

  /** A wire that a tile's switch block drives. Direction 4 is the TSV. */
  switchWire({ x, y, z }: Place, direction: number, track: number): number {
    return this.firstNode[tileAt(this.grid, x, y, z)] + direction * this.tracks.length + track;
  }

  /** The wire in `lane` of the segment that reaches a place, heading in `direction`. */
  wireArriving(place: Place, direction: number, lane: number): number {
    return this.wireAlong(place, direction, lane, 1);
  }

  /** Track 2n of the segment on one side of a tile is lane n going away; 2n + 1 is lane n coming in. */
  wireOnTrack(place: Place, side: number, track: number): number {
    return track % 2 === 0
      ? this.wireAlong(place, side, track >> 1, 0)
      : this.wireArriving(place, opposite(side), track >> 1);
  }

  /** Segments from a place to the IOB that lies in `direction`. */
  distanceToEdge({ x, y }: Place, direction: number): number {
    if (direction >= 2) return direction === 2 ? x : y;
    return direction === 0 ? this.grid.columns + 1 - x : this.grid.rows + 1 - y;
  }

  /**
   * The channel tracks that an LB input can take, on side `pin % 4`. A side's pins take evenly
   * spaced windows of one scrambled order,
   * so that together they see every track, and each sees both directions and every length.
   */
  taps(pin: number): number[] {
    const width = 2 * this.lanes.length;
    const pinsOnSide = Math.ceil((this.architecture.lbInputs - (pin % 4)) / 4);
    const start = Math.floor((Math.floor(pin / 4) * width) / pinsOnSide);
    let stride = Math.max(1, Math.round(width * GOLDEN_SECTION));
    while (greatestCommonDivisor(stride, width) !== 1) stride++;
    const trackAt = (_: unknown, offset: number): number => ((start + offset) * stride) % width;
    return Array.from({ length: tapCount(this.architecture) }, trackAt).sort((a, b) => a - b);
  }

  /** A wire of the IOB at the start of a row or of a logical column. */
  protected inboundWire(inward: number, line: number, z: number, lane: number): number {
    const { columns, rows } = this.architecture;
    const sideStart = (inward >> 1) * (rows + columns) + (inward & 1) * rows;
    const site = z * 2 * (rows + columns) + sideStart + line - 1;
    return this.firstNode[this.tileCount + site] + lane;
  }

  protected numberNodes(): void {
    const { firstNode, tileCount } = this;
    for (let tile = 0; tile < firstNode.length - 1; tile++) {
      const own =
        tile < tileCount
          ? this.nodesPerTile
          : this.lanes.length + 3 * this.edgeSites[tile - tileCount].pads + this.analysersPerIob;
      firstNode[tile + 1] = firstNode[tile] + own + (this.extras.get(tile)?.length ?? 0);
    }
  }

  /** The wire in `lane` of the segment that leaves a place in `direction`, or of one `back` from it. */
  private wireAlong(place: Place, direction: number, lane: number, back: number): number {
    const { x, y, z } = place;
    const { track, age } = this.lanes[lane];
    const fromEdge = this.distanceToEdge(place, opposite(direction)) - back;
    // If the wire would have started beyond the edge, the IOB drives what is left of it.
    if (age >= fromEdge)
      return this.inboundWire(direction, direction % 2 === 0 ? y : x, z, lane - fromEdge);
    const start = tileAt(
      this.grid,
      x - STEP_X[direction] * (age + back),
      y - STEP_Y[direction] * (age + back),
      z,
    );
    return this.firstNode[start] + direction * this.tracks.length + track;
  }
}

function greatestCommonDivisor(left: number, right: number): number {
  return right === 0 ? left : greatestCommonDivisor(right, left % right);
}
