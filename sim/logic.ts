// The combinational logic of a configured chip. Chains of MUXes are collapsed once for each
// configuration, so that a clock cycle evaluates only LUTs. Loops through LUTs settle by ternary
// simulation (Eichelberger 1965): a latch keeps its value, and an oscillator becomes unknown.
import type { Random } from '../src/base/random.js';
import { FLOATING, TIED_HIGH, type Configuration } from '../src/fabric/configuration.js';
import { SOUND } from '../src/fabric/defects.js';
import { perFabric } from '../src/fabric/fabric.js';
import { hasTable, isWire, type MuxGraph } from '../src/fabric/graph.js';
import { tableBit, tableDependsOn } from '../src/fabric/packed-table.js';
import { TERNARY_PINS, TernaryTables, UNKNOWN } from './ternary-tables.js';
import { codeTaken, flakyOdds, victimsOf, type Unlisted } from './unlisted.js';

export { UNKNOWN };

/** Slots past the nodes: 0, 1 and `UNKNOWN`, the test phase and its inverse, and whether flaky wires are wrong now. */
const PHASE_SLOT = 3;
const NOISE_SLOT = 5;
const EXTRA_SLOTS = 6;

const AND_TABLE = 0x88888888 | 0;
const OR_TABLE = 0xeeeeeeee | 0;
const COPY_TABLE = 0xaaaaaaaa | 0;

/** An unlisted defect makes a gate of a MUX. `watchUnlistedPin` says what is on its pins. */
const UNLISTED_TABLES: Record<Unlisted['kind'], number> = {
  inverted: ~COPY_TABLE,
  floating: COPY_TABLE,
  flaky: 0x66666666,
  follows: COPY_TABLE,
  'short-and': AND_TABLE,
  'short-or': OR_TABLE,
  swap: COPY_TABLE,
};

/** A step has its LUT's node, the start of its ternary table, and the slot of each pin. */
const STEP_SIZE = 2 + TERNARY_PINS;

const UNRESOLVED = -1;
const ON_PATH = -2;

const tableCount = perFabric(({ graph }) => graph.kind.filter(hasTable).length);

export class Logic {
  /** The value of each source node, followed by the extra slots. */
  readonly values: Uint8Array;
  private readonly graph: MuxGraph;
  private readonly unlistedAt = new Map<number, Unlisted>();
  private readonly hasUnlisted: Uint8Array;
  private readonly flakyOdds: number;
  private readonly lutSize: number;
  /** For each node, the slot of `values` that it copies. */
  private readonly slots: Int32Array;
  private readonly path: Int32Array;

  /** For each inbound wire that a generator drives, its slot; else 0. */
  private readonly generated: Int32Array;
  /** The LUTs that something watches, in the order found. A bridged wire counts as a LUT. */
  private readonly luts: Int32Array;
  private lutCount = 0;
  /** How many of them have had their pins watched. */
  private tracedCount = 0;
  private readonly lutIndex: Int32Array;
  /** Each LUT's table, 32 rows to a word. */
  private readonly tables: Int32Array;
  private readonly wordsPerTable: number;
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

  /** Only after `compileSteps`: one for each LUT that lies behind no loop, in signal order. */
  private steps: Int32Array | undefined;
  private readonly ternary = new TernaryTables();

  constructor(
    private readonly configuration: Configuration,
    bridges: number,
    unlisted: readonly Unlisted[] = [],
  ) {
    const { graph, logic } = configuration.fabric;
    const lutCapacity = tableCount(configuration.fabric) + 2 * (bridges + unlisted.length);
    this.hasUnlisted = new Uint8Array(graph.size);
    for (const defect of unlisted) {
      for (const node of victimsOf(defect)) {
        this.unlistedAt.set(node, defect);
        this.hasUnlisted[node] = 1;
      }
    }
    this.flakyOdds = flakyOdds(unlisted);
    this.graph = graph;
    this.lutSize = logic.lutSize;
    this.values = new Uint8Array(graph.size + EXTRA_SLOTS);
    this.values.set([0, 1, UNKNOWN], graph.size);
    this.slots = new Int32Array(graph.size);
    this.generated = new Int32Array(graph.size);
    this.path = new Int32Array(graph.size);
    this.luts = new Int32Array(lutCapacity);
    this.lutIndex = new Int32Array(graph.size);
    this.wordsPerTable = Math.ceil(2 ** this.lutSize / 32);
    this.tables = new Int32Array(lutCapacity * this.wordsPerTable);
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
    this.generated.fill(0);
    this.steps = undefined;
    this.lutCount = 0;
    this.tracedCount = 0;
  }

