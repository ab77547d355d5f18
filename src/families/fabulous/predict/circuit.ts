// A configuration with its chains of MUXes collapsed, for the host to predict from. It also knows
// which pins lie behind each MUX, so that one more fault can be tried without compiling again.
import { readField } from '../../../base/bits.js';
import { groupBy } from '../../../base/group.js';
import { TIED_HIGH, type Configuration } from '../../../fabric/configuration.js';
import { SOUND } from '../../../fabric/defects.js';
import { hasTable, isMux, NodeKind } from '../../../fabric/graph.js';
import { DriverPin, type Fabulous } from '../fabric/fabulous.js';
import type { Agenda } from './agenda.js';
import { elementsOf, MOST_PINS, type Elements } from './elements.js';

/** In place of a select code: the MUX's output is stuck, so no input matters. */
export const NO_CODE = 255;

/** Tables of these shapes have a quicker evaluation. A choice's first pin picks its second or third. */
export const Shape = { Any: 0, Parity: 1, Choice: 2 } as const;

const CHOICE_TABLE = 0xe4e4;
const XOR_OF_PIN = Int32Array.of(0xaaaa, 0xcccc, 0xf0f0, 0xff00);
const ALL_ROWS = 0xffff;

export class Circuit {
  readonly fabric: Fabulous;
  readonly elements: Elements;
  /** For each node, the slot that it copies; and for each MUX, the code that it acts on. */
  readonly slotOf: Int32Array;
  readonly codes: Uint8Array;
  /** For each pin, the node that feeds it, and that node's slot. */
  readonly pinNodes: Int32Array;
  readonly pinSlots: Int32Array;
  /** For each element: the pins that matter, as a mask; its table over four pins; and that table's `Shape`. */
  readonly livePins: Uint8Array;
  readonly tables: Int32Array;
  readonly shapes: Uint8Array;
  /** Elements in signal order. The first `observedCount` can reach a pad's driver. */
  readonly order: Int32Array;
  readonly rank: Int32Array;
  readonly observedCount: number;
  /** Whether the logic feeds back, through a flip-flop or not. */
  hasFeedback = false;
  /** The live pins of observed elements, such that those behind one node lie in a row. */
  readonly watchedPins: Int32Array;
  /** The rank of each one's element. */
  readonly watchedRanks: Int32Array;

  /** What each node copies, or itself. */
  private readonly leaders: Int32Array;
  private readonly driverOrder: Int32Array;
  /** Each node's place in a walk of the MUX trees, and the place after all that follow it. */
  private readonly entry: Int32Array;
  private readonly exit: Int32Array;
  private readonly firstPinAt: Int32Array;
  private readonly coneSizes: Int32Array;
  private ordered = 0;
  /** Accumulators go after the sums that read them, so that one pass does for a block that does not accumulate. */
  private readonly postponed: number[] = [];

  /** `sound` is the circuit of the same bits with no defects. With it, only what they touch is decoded. */
  constructor(
    fabric: Fabulous,
    readonly configuration: Configuration,
    sound?: Circuit,
  ) {
    const { size } = fabric.graph;
    const elements = elementsOf(fabric);
    this.fabric = fabric;
    this.elements = elements;
    this.slotOf = new Int32Array(size).fill(elements.unknownSlot);
    this.leaders = sound?.leaders.slice() ?? new Int32Array(size);
    this.codes = sound?.codes.slice() ?? new Uint8Array(size);
    this.entry = new Int32Array(size).fill(size);
    this.exit = new Int32Array(size).fill(size);
    this.pinNodes = sound?.pinNodes.slice() ?? new Int32Array(MOST_PINS * elements.count);
    this.pinSlots = new Int32Array(MOST_PINS * elements.count);
    this.livePins = sound?.livePins.slice() ?? new Uint8Array(elements.count);
    this.tables = sound?.tables.slice() ?? new Int32Array(elements.count);
    this.shapes = sound?.shapes.slice() ?? new Uint8Array(elements.count);
    this.order = new Int32Array(elements.count);
    this.rank = new Int32Array(elements.count).fill(-1);
    this.coneSizes = new Int32Array(fabric.pads.length);
    this.decode(sound === undefined);
    this.walkMuxes();
    this.wire();
    this.driverOrder = sound?.driverOrder ?? this.shallowestDriversFirst();
    for (const driver of this.driverOrder) this.sort(driver);
    for (const accumulator of this.postponed) this.sort(accumulator);
    this.observedCount = this.ordered;
    for (let element = 0; element < elements.count; element++) this.sort(element);

    const pins = this.observedPins();
    const places = new Int32Array(pins.length);
    for (let at = 0; at < pins.length; at++) places[at] = this.entry[this.pinNodes[pins[at]]];
    const { starts, members } = groupBy(places, size + 1);
    this.firstPinAt = starts;
    this.watchedPins = new Int32Array(pins.length);
    this.watchedRanks = new Int32Array(pins.length);
    for (let at = 0; at < pins.length; at++) {
      this.watchedPins[at] = pins[members[at]];
      this.watchedRanks[at] = this.rank[Math.floor(this.watchedPins[at] / MOST_PINS)];
    }
  }

