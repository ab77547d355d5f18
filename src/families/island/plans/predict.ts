// The host's own model of the chip. It predicts what an observer reads under supposed faults, for 32
// captures at once, and knows nothing of real ones. A value is two masks: the captures in which it
// can be 1, and those in which it can be 0. So an unknown has both, and a loop is unknown.
import type { Bits } from '../../../base/bits.js';
import { FLOATING, TIED_HIGH, tiedTo } from '../../../fabric/configuration.js';
import { SOUND } from '../../../fabric/defects.js';
import { perFabric } from '../../../fabric/fabric.js';
import { isWire, NodeKind, type MuxGraph } from '../../../fabric/graph.js';
import { tableDependsOn, tableInvertsWith } from '../../../fabric/packed-table.js';
import type { IslandConfiguration } from '../fabric/configuration.js';
import { scanPositions, type Island } from '../fabric/island.js';
import type { Stimulus } from './test.js';

const LAST_MARK = 2 ** 30;

/** A LUT's shape is its live pins in the low bits, and these flags. */
const Shape = { Pins: 0xff, IsParity: 0x100, StartsHigh: 0x200, IsKnown: 0x400 } as const;

/** The shapes of sound LUTs, for each test's bits. Those no longer change once they are predicted. */
const shapesOf = new WeakMap<Bits, Uint16Array>();

export class Predictor {
  /** The value that `evaluate` or `read` gave last. */
  high = 0;
  low = 0;
  private readonly graph: MuxGraph;
  private readonly positions: Int32Array;
  /** For a pad's input its number, and for an inbound wire its lane. */
  private readonly ordinal: Int32Array;
  private readonly marks: Int32Array;
  private mark = 0;
  private readonly highs: Int32Array;
  private readonly lows: Int32Array;
  /** MUXes that wait for the value at the end of their chain. */
  private readonly path: Int32Array;
  private pathLength = 0;
  private readonly table: Int32Array;
  private readonly rowHighs: Int32Array;
  private readonly rowLows: Int32Array;
  private shapes: Uint16Array = new Uint16Array(0);
  private bits: Bits | undefined;
  private chip!: IslandConfiguration;
  private stimulus!: Stimulus;

  constructor(private readonly fabric: Island) {
    const { size } = fabric.graph;
    this.graph = fabric.graph;
    const rows = 1 << fabric.architecture.lutSize;
    this.positions = scanPositions(fabric);
    this.ordinal = new Int32Array(size);
    fabric.pads.forEach(({ input }, pad) => (this.ordinal[input] = pad));
    for (const { inbound } of fabric.ioBlocks)
      inbound.forEach((wire, lane) => (this.ordinal[wire] = lane));
    this.marks = new Int32Array(size);
    this.highs = new Int32Array(size);
    this.lows = new Int32Array(size);
    this.path = new Int32Array(size);
    this.table = new Int32Array(Math.ceil(rows / 32));
    this.rowHighs = new Int32Array(rows);
    this.rowLows = new Int32Array(rows);
  }

  /** Values are remembered from here on, so call it again when the chip's faults change. */
  begin(chip: IslandConfiguration, stimulus: Stimulus): this {
    if (chip.logicBits !== this.bits) {
      this.bits = chip.logicBits;
      this.shapes = shapesOf.get(this.bits) ?? new Uint16Array(this.graph.size);
      shapesOf.set(this.bits, this.shapes);
    }
    this.chip = chip;
    this.stimulus = stimulus;
    if (++this.mark === LAST_MARK) {
      this.marks.fill(0);
      this.mark = 1;
    }
    return this;
  }

  /** The captures in which the last value is certain. */
  get known(): number {
    return this.high ^ this.low;
  }

  read(observer: number): void {
    const { scanChain, analyserCount } = this.fabric;
    if (observer < analyserCount) this.analyse(scanChain[observer]);
    else if (observer < scanChain.length) this.evaluate(this.chip.input(scanChain[observer], 0));
    else this.readPad(observer - scanChain.length);
  }

  /** The value of a node, or of a tied constant. */
  evaluate(start: number): void {
    const { marks, highs, lows, path, mark } = this;
    const bottom = this.pathLength;
    for (let node = start; ;) {
      if (node < 0) {
        if (node === FLOATING) this.setWord(undefined);
        else this.setWord(node === TIED_HIGH ? -1 : 0);
        break;
      }
      if (marks[node] === mark) {
        this.high = highs[node];
        this.low = lows[node];
        break;
      }
      // Unknown until its value is found, which is what a loop back to it then sees.
      marks[node] = mark;
      highs[node] = -1;
      lows[node] = -1;
      path[this.pathLength++] = node;
      const driver = this.driverOf(node);
      if (driver === node) {
        this.evaluateSource(node);
        break;
      }
      node = driver;
    }
    while (this.pathLength > bottom) {
      const node = path[--this.pathLength];
      highs[node] = this.high;
      lows[node] = this.low;
    }
  }

  /** What a node copies; itself, if it is a gate, a source or a wire that a generator drives. */
  driverOf(node: number): number {
    return this.isGenerated(node) ? node : this.chip.driver(node);
  }

  /** The pins on which a LUT's table depends, as a mask. */
  livePins(lut: number): number {
    return this.shapeOf(lut) & Shape.Pins;
  }

  /** The captures in which an analyser looks at one of its inputs. */
  capturesWatching(input: number): number {
    if (this.fabric.architecture.ora === 'xor') return -1;
    const { sels } = this.stimulus;
    let captures = 0;
    for (let capture = 0; capture < sels.length; capture++) {
      if (sels[capture] === input) captures |= 1 << capture;
    }
    return captures;
  }

