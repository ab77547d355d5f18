// The combinational logic of a configured chip. Chains of MUXes are collapsed once for each
// configuration, so that a clock cycle evaluates only LUTs. Loops through LUTs settle by ternary
// simulation (Eichelberger 1965): a latch keeps its value, and an oscillator becomes unknown.
import { TIED_HIGH, type Configuration } from '../src/fabric/configuration.js';
import { SOUND } from '../src/fabric/defects.js';
import { NodeKind, type MuxGraph } from '../src/fabric/graph.js';
import { dependsOn } from '../src/netlist/truth-table.js';

/** The third logic value. */
export const UNKNOWN = 2;

const UNRESOLVED = -1;
const ON_PATH = -2;

export class Logic {
  /** The value of each source node, followed by slots that hold 0, 1 and `UNKNOWN`. */
  readonly values: Uint8Array;
  private readonly graph: MuxGraph;
  private readonly lutSize: number;
  /** For each node, the slot of `values` that it copies. */
  private readonly slots: Int32Array;
  private readonly path: Int32Array;

  /** The LUTs that something watches, in the order found. */
  private readonly luts: Int32Array;
  private lutCount = 0;
  private readonly lutIndex: Int32Array;
  private readonly tables: Uint8Array;
  /** For each LUT, the pins that matter: how many, the slot of each and its weight in the table. */
  private readonly pinCount: Uint8Array;
  private readonly pinSlots: Int32Array;
  private readonly pinWeights: Int32Array;

  /** LUTs in signal order. Those from `acyclicCount` on lie in or behind a loop. */
  private readonly order: Int32Array;
  private acyclicCount = 0;
  private readonly waiting: Int32Array;
  private readonly firstReader: Int32Array;
  private readonly nextReader: Int32Array;

  constructor(private readonly configuration: Configuration) {
    const { graph, architecture, logicBlocks } = configuration.fabric;
    const lutCapacity = logicBlocks.length * architecture.clusterSize;
    this.graph = graph;
    this.lutSize = architecture.lutSize;
    this.values = new Uint8Array(graph.size + 3);
    this.values.set([0, 1, UNKNOWN], graph.size);
    this.slots = new Int32Array(graph.size);
    this.path = new Int32Array(graph.size);
    this.luts = new Int32Array(lutCapacity);
    this.lutIndex = new Int32Array(graph.size);
    this.tables = new Uint8Array(lutCapacity << this.lutSize);
    this.pinCount = new Uint8Array(lutCapacity);
    this.pinSlots = new Int32Array(lutCapacity * this.lutSize);
    this.pinWeights = new Int32Array(lutCapacity * this.lutSize);
    this.order = new Int32Array(lutCapacity);
    this.waiting = new Int32Array(lutCapacity);
    this.firstReader = new Int32Array(lutCapacity);
    this.nextReader = new Int32Array(lutCapacity * this.lutSize);
  }

  /** Forgets the last configuration. Call `takeOver` and `watch` next, then `finish`. */
  reset(): void {
    this.slots.fill(UNRESOLVED);
    this.lutCount = 0;
  }

  /** Makes a MUX a source, whose value the caller sets. A stuck output still overrides it. */
  takeOver(node: number): void {
    if (this.configuration.defects.stuck(node, 'output') === SOUND) this.slots[node] = node;
  }

  /** The slot of `values` that will hold the value of a node, or of a tied constant. */
  watch(start: number): number {
    const { slots, path, configuration } = this;
    let length = 0;
    let node = start;
    while (node >= 0 && slots[node] === UNRESOLVED) {
      const driver = configuration.driver(node);
      if (driver === node) {
        slots[node] = this.graph.kind[node] === NodeKind.Lut ? this.addLut(node) : node;
        break;
      }
      slots[node] = ON_PATH;
      path[length++] = node;
      node = driver;
    }
    let slot = node >= 0 ? slots[node] : this.constantSlot(node === TIED_HIGH ? 1 : 0);
    if (slot === ON_PATH) slot = this.constantSlot(UNKNOWN);
    while (length > 0) slots[path[--length]] = slot;
    return slot;
  }

