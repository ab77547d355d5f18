import { parity, readField, writeField, type Bits } from '../base/bits.js';
import { Defects, SOUND } from './defects.js';
import type { Fabric, PatternGenerator } from './fabric.js';
import { isMux, NodeKind, type MuxGraph } from './graph.js';

/** In place of a node: a constant, or a loop of MUXes that nothing drives. */
export const TIED_LOW = -1;
export const TIED_HIGH = -2;
export const FLOATING = -3;

export function tiedTo(value: number): number {
  return value === 1 ? TIED_HIGH : TIED_LOW;
}

/** What configuration bits mean on a fabric, which may have faults. */
export class Configuration {
  private readonly graph: MuxGraph;

  constructor(
    readonly fabric: Fabric,
    readonly bits: Bits = new Uint8Array(fabric.layout.totalBits),
    readonly defects = new Defects(fabric),
  ) {
    this.graph = fabric.graph;
  }

  setCode(node: number, code: number): void {
    writeField(this.bits, this.graph.bitStart[node], this.graph.bitCount[node], code);
  }

  connect(node: number, source: number): void {
    const code = this.graph.inputIndex(node, source);
    if (code < 0) throw new Error(`node ${source} is not an input of node ${node}`);
    this.setCode(node, code);
  }

  setTable(lut: number, table: Bits): void {
    this.bits.set(table, this.graph.bitStart[lut]);
  }

  /** A LUT's table or a MUX's select bits, as the logic sees them. Do not write to the result. */
  cells(node: number): Bits {
    const start = this.graph.bitStart[node];
    const stored = this.bits.subarray(start, start + this.graph.bitCount[node]);
    if (!this.defects.touches(node)) return stored;
    return stored.map((bit, index) => {
      const stuck = this.defects.stuck(node, 'cell', index);
      return stuck === SOUND ? bit : stuck;
    });
  }

  /** What reaches a node on one input: another node, or a constant. A missing input gives 0. */
  input(node: number, index: number): number {
    if (index >= this.graph.inputCount(node)) return TIED_LOW;
    const stuck = this.defects.stuck(node, 'input', index);
    return stuck === SOUND ? this.graph.input(node, index) : tiedTo(stuck);
  }

  /** What a node's output copies: a constant, a MUX's chosen input, or else the node itself. */
  driver(node: number): number {
    const { kind, bitStart, bitCount, inputStart, inputs } = this.graph;
    if (!this.defects.touches(node)) {
      if (!isMux(kind[node])) return node;
      const edge = inputStart[node] + readField(this.bits, bitStart[node], bitCount[node]);
      return edge < inputStart[node + 1] ? inputs[edge] : TIED_LOW;
    }
    const stuck = this.defects.stuck(node, 'output');
    if (stuck !== SOUND) return tiedTo(stuck);
    return isMux(kind[node])
      ? this.input(node, readField(this.cells(node), 0, bitCount[node]))
      : node;
  }

  /**
   * Follows MUXes back to a LUT, a flip-flop, a pad, a constant or `FLOATING`. With `generating`,
   * an inbound wire is a source too.
   */
  source(node: number, generating = false): number {
    // Brent's cycle check: a marker moves up to the walker at each power of two.
    let marker = node;
    for (let current = node, steps = 1; current >= 0; steps++) {
      const isGenerated = generating && this.graph.kind[current] === NodeKind.InboundWire;
      if (isGenerated && this.defects.stuck(current, 'output') === SOUND) return current;
      const driver = this.driver(current);
      if (driver === current || driver < 0) return driver;
      if (driver === marker) return FLOATING;
      if ((steps & (steps - 1)) === 0) marker = driver;
      current = driver;
    }
    return node;
  }

  /** What a generator puts on its inbound wire `lane` while the chip-wide phase is 0. */
  generated({ invertBit, maskStart, maskWidth }: PatternGenerator, lane: number): number {
    return this.bits[invertBit] ^ parity(lane & readField(this.bits, maskStart, maskWidth));
  }
}