  isLive(element: number, pin: number): boolean {
    return ((this.livePins[element] >> pin) & 1) === 1;
  }

  /** The pins that copy a node are `watchedPins` from `firstPinBehind` up to `endOfPinsBehind`. */
  firstPinBehind(node: number): number {
    return this.firstPinAt[this.entry[node]];
  }

  endOfPinsBehind(node: number): number {
    return this.firstPinAt[this.exit[node]];
  }

  markReaders(node: number, agenda: Agenda): void {
    for (let at = this.firstPinBehind(node), end = this.endOfPinsBehind(node); at < end; at++)
      agenda.add(this.watchedRanks[at]);
  }

  /** Whether a node's output can reach a pad's driver. */
  isObserved(node: number): boolean {
    return this.firstPinBehind(node) < this.endOfPinsBehind(node);
  }

  /** Whether `node` is `leader`, or copies it through MUXes. */
  follows(node: number, leader: number): boolean {
    return this.entry[node] >= this.entry[leader] && this.entry[node] < this.exit[leader];
  }

  /** The node for what `Configuration` gives as a node or a tie. */
  nodeFor(nodeOrTie: number): number {
    return nodeOrTie >= 0 ? nodeOrTie : this.fabric.constants[Number(nodeOrTie === TIED_HIGH)];
  }

  setTable(element: number, table: number): void {
    let live = 0;
    let parityTable = table & 1 ? ALL_ROWS : 0;
    for (let pin = 0; pin < MOST_PINS; pin++) {
      if (((table ^ (table << (1 << pin))) & XOR_OF_PIN[pin]) === 0) continue;
      live |= 1 << pin;
      parityTable ^= XOR_OF_PIN[pin];
    }
    this.tables[element] = table;
    this.livePins[element] = live;
    if (table === parityTable) this.shapes[element] = Shape.Parity;
    else this.shapes[element] = table === CHOICE_TABLE ? Shape.Choice : Shape.Any;
  }

  /** The nodes on which a pad's reading depends. */
  coneOf(pad: number): number[] {
    const { elementOf } = this.elements;
    const cone = new Set([this.fabric.pads[pad].driver]);
    for (const node of cone) {
      const leader = this.nodeFor(this.configuration.driver(node));
      cone.add(leader);
      for (let pin = 0; leader === node && pin < MOST_PINS; pin++) {
        if (elementOf[node] >= 0 && this.isLive(elementOf[node], pin))
          cone.add(this.pinNodes[MOST_PINS * elementOf[node] + pin]);
      }
    }
    return [...cone];
  }

  /** How many elements a pad's reading depends on. */
  coneSizeOf(pad: number): number {
    if (this.coneSizes[pad] > 0) return this.coneSizes[pad];
    const { count, drivers } = this.elements;
    const isCounted = new Uint8Array(count);
    const sizeFrom = (element: number): number => {
      if (element >= count || isCounted[element] === 1) return 0;
      isCounted[element] = 1;
      let size = 1;
      for (let pin = 0; pin < MOST_PINS; pin++)
        if (this.isLive(element, pin)) size += sizeFrom(this.pinSlots[MOST_PINS * element + pin]);
      return size;
    };
    this.coneSizes[pad] = sizeFrom(drivers[pad]);
    return this.coneSizes[pad];
  }

  private decode(isWhole: boolean): void {
    const { configuration } = this;
    const { size, kind } = this.fabric.graph;
    const words = new Int32Array(1);
    for (let node = 0; node < size; node++) {
      if (!isWhole && !configuration.defects.touches(node)) continue;
      this.leaders[node] = this.nodeFor(configuration.driver(node));
      if (isMux(kind[node])) this.codes[node] = this.codeOf(node);
      else this.decodeElement(this.elements.elementOf[node], words);
    }
  }

  private codeOf(mux: number): number {
    const { configuration } = this;
    if (!configuration.defects.touches(mux)) return configuration.code(mux);
    if (configuration.defects.stuck(mux, 'output') !== SOUND) return NO_CODE;
    return readField(configuration.cells(mux), 0, this.fabric.graph.bitCount[mux]);
  }