  /** Finds all the logic behind the watched nodes, and orders it. */
  finish(): void {
    const { lutSize, tables, pinSlots, pinWeights } = this;
    for (let lut = 0; lut < this.lutCount; lut++) {
      let used = 0;
      for (let pin = 0; pin < lutSize; pin++) {
        if (!dependsOn(tables, pin, lut << lutSize, 1 << lutSize)) continue;
        pinSlots[lut * lutSize + used] = this.watch(this.graph.input(this.luts[lut], pin));
        pinWeights[lut * lutSize + used++] = 1 << pin;
      }
      this.pinCount[lut] = used;
    }
    this.sortLuts();
  }

  /** Brings every LUT up to date with the sources in `values`. */
  settle(): void {
    const { values, order, luts } = this;
    for (let rank = 0; rank < this.acyclicCount; rank++) {
      values[luts[order[rank]]] = this.evaluate(order[rank]);
    }
    // First whatever might change becomes unknown; then whatever is forced becomes known again.
    while (this.sweepLoops(true));
    while (this.sweepLoops(false));
  }

  private sweepLoops(spreadUnknown: boolean): boolean {
    const { values, order, luts } = this;
    let changed = false;
    for (let rank = this.acyclicCount; rank < this.lutCount; rank++) {
      const node = luts[order[rank]];
      if ((values[node] === UNKNOWN) === spreadUnknown) continue;
      const value = this.evaluate(order[rank]);
      if (value === values[node]) continue;
      values[node] = spreadUnknown ? UNKNOWN : value;
      changed = true;
    }
    return changed;
  }

  private evaluate(lut: number): number {
    const { values, tables, pinSlots, pinWeights } = this;
    let row = lut << this.lutSize;
    let unknownPins = 0;
    const first = lut * this.lutSize;
    for (let pin = first, end = first + this.pinCount[lut]; pin < end; pin++) {
      const value = values[pinSlots[pin]];
      row += (value & 1) * pinWeights[pin];
      unknownPins |= (value >> 1) * pinWeights[pin];
    }
    for (let subset = unknownPins; subset > 0; subset = (subset - 1) & unknownPins) {
      if (tables[row + subset] !== tables[row]) return UNKNOWN;
    }
    return tables[row];
  }

  private constantSlot(value: number): number {
    return this.graph.size + value;
  }

  private addLut(node: number): number {
    const { bits, defects } = this.configuration;
    const rows = 1 << this.lutSize;
    const start = this.graph.bitStart[node];
    let ones = 0;
    for (let row = 0; row < rows; row++) ones += bits[start + row];
    if (ones % rows === 0 && !defects.touches(node)) return this.constantSlot(bits[start]);

    const lut = this.lutCount++;
    this.luts[lut] = node;
    this.lutIndex[node] = lut;
    this.tables.set(this.configuration.cells(node), lut << this.lutSize);
    this.values[node] = UNKNOWN;
    return node;
  }

  /** Kahn's algorithm. What it cannot order goes last. */
  private sortLuts(): void {
    const { lutSize, order, waiting, firstReader, nextReader, graph } = this;
    firstReader.fill(-1, 0, this.lutCount);
    let sorted = 0;
    for (let lut = 0; lut < this.lutCount; lut++) {
      waiting[lut] = 0;
      for (let pin = lut * lutSize; pin < lut * lutSize + this.pinCount[lut]; pin++) {
        const slot = this.pinSlots[pin];
        if (slot >= graph.size || graph.kind[slot] !== NodeKind.Lut) continue;
        nextReader[pin] = firstReader[this.lutIndex[slot]];
        firstReader[this.lutIndex[slot]] = pin;
        waiting[lut]++;
      }
      if (waiting[lut] === 0) order[sorted++] = lut;
    }
    for (let rank = 0; rank < sorted; rank++) {
      for (let pin = firstReader[order[rank]]; pin >= 0; pin = nextReader[pin]) {
        const reader = Math.floor(pin / lutSize);
        if (--waiting[reader] === 0) order[sorted++] = reader;
      }
    }
    this.acyclicCount = sorted;
    for (let lut = 0; lut < this.lutCount; lut++) if (waiting[lut] > 0) order[sorted++] = lut;
  }
}