  /** Drives a wire with the test phase or its inverse, in place of its MUX. Faults still act on it. */
  takeOver(wire: number, inverted: number): void {
    const { defects } = this.configuration;
    if (defects.stuck(wire, 'output') !== SOUND) return;
    this.generated[wire] = this.graph.size + PHASE_SLOT + inverted;
    if (defects.bridgeAt(wire) === undefined && this.hasUnlisted[wire] === 0)
      this.slots[wire] = this.generated[wire];
  }

  /** Decides anew whether flaky wires are wrong, and says whether there are any. */
  disturb(random: Random): boolean {
    if (this.flakyOdds > 0)
      this.values[this.graph.size + NOISE_SLOT] = Number(random.below(this.flakyOdds) === 0);
    return this.flakyOdds > 0;
  }

  setPhase(phase: number): void {
    this.values[this.graph.size + PHASE_SLOT] = phase;
    this.values[this.graph.size + PHASE_SLOT + 1] = 1 - phase;
  }

  /** The slot of `values` that will hold the value of a node, or of a tied constant. */
  watch(start: number): number {
    const { slots, path, configuration } = this;
    let length = 0;
    let node = start;
    while (node >= 0 && slots[node] === UNRESOLVED) {
      const driver = this.hasUnlisted[node] === 1 ? node : configuration.driver(node);
      if (driver === node) {
        slots[node] = this.isGate(node) ? this.addGate(node) : node;
        break;
      }
      slots[node] = ON_PATH;
      path[length++] = node;
      node = driver;
    }
    let slot = node >= 0 ? slots[node] : this.constantSlot(node === TIED_HIGH ? 1 : 0);
    if (slot === ON_PATH || node === FLOATING) slot = this.constantSlot(UNKNOWN);
    while (length > 0) slots[path[--length]] = slot;
    return slot;
  }

  /** Whether anything that is watched reads a node. */
  isWatched(node: number): boolean {
    return this.slots[node] !== UNRESOLVED;
  }

  /** Finds all the logic behind the watched nodes, and orders it. */
  finish(): void {
    this.trace();
    this.sortLuts();
  }

  /** Watches all the logic behind the watched nodes. */
  trace(): void {
    const { lutSize, pinSlots, pinWeights } = this;
    for (let lut = this.tracedCount; lut < this.lutCount; lut++) {
      let used = 0;
      for (let pin = 0; pin < lutSize; pin++) {
        if (!tableDependsOn(this.tables, lut * this.wordsPerTable, this.wordsPerTable, pin))
          continue;
        pinSlots[lut * lutSize + used] = this.watchPin(this.luts[lut], pin);
        pinWeights[lut * lutSize + used++] = 1 << pin;
      }
      this.pinCount[lut] = used;
    }
    this.tracedCount = this.lutCount;
  }

  /** May follow `finish`. It makes `settle` quicker where LUTs are small, and pays if many vectors follow. */
  compileSteps(): void {
    const { lutSize, order, pinSlots, pinWeights } = this;
    if (lutSize > TERNARY_PINS) return;
    const steps = new Int32Array(STEP_SIZE * this.acyclicCount).fill(this.constantSlot(0));
    for (let rank = 0; rank < this.acyclicCount; rank++) {
      const lut = order[rank];
      steps[STEP_SIZE * rank] = this.luts[lut];
      steps[STEP_SIZE * rank + 1] = this.ternary.startOf(this.tables[lut]);
      for (let used = lut * lutSize; used < lut * lutSize + this.pinCount[lut]; used++)
        steps[STEP_SIZE * rank + 2 + Math.log2(pinWeights[used])] = pinSlots[used];
    }
    this.steps = steps;
  }

