import { parity, readField, writeField, type Bits } from '../base/bits.js';
import { Defects, SOUND } from './defects.js';
import { STEER_ONES, type Fabric, type Pad, type PatternGenerator } from './fabric.js';
import { isMux, NodeKind, type MuxGraph } from './graph.js';
import { packTable } from './packed-table.js';
import { Shifts } from './shifts.js';

/** In place of a node: a constant, or a loop of MUXes that nothing drives. */
export const TIED_LOW = -1;
export const TIED_HIGH = -2;
export const FLOATING = -3;

export function tiedTo(value: number): number {
  return value === 1 ? TIED_HIGH : TIED_LOW;
}

/** What configuration bits mean on a fabric, which may have faults. */
export class Configuration {
  /** What the chains store. After a change by other means than `setCode` and `setTable`, call `steer`. */
  readonly bits: Bits;
  /** The stored bits, then the steered ones: what `graph.bitStart` indexes. */
  readonly logicBits: Bits;
  shifts: Shifts;
  private readonly graph: MuxGraph;

  /** Given another configuration, this is a view of its bits, as a chip with `defects` sees them. */
  constructor(
    readonly fabric: Fabric,
    bits?: Bits | Configuration,
    readonly defects = new Defects(fabric),
  ) {
    this.graph = fabric.graph;
    if (bits instanceof Configuration) {
      ({ bits: this.bits, logicBits: this.logicBits, shifts: this.shifts } = bits);
      return;
    }
    const { totalBits } = fabric.layout;
    const last = fabric.steering.at(-1);
    if (last === undefined) {
      this.logicBits = bits ?? new Uint8Array(totalBits);
    } else {
      this.logicBits = new Uint8Array(last.start + last.length);
      this.logicBits.set(bits ?? []);
    }
    this.bits = this.logicBits.subarray(0, totalBits);
    this.shifts = new Shifts(fabric);
    this.steer();
  }

  /** Hands the stored bits to the tiles that the shift codes choose. */
  steer(): void {
    const { logicBits, fabric } = this;
    this.shifts = Shifts.readFrom(fabric, logicBits);
    for (const { start, length, tileArray, sources } of fabric.steering) {
      const source = sources[this.shifts.codes[tileArray]];
      if (source >= 0) logicBits.copyWithin(start, source, source + length);
      else logicBits.fill(Number(source === STEER_ONES), start, start + length);
    }
  }

  /** A copy that differs in its shift codes alone. */
  shifted(shifts: Shifts): Configuration {
    const bits = this.bits.slice();
    shifts.writeTo(bits);
    return new Configuration(this.fabric, bits, this.defects);
  }

  code(node: number): number {
    return readField(this.logicBits, this.graph.bitStart[node], this.graph.bitCount[node]);
  }

  setCode(node: number, code: number): void {
    if (this.graph.kind[node] === NodeKind.Selector) {
      if (code !== this.code(node)) throw new Error(`selector ${node} follows its shift code`);
      return;
    }
    writeField(this.logicBits, this.graph.bitStart[node], this.graph.bitCount[node], code);
    this.store(node);
  }

  connect(node: number, source: number): void {
    const code = this.graph.inputIndex(node, source);
    if (code < 0) throw new Error(`node ${source} is not an input of node ${node}`);
    this.setCode(node, code);
  }

  setTable(lut: number, table: Bits): void {
    this.logicBits.set(table, this.graph.bitStart[lut]);
    this.store(lut);
  }

  /** A LUT's table or a MUX's select bits, as the logic sees them. Do not write to the result. */
  cells(node: number): Bits {
    const start = this.graph.bitStart[node];
    const stored = this.logicBits.subarray(start, start + this.graph.bitCount[node]);
    if (!this.defects.touches(node)) return stored;
    let cells = stored;
    for (const fault of this.defects.at(this.shifts.homeNode(node))) {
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

  isEnabled({ driver, enableBit }: Pad): boolean {
    return (this.defects.touches(driver) ? this.cells(driver)[0] : this.bits[enableBit]) === 1;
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

  /**
   * Follows MUXes back to a LUT, a flip-flop, a pad, a bridged wire, a constant or `FLOATING`. With
   * `generating`, an inbound wire is a source too.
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

  /** Copies a node's steered bits back to the cells that they come from. */
  private store(node: number): void {
    const { bitStart, bitCount, tile } = this.graph;
    const { tiles, layout, grid, architecture } = this.fabric;
    if (bitStart[node] < layout.totalBits) return;
    const home = this.shifts.homeOf(tile[node]);
    if (home < 0) throw new Error(`${tiles[tile[node]].name} is idle, and has no bits`);
    // Each array's row ends with a spare, which takes no room in the chain.
    const spares = Math.floor(home / (grid.columns / (grid.columns - architecture.columns)));
    const bitsPerTile = layout.rowBits / architecture.columns;
    const offset = bitStart[node] - bitStart[tiles[tile[node]].firstNode];
    const target = (home - spares) * bitsPerTile + offset;
    this.logicBits.copyWithin(target, bitStart[node], bitStart[node] + bitCount[node]);
  }
}
