import type { Architecture } from './architecture.js';
import type { MuxGraph } from './graph.js';

/** A logic tile, or a place in the ring of IOBs around the array. */
export interface Tile {
  readonly name: string;
  readonly x: number;
  readonly y: number;
  readonly firstNode: number;
  readonly nodeCount: number;
}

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

export interface Fabric {
  readonly architecture: Architecture;
  readonly fingerprint: string;
  readonly graph: MuxGraph;
  readonly layout: BitLayout;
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
}

export function isLogicTile(fabric: Fabric, tile: number): boolean {
  return tile < fabric.logicBlocks.length;
}

export function nodesOfTile(fabric: Fabric, tile: number): number[] {
  const { firstNode, nodeCount } = fabric.tiles[tile];
  return Array.from({ length: nodeCount }, (_, offset) => firstNode + offset);
}

/** Remembers, for each fabric, something that is derived from the fabric alone. */
export function perFabric<Value>(derive: (fabric: Fabric) => Value): (fabric: Fabric) => Value {
  const known = new WeakMap<Fabric, Value>();
  return (fabric) => {
    const value = known.get(fabric) ?? derive(fabric);
    known.set(fabric, value);
    return value;
  };
}

/** For each node, its position in the scan chain, or -1. */
export const scanPositions = perFabric(({ graph, scanChain }) => {
  const positions = new Int32Array(graph.size).fill(-1);
  scanChain.forEach((node, position) => (positions[node] = position));
  return positions;
});