  /** Brings every LUT up to date with the sources in `values`. */
  settle(): void {
    const { values, order, luts } = this;
    if (this.steps !== undefined) this.runSteps(this.steps);
    else
      for (let rank = 0; rank < this.acyclicCount; rank++)
        values[luts[order[rank]]] = this.evaluate(order[rank]);
    // First whatever might change becomes unknown; then whatever is forced becomes known again.
    while (this.sweepLoops(true));
    while (this.sweepLoops(false));
  }

  private runSteps(steps: Int32Array): void {
    const { values } = this;
    const { entries } = this.ternary;
    for (let at = 0; at < steps.length; at += STEP_SIZE) {
      const entry =
        values[steps[at + 2]] |
        (values[steps[at + 3]] << 2) |
        (values[steps[at + 4]] << 4) |
        (values[steps[at + 5]] << 6);
      values[steps[at]] = entries[steps[at + 1] + entry];
    }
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
    let row = lut * this.wordsPerTable * 32;
    let unknownPins = 0;
    const first = lut * this.lutSize;
    for (let pin = first, end = first + this.pinCount[lut]; pin < end; pin++) {
      const value = values[pinSlots[pin]];
      row += (value & 1) * pinWeights[pin];
      unknownPins |= (value >> 1) * pinWeights[pin];
    }
    for (let subset = unknownPins; subset > 0; subset = (subset - 1) & unknownPins) {
      if (tableBit(tables, row + subset) !== tableBit(tables, row)) return UNKNOWN;
    }
    return tableBit(tables, row);
  }

  private constantSlot(value: number): number {
    return this.graph.size + value;
  }

  private isGate(node: number): boolean {
    const kind = this.graph.kind[node];
    return hasTable(kind) || isWire(kind) || this.hasUnlisted[node] === 1;
  }

  private watchPin(gate: number, pin: number): number {
    const unlisted = this.hasUnlisted[gate] === 1 ? this.unlistedAt.get(gate) : undefined;
    if (unlisted !== undefined) return this.watchUnlistedPin(unlisted, pin);
    const bridge = this.configuration.defects.bridgeAt(gate);
    if (bridge === undefined) return this.watch(this.configuration.input(gate, pin));
    return this.watchDrive(pin === 0 ? bridge.node : bridge.other);
  }

  private watchDrive(wire: number): number {
    return this.generated[wire] || this.watch(this.configuration.drive(wire));
  }

  private watchUnlistedPin(defect: Unlisted, pin: number): number {
    const { configuration } = this;
    const { node } = defect;
    switch (defect.kind) {
      case 'floating':
        return this.constantSlot(UNKNOWN);
      case 'follows':
        return this.watch(defect.other);
      case 'short-and':
      case 'short-or':
        return this.watchDrive(pin === 0 ? node : defect.other);
      case 'inverted':
      case 'flaky':
        return pin === 0 ? this.watchDrive(node) : this.graph.size + NOISE_SLOT;
      case 'swap': {
        const code = codeTaken(defect, configuration.code(node));
        return this.generated[node] || this.watch(configuration.input(node, code));
      }
    }
  }

  private addGate(node: number): number {
    const { tables, wordsPerTable, configuration } = this;
    const first = this.lutCount * wordsPerTable;
    const bridge = configuration.defects.bridgeAt(node);
    const unlisted = this.hasUnlisted[node] === 1 ? this.unlistedAt.get(node) : undefined;
    if (unlisted !== undefined) {
      tables.fill(UNLISTED_TABLES[unlisted.kind], first, first + wordsPerTable);
    } else if (bridge !== undefined) {
      tables.fill(bridge.value === 1 ? OR_TABLE : AND_TABLE, first, first + wordsPerTable);
    } else if (!configuration.packTable(node, tables, first)) {
      return this.constantSlot(tables[first] & 1);
    }
    const lut = this.lutCount++;
    this.luts[lut] = node;
    this.lutIndex[node] = lut;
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
        if (slot >= graph.size || !this.isGate(slot)) continue;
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