  private isGenerated(node: number): boolean {
    return (
      this.graph.kind[node] === NodeKind.InboundWire &&
      this.chip.bits[this.generatorOf(node).enableBit] === 1 &&
      this.chip.defects.stuck(node, 'output') === SOUND
    );
  }

  private generatorOf(wire: number): Island['ioBlocks'][number]['generator'] {
    const { ioBlocks, logicBlocks } = this.fabric;
    return ioBlocks[this.graph.tile[wire] - logicBlocks.length].generator;
  }

  private setWord(word: number | undefined): void {
    this.high = word ?? -1;
    this.low = word === undefined ? -1 : ~word;
  }

  private evaluateSource(node: number): void {
    const kind = this.graph.kind[node];
    if (isWire(kind)) this.evaluateWire(node);
    else if (kind === NodeKind.Lut) this.evaluateLut(node);
    else if (kind === NodeKind.FlipFlop) this.setWord(this.stimulus.state?.[this.positions[node]]);
    else this.setWord(this.stimulus.pads?.[this.ordinal[node]]);
  }

  private evaluateWire(wire: number): void {
    const bridge = this.chip.defects.bridgeAt(wire);
    this.evaluateDrive(bridge?.node ?? wire);
    if (bridge === undefined) return;
    const { high, low } = this;
    this.evaluateDrive(bridge.other);
    this.high = bridge.value === 1 ? this.high | high : this.high & high;
    this.low = bridge.value === 1 ? this.low & low : this.low | low;
  }

  private evaluateDrive(wire: number): void {
    if (this.isGenerated(wire)) {
      this.setWord(
        this.stimulus.phases ^ -this.chip.generated(this.generatorOf(wire), this.ordinal[wire]),
      );
    } else {
      this.evaluate(this.chip.drive(wire));
    }
  }

  private shapeOf(lut: number): number {
    const { table } = this;
    const isSound = !this.chip.defects.touches(lut);
    if (isSound && this.shapes[lut] !== 0) return this.shapes[lut];
    this.chip.packTable(lut, table, 0);
    let shape = Shape.IsKnown | Shape.IsParity | (table[0] & 1 ? Shape.StartsHigh : 0);
    for (let pin = 0; pin < this.graph.inputCount(lut); pin++) {
      if (!tableDependsOn(table, 0, table.length, pin)) continue;
      shape |= 1 << pin;
      if (!tableInvertsWith(table, 0, table.length, pin)) shape &= ~Shape.IsParity;
    }
    if (isSound) this.shapes[lut] = shape;
    return shape;
  }

  private evaluateLut(lut: number): void {
    const { graph } = this;
    const shape = this.shapeOf(lut);
    const live = shape & Shape.Pins;
    let sum = shape & Shape.StartsHigh ? -1 : 0;
    let unknown = 0;
    for (let pin = 0; live >> pin !== 0; pin++) {
      if (((live >> pin) & 1) === 0) continue;
      this.evaluate(graph.input(lut, pin));
      sum ^= this.high;
      unknown |= this.high & this.low;
    }
    this.high = sum | unknown;
    this.low = ~sum | unknown;
    // Every test table is a parity, so only a LUT with a stuck cell goes the long way.
    if ((shape & Shape.IsParity) === 0) this.lookUp(lut, live);
  }

  /** Halves the table once for each pin. Every live pin has its value by now. */
  private lookUp(lut: number, live: number): void {
    const { rowHighs, rowLows } = this;
    const cells = this.chip.cells(lut);
    for (let row = 0; row < cells.length; row++) {
      rowHighs[row] = -cells[row];
      rowLows[row] = cells[row] - 1;
    }
    for (let pin = 0, rows = cells.length >> 1; rows > 0; pin++, rows >>= 1) {
      this.evaluate((live >> pin) & 1 ? this.graph.input(lut, pin) : tiedTo(0));
      for (let row = 0; row < rows; row++) {
        rowHighs[row] = (this.low & rowHighs[2 * row]) | (this.high & rowHighs[2 * row + 1]);
        rowLows[row] = (this.low & rowLows[2 * row]) | (this.high & rowLows[2 * row + 1]);
      }
    }
    this.high = rowHighs[0];
    this.low = rowLows[0];
  }

  private analyse(analyser: number): void {
    const stuck = this.chip.defects.stuck(analyser, 'output');
    let sum = stuck === SOUND ? 0 : -stuck;
    let unknown = 0;
    for (let input = 0; stuck === SOUND && input < this.graph.inputCount(analyser); input++) {
      const captures = this.capturesWatching(input);
      if (captures === 0) continue;
      this.evaluate(this.chip.input(analyser, input));
      sum ^= this.high & captures;
      unknown |= this.high & this.low & captures;
    }
    this.high = sum | unknown;
    this.low = ~sum | unknown;
  }

  private readPad(index: number): void {
    const pad = this.fabric.pads[index];
    const pin =
      this.stimulus.drivesPads === true ? this.chip.defects.stuck(pad.driver, 'output') : SOUND;
    if (!this.chip.isEnabled(pad)) this.setWord(this.stimulus.pads?.[index]);
    else this.evaluate(pin === SOUND ? pad.output : tiedTo(pin));
  }
}

/** One predictor serves a fabric, since each use runs to its end without a pause. */
export const predictorOf = perFabric((fabric: Island) => new Predictor(fabric));
