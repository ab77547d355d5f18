import { parity, readField, type Bits } from '../../../base/bits.js';
import { Configuration } from '../../../fabric/configuration.js';
import type { Defects } from '../../../fabric/defects.js';
import { NodeKind } from '../../../fabric/graph.js';
import { STEER_ONES, type Island, type Pad, type PatternGenerator } from './island.js';
import { Shifts } from './shifts.js';

/** An island's bits: those that its chains store, then those that its shift codes steer. */
export class IslandConfiguration extends Configuration {
  declare readonly fabric: Island;
  /** What the chains store. After a change by other means than `setCode` and `setTable`, call `steer`. */
  readonly bits: Bits;
  shifts: Shifts;

  /** Given another configuration, this is a view of its bits, as a chip with `defects` sees them. */
  constructor(fabric: Island, bits?: Bits | IslandConfiguration, defects?: Defects) {
    const isView = bits instanceof IslandConfiguration;
    super(fabric, isView ? bits.logicBits : withSteeredBits(fabric, bits), defects);
    this.bits = isView ? bits.bits : this.logicBits.subarray(0, fabric.layout.totalBits);
    this.shifts = isView ? bits.shifts : new Shifts(fabric);
    if (!isView) this.steer();
  }

  override setCode(node: number, code: number): void {
    if (this.graph.kind[node] === NodeKind.Selector) {
      if (code !== this.code(node)) throw new Error(`selector ${node} follows its shift code`);
      return;
    }
    super.setCode(node, code);
    this.store(node);
  }

  override setTable(lut: number, table: Bits): void {
    super.setTable(lut, table);
    this.store(lut);
  }

  protected override cellOwner(node: number): number {
    return this.shifts.homeNode(node);
  }

  /** Hands the stored bits to the tiles that the shift codes choose. */
  steer(): void {
    const { logicBits, fabric } = this;
    this.shifts = Shifts.readFrom(fabric, logicBits, this.defects.stuckCodes);
    for (const { start, length, tileArray, sources } of fabric.steering) {
      const source = sources[this.shifts.codes[tileArray]];
      if (source >= 0) logicBits.copyWithin(start, source, source + length);
      else logicBits.fill(Number(source === STEER_ONES), start, start + length);
    }
  }

  /** A copy that differs in its shift codes alone. */
  shifted(shifts: Shifts): IslandConfiguration {
    const bits = this.bits.slice();
    shifts.writeTo(bits);
    return new IslandConfiguration(this.fabric, bits, this.defects);
  }

  isEnabled({ driver, enableBit }: Pad): boolean {
    return (this.defects.touches(driver) ? this.cells(driver)[0] : this.bits[enableBit]) === 1;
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
    const arraysInRow = grid.columns - architecture.columns;
    const arrayWidth = grid.columns / arraysInRow;
    const sparesBefore = Math.floor(home / arrayWidth);
    const bitsPerTile = layout.rowBits / architecture.columns;
    const offset = bitStart[node] - bitStart[tiles[tile[node]].firstNode];
    const target = (home - sparesBefore) * bitsPerTile + offset;
    this.logicBits.copyWithin(target, bitStart[node], bitStart[node] + bitCount[node]);
  }
}

function withSteeredBits({ layout, steering }: Island, bits?: Bits): Bits {
  const last = steering.at(-1);
  if (last === undefined) return bits ?? new Uint8Array(layout.totalBits);
  const logicBits = new Uint8Array(last.start + last.length);
  logicBits.set(bits ?? []);
  return logicBits;
}
