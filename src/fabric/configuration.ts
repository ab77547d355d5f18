import { readField, writeField, type Bits } from '../base/bits.js';
import { Defects, SOUND, UNRELIABLE } from './defects.js';
import type { Fabric } from './fabric.js';
import { isMux, type MuxGraph } from './graph.js';
import { packTable } from './packed-table.js';

/** In place of a node: a constant, or no known value, as in a loop of MUXes that nothing drives. */
export const TIED_LOW = -1;
export const TIED_HIGH = -2;
export const FLOATING = -3;

export function tiedTo(value: number): number {
  if (value === UNRELIABLE) return FLOATING;
  return value === 1 ? TIED_HIGH : TIED_LOW;
}

/** What configuration bits mean on a fabric, which may have faults. */
export class Configuration {
  protected readonly graph: MuxGraph;

  /** `logicBits` are what `graph.bitStart` indexes. */
  constructor(
    readonly fabric: Fabric,
    readonly logicBits: Bits,
    readonly defects = new Defects(fabric),
  ) {
    this.graph = fabric.graph;
  }

  code(node: number): number {
    return readField(this.logicBits, this.graph.bitStart[node], this.graph.bitCount[node]);
  }

  setCode(node: number, code: number): void {
    writeField(this.logicBits, this.graph.bitStart[node], this.graph.bitCount[node], code);
  }

  connect(node: number, source: number): void {
    const code = this.graph.inputIndex(node, source);
    if (code < 0) throw new Error(`node ${source} is not an input of node ${node}`);
    this.setCode(node, code);
  }

  setTable(lut: number, table: Bits): void {
    this.logicBits.set(table, this.graph.bitStart[lut]);
  }

  /** A LUT's table or a MUX's select bits, as the logic sees them. Do not write to the result. */
  cells(node: number): Bits {
    const start = this.graph.bitStart[node];
    const stored = this.logicBits.subarray(start, start + this.graph.bitCount[node]);
    if (!this.defects.touches(node)) return stored;
    let cells = stored;
    for (const fault of this.defects.at(this.cellOwner(node))) {
      if (fault.site !== 'cell') continue;
      if (cells === stored) cells = stored.slice();
      cells[fault.index] = fault.value;
    }
    return cells;
  }

  /** `cells` of a LUT, written as words from `first`. Says whether they hold both values. */
  packTable(lut: number, words: Int32Array, first: number): boolean {
    const rows = this.graph.bitCount[lut];
    return this.defects.touches(lut)
      ? packTable(this.cells(lut), 0, rows, words, first)
      : packTable(this.logicBits, this.graph.bitStart[lut], rows, words, first);
  }

  /** What reaches a node on one input: another node, or a constant. A missing input gives 0. */
  input(node: number, index: number): number {
    if (index >= this.graph.inputCount(node)) return TIED_LOW;
    const stuck = this.defects.stuck(node, 'input', index);
    return stuck === SOUND ? this.graph.input(node, index) : tiedTo(stuck);
  }

  /** What a node's output copies: a constant or a MUX's chosen input; if neither, the node itself. */
  driver(node: number): number {
    const { kind, inputStart, inputs } = this.graph;
    if (this.defects.touches(node)) {
      const isBridged = this.defects.bridgeAt(node) !== undefined;
      return isBridged && this.defects.stuck(node, 'output') === SOUND ? node : this.drive(node);
    }
    if (!isMux(kind[node])) return node;
    const edge = inputStart[node] + this.code(node);
    return edge < inputStart[node + 1] ? inputs[edge] : TIED_LOW;
  }

  /** `driver`, but for a bridged wire what its own MUX puts on it. */
  drive(node: number): number {
    const stuck = this.defects.stuck(node, 'output');
    if (stuck !== SOUND) return tiedTo(stuck);
    if (!isMux(this.graph.kind[node])) return node;
    return this.input(node, readField(this.cells(node), 0, this.graph.bitCount[node]));
  }

  /** Follows MUXes back to a LUT, a gate, a flip-flop, a pad, a bridged wire, a constant or `FLOATING`. */
  source(node: number): number {
    // Brent's cycle check: a marker moves up to the walker at each power of two.
    let marker = node;
    for (let current = node, steps = 1; current >= 0; steps++) {
      const driver = this.driver(current);
      if (driver === current || driver < 0) return driver;
      if (driver === marker) return FLOATING;
      if ((steps & (steps - 1)) === 0) marker = driver;
      current = driver;
    }
    return node;
  }

  /** The node in whose cells a node's bits are stored. */
  protected cellOwner(node: number): number {
    return node;
  }
}