  private decodeElement(element: number, words: Int32Array): void {
    const { configuration, fabric, elements } = this;
    const node = elements.nodeOf[element];
    const kind = elements.kind[element];
    const first = MOST_PINS * element;
    for (let pin = 0; pin < MOST_PINS; pin++)
      this.pinNodes[first + pin] = this.nodeFor(configuration.input(node, pin));
    const pad = kind === NodeKind.PadInput ? fabric.pads[elements.padOf[element]] : undefined;
    if (pad?.direction === 'both') {
      // A receiver's one pin is its driver's enable, which spoils what the rig applies.
      this.pinNodes[first] = fabric.graph.input(pad.driver, DriverPin.Enable);
      this.livePins[element] = 1;
    } else if (hasTable(kind)) {
      configuration.packTable(node, words, 0);
      this.setTable(element, words[0] & ALL_ROWS);
    } else {
      this.livePins[element] = (1 << fabric.graph.inputCount(node)) - 1;
    }
  }

  /** Each MUX follows one node, so they form a tree behind each element. A loop of MUXes is in none. */
  private walkMuxes(): void {
    const { leaders, entry, exit, slotOf } = this;
    const { nodeOf, count } = this.elements;
    const { starts, members } = groupBy(leaders, leaders.length);
    let place = 0;
    const walk = (node: number, slot: number): void => {
      entry[node] = place++;
      slotOf[node] = slot;
      for (let at = starts[node]; at < starts[node + 1]; at++)
        if (members[at] !== node) walk(members[at], slot);
      exit[node] = place;
    };
    for (let element = 0; element < count; element++)
      if (leaders[nodeOf[element]] === nodeOf[element]) walk(nodeOf[element], element);
  }

  private wire(): void {
    const { pinSlots, pinNodes, slotOf, fabric, elements } = this;
    for (let pin = 0; pin < pinSlots.length; pin++) pinSlots[pin] = slotOf[pinNodes[pin]];
    for (const driver of elements.drivers) {
      const isOff = pinSlots[MOST_PINS * driver + DriverPin.Enable] === slotOf[fabric.constants[0]];
      const pins = isOff ? 0 : fabric.graph.inputCount(elements.nodeOf[driver]);
      this.livePins[driver] = (1 << pins) - 1;
    }
  }

  private observedPins(): Int32Array {
    const pins = new Int32Array(MOST_PINS * this.observedCount);
    let count = 0;
    for (let rank = 0; rank < this.observedCount; rank++) {
      for (let pin = 0; pin < MOST_PINS; pin++)
        if (this.isLive(this.order[rank], pin)) pins[count++] = MOST_PINS * this.order[rank] + pin;
    }
    return pins.subarray(0, count);
  }

  /** So that a fault simulation meets a pad early, and can stop there. */
  private shallowestDriversFirst(): Int32Array {
    const { drivers, count } = this.elements;
    const depths = new Int32Array(count);
    const depthOf = (element: number): number => {
      if (depths[element] > 0) return depths[element];
      depths[element] = 1;
      for (let pin = 0; pin < MOST_PINS; pin++) {
        const slot = this.pinSlots[MOST_PINS * element + pin];
        if (this.isLive(element, pin) && slot < count)
          depths[element] = Math.max(depths[element], 1 + depthOf(slot));
      }
      return depths[element];
    };
    return drivers.toSorted((left, right) => depthOf(left) - depthOf(right));
  }

  /** The first pin of the gate that reads an accumulator is the setting that chooses it. */
  private postpone(accumulator: number, reader: number): void {
    this.postponed.push(accumulator);
    this.hasFeedback ||=
      this.pinSlots[MOST_PINS * reader] !== this.slotOf[this.fabric.constants[0]];
  }

  private sort(element: number): void {
    const ON_PATH = -2;
    if (this.rank[element] === ON_PATH) this.hasFeedback = true;
    if (this.rank[element] !== -1) return;
    this.rank[element] = ON_PATH;
    for (let pin = 0; pin < MOST_PINS; pin++) {
      const slot = this.pinSlots[MOST_PINS * element + pin];
      if (!this.isLive(element, pin) || slot >= this.elements.count) continue;
      if (((this.elements.loopingPins[element] >> pin) & 1) === 0) this.sort(slot);
      else this.postpone(slot, element);
    }
    this.rank[element] = this.ordered;
    this.order[this.ordered++] = element;
  }
}
