import { laneCount, tapCount, trackCount, type Architecture } from './architecture.js';
import { STEP_X, STEP_Y } from './wilton.js';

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

/** An IOB's place, and the direction in which it drives wires into the array. */
export interface EdgeSite {
  readonly x: number;
  readonly y: number;
  readonly inward: number;
}

const GOLDEN_SECTION = 0.382;

/**
 * The floor plan of an island fabric: which node stands where. Logic tiles are at 1 to `columns`
 * and 1 to `rows`, with IOBs around them. Each logic block sits at its switch block, and so borders
 * the four channel segments that meet there.
 */
export class IslandPlan {
  readonly tracks: Track[] = [];
  readonly lanes: Lane[] = [];
  readonly edgeSites: EdgeSite[] = [];
  readonly analysersPerIob: number;
  readonly nodesPerTile: number;
  readonly nodesPerIob: number;
  readonly tileCount: number;

  constructor(readonly architecture: Architecture) {
    const { columns, rows, lbInputs, clusterSize, lutSize, padsPerIob } = architecture;
    for (const { length, count, delayNs } of architecture.wires) {
      for (let copy = 0; copy < count; copy++) {
        const track = this.tracks.push({ length, delayNs, firstLane: this.lanes.length }) - 1;
        for (let age = 0; age < length; age++) this.lanes.push({ track, age });
      }
    }
    for (let y = 1; y <= rows; y++) this.edgeSites.push({ x: 0, y, inward: 0 });
    for (let x = 1; x <= columns; x++) this.edgeSites.push({ x, y: 0, inward: 1 });
    for (let y = 1; y <= rows; y++) this.edgeSites.push({ x: columns + 1, y, inward: 2 });
    for (let x = 1; x <= columns; x++) this.edgeSites.push({ x, y: rows + 1, inward: 3 });

    const lanes = laneCount(architecture);
    this.analysersPerIob =
      architecture.ora === 'xor' ? 1 : Math.min(architecture.oraFlipFlops, lanes);
    this.nodesPerTile = 4 * trackCount(architecture) + lbInputs + clusterSize * (lutSize + 3);
    this.nodesPerIob = lanes + 2 * padsPerIob + this.analysersPerIob;
    this.tileCount = columns * rows;
  }

  /** The wire in `lane` of the segment that leaves (x, y) in `direction`. */
  wireLeaving(x: number, y: number, direction: number, lane: number): number {
    const { columns, rows } = this.architecture;
    const { track, age } = this.lanes[lane];
    const startX = x - STEP_X[direction] * age;
    const startY = y - STEP_Y[direction] * age;
    if (startX >= 1 && startX <= columns && startY >= 1 && startY <= rows) {
      const tile = (startY - 1) * columns + startX - 1;
      return tile * this.nodesPerTile + direction * this.tracks.length + track;
    }
    // The wire would have started beyond the edge, so the IOB drives what is left of it.
    const fromEdge = [x, y, columns + 1 - x, rows + 1 - y][direction];
    const sideStart = [0, rows, rows + columns, 2 * rows + columns][direction];
    const site = sideStart + (direction % 2 === 0 ? y : x) - 1;
    return this.tileCount * this.nodesPerTile + site * this.nodesPerIob + lane - fromEdge;
  }

  /** The wire in `lane` of the segment that reaches (x, y) heading in `direction`. */
  wireArriving(x: number, y: number, direction: number, lane: number): number {
    return this.wireLeaving(x - STEP_X[direction], y - STEP_Y[direction], direction, lane);
  }

  /** Segments from (x, y) to the IOB that lies in `direction`. */
  distanceToEdge(x: number, y: number, direction: number): number {
    return [this.architecture.columns + 1 - x, this.architecture.rows + 1 - y, x, y][direction];
  }

  /**
   * The channel tracks that an LB input can take, on side `pin % 4`. Track 2n is lane n going away
   * and 2n + 1 is lane n coming in. A side's pins take evenly spaced windows of one scrambled order,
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
}

function greatestCommonDivisor(left: number, right: number): number {
  return right === 0 ? left : greatestCommonDivisor(right, left % right);
}
