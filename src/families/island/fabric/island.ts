import { badInput } from '../../../base/errors.js';
import { perFabric, type Fabric, type Tile } from '../../../fabric/fabric.js';
import { nodeName } from '../../../fabric/names.js';
import type { Architecture } from './architecture.js';

/** The nodes of a basic logic element. The LUT's inputs are its crossbar MUXes. */
export interface Ble {
  readonly lut: number;
  readonly flipFlop: number;
  readonly output: number;
}

export interface LogicBlock {
  readonly tile: number;
  readonly inputs: readonly number[];
  readonly bles: readonly Ble[];
}

export interface Pad {
  readonly tile: number;
  readonly input: number;
  readonly output: number;
  readonly driver: number;
  readonly enableBit: number;
}

/**
 * In test mode an enabled generator drives inbound wire j with
 * `phase ^ invert ^ parity(j & mask)`, where `phase` is a chip-wide control.
 */
export interface PatternGenerator {
  readonly enableBit: number;
  readonly invertBit: number;
  readonly maskStart: number;
  readonly maskWidth: number;
}

export interface IoBlock {
  readonly tile: number;
  readonly inbound: readonly number[];
  readonly generator: PatternGenerator;
}

/** A configuration is the tile chain's bits, row after row, followed by the IOB chain's. */
export interface BitLayout {
  readonly rowBits: number;
  readonly tileBits: number;
  readonly ioBits: number;
  readonly totalBits: number;
}

/** The logic tiles on the chip, spares included. They are numbered row by row, layer within row. */
export interface Grid {
  readonly columns: number;
  readonly rows: number;
  readonly layers: number;
}

/**
 * A group of tiles with a spare column. Shift code 0 leaves the spare idle. Code c leaves column c
 * (from 1) idle, and moves its work and that of the columns after it one column on.
 */
export interface TileArray {
  readonly name: string;
  /** The tiles of each column, from the bottom. The spare column is last. */
  readonly columns: readonly (readonly number[])[];
  readonly codeStart: number;
  readonly codeWidth: number;
}

/** In place of a stored bit's index: all zeros, or all ones. */
export const STEER_ZEROS = -1;

export const STEER_ONES = -2;

/** Bits past the stored ones, which copy a run of stored bits that a shift code chooses. */
export interface Steering {
  readonly start: number;
  readonly length: number;
  readonly tileArray: number;
  /** For each shift code, where the run starts. A code past these acts as 0. */
  readonly sources: readonly number[];
}

export interface Island extends Fabric {
  readonly family: 'island';
  readonly architecture: Architecture;

  readonly layout: BitLayout;
  readonly grid: Grid;
  /** Logic tiles first, so that logic block n stands in tile n. */
  readonly tiles: readonly Tile[];
  readonly logicBlocks: readonly LogicBlock[];
  readonly ioBlocks: readonly IoBlock[];
  readonly pads: readonly Pad[];
  /** From the scan output: `analyserCount` analysers, then the logic blocks' flip-flops. */
  readonly scanChain: Int32Array;
  readonly analyserCount: number;
  /** How many values of `Sel` it takes to see every outbound wire. */
  readonly selSteps: number;
  readonly tileArrays: readonly TileArray[];
  /** Where the bits come from that `graph.bitStart` finds past `layout.totalBits`. */
  readonly steering: readonly Steering[];
}

export function tileAt({ columns, layers }: Grid, x: number, y: number, z = 0): number {
  return ((y - 1) * layers + z) * columns + x - 1;
}

export function isLogicTile(fabric: Island, tile: number): boolean {
  return tile < fabric.logicBlocks.length;
}

/** For each node, its position in the scan chain, or -1. */
export const scanPositions = perFabric(({ graph, scanChain }: Island) => {
  const positions = new Int32Array(graph.size).fill(-1);
  scanChain.forEach((node, position) => (positions[node] = position));
  return positions;
});

export function padName(fabric: Island, pad: number): string {
  return nodeName(fabric, fabric.pads[pad].input);
}

export function isIsland(fabric: Fabric): fabric is Island {
  return fabric.family === 'island';
}

/** For a job that only an island allows. `reason` follows the fabric's name, and ends with a remedy. */
export function asIsland(fabric: Fabric, reason: string): Island {
  if (isIsland(fabric)) return fabric;
  throw badInput(`${fabric.name} ${reason}`);
}
