// What a chip with faults has left to offer a design: the pins of its cells and pads, and which of them
// can still be fed or tied. All of it is read from the graph, and none from the names of wires.
import type { Site } from '../../../fabric/fabric.js';
import type { Fault } from '../../../fabric/fault-model.js';
import { isMux, isWire, NodeKind, type MuxGraph } from '../../../fabric/graph.js';
import { flood, readersOf } from '../../../fabric/readers.js';
import { Hindrances } from '../../../pnr/hindrances.js';
import { Hops, UNREACHABLE } from '../../../pnr/hops.js';
import { DriverPin, FlipFlopPin, type BondedPad, type Fabulous } from '../fabric/fabulous.js';

/** The order of the inputs of the gate before a logic cell's flip-flop. */
const ResetGatePin = { Data: 0, Reset: 1, Level: 2 } as const;

export interface LogicSite {
  readonly kind: 'logic';
  readonly tile: number;
  readonly lut: number;
  /** The LUT's pins that some signal can reach. */
  readonly usablePins: readonly number[];
  readonly flipFlop: number;
  /** Whether the flip-flop and its gates are sound. */
  readonly canRegister: boolean;
  readonly clock: number;
  readonly enable: number;
  readonly reset: number;
  readonly resetLevel: number;
}

/** The inverter of a global buffer. */
export interface InverterSite {
  readonly kind: 'inverter';
  readonly tile: number;
  readonly gate: number;
  readonly input: number;
}

export interface PadSite {
  readonly kind: 'port';
  readonly tile: number;
  readonly pad: BondedPad;
  readonly data: number;
  /** It drives at the model's `padDrivesAt`. */
  readonly enable: number;
  /** Whether the driver and any gate before it are sound. */
  readonly obeysEnable: boolean;
}

/** A pin that must stay at a level, though the design has no use for it. */
export interface HeldPin {
  readonly kind: 'pin';
  readonly tile: number;
  readonly name: string;
  readonly node: number;
  readonly level: number;
}

export type Place = LogicSite | InverterSite | PadSite | HeldPin;

/** MUXes and their codes. */
export type Tie = readonly (readonly [mux: number, code: number])[];

export class Resources {
  readonly hindrances: Hindrances;
  readonly cells: readonly LogicSite[];
  readonly inverters: readonly InverterSite[];
  readonly pads: readonly PadSite[];
  readonly quietPins: readonly HeldPin[];
  readonly hops: Hops;
  /** Whether the cells' clock is the dedicated one, and not a routed net. */
  readonly hasOneClock: boolean;
  private readonly graph: MuxGraph;
  private readonly fed: Uint8Array;
  private readonly leaving = new Map<number, boolean>();

  constructor(
    readonly fabric: Fabulous,
    readonly faults: readonly Fault[],
  ) {
    const { graph } = fabric;
    const sitesOf = (type: string): Site[] => fabric.sites.filter((site) => site.type === type);
    this.graph = graph;
    this.hindrances = new Hindrances(fabric, faults);
    this.fed = this.downstreamOf([
      ...[...sitesOf('logic'), ...sitesOf('buffer')].flatMap(({ nodes }) =>
        nodes.filter((node) => !this.isInnerGate(node)),
      ),
      ...fabric.pads.map(({ receiver }) => receiver),
      fabric.dedicatedClock,
    ]);
    this.cells = sitesOf('logic').map((site) => this.logicSite(site));
    this.inverters = sitesOf('buffer').map(({ tile, nodes: [gate] }) => ({
      kind: 'inverter',
      tile,
      gate,
      input: graph.input(gate, 0),
    }));
    this.pads = fabric.pads.map((pad) => this.padSite(pad));
    this.quietPins = fabric.opaquePins.flatMap(({ name, node, quietAt: level }): HeldPin[] =>
      level === undefined || !isMux(graph.kind[node])
        ? []
        : [{ kind: 'pin', tile: graph.tile[node], name, node, level }],
    );
    this.hasOneClock = this.cells.every(({ clock }) => clock === fabric.dedicatedClock);
    this.hops = new Hops(this.hindrances, [
      ...this.cells.flatMap(({ lut, clock, enable, reset }) => [
        ...graph.inputsOf(lut),
        clock,
        enable,
        reset,
      ]),
      ...this.inverters.map(({ input }) => input),
      ...this.pads.flatMap(({ data, enable }) => [data, enable]),
      ...this.quietPins.map(({ node }) => node),
    ]);
  }

  /** Whether a signal can still reach a pin. */
  isFed(pin: number): boolean {
    return this.fed[pin] === 1;
  }

  /** Whether a LUT, flip-flop or pad works, and can reach some pin of another tile or its own. */
  canSend(source: number): boolean {
    let canSend = this.leaving.get(source);
    canSend ??=
      !this.hindrances.isBlocked(source) &&
      this.fabric.tiles.some((_, tile) => this.hops.toTile(tile)[source] !== UNREACHABLE);
    this.leaving.set(source, canSend);
    return canSend;
  }

  /** The way to a pin from a constant, over no wire but the pin's own. */
  tie(pin: number, level: number, ignoresFaults = false): Tie | undefined {
    const { graph, fabric } = this;
    if (pin === fabric.constants[level]) return [];
    if (!isMux(graph.kind[pin])) return undefined;
    for (let code = 0; code < graph.inputCount(pin); code++) {
      const input = graph.input(pin, code);
      if (isWire(graph.kind[pin]) && input !== fabric.constants[level]) continue;
      // A spare code gives 0, but FASM has no word for it.
      if (isWire(graph.kind[pin]) && fabric.pipsInto(pin, code).length === 0) continue;
      if (!ignoresFaults && !this.hindrances.takes(pin, code) && !this.isStuckAt(pin, level))
        continue;
      const before = this.tie(input, level, ignoresFaults);
      if (before !== undefined) return [...before, [pin, code]];
    }
    return undefined;
  }

  /** The last wire that a signal for a pin must pass. The cells of a tile share it. */
  trunkOf(pin: number): number {
    const { graph } = this;
    const passed = new Set([pin]);
    let trunk = pin;
    for (const node of passed) {
      trunk = node;
      const inputs = graph
        .inputsOf(node)
        .filter((input) => graph.kind[input] !== NodeKind.Constant);
      if (inputs.length === 1 && isWire(graph.kind[inputs[0]])) passed.add(inputs[0]);
    }
    return trunk;
  }

  private isStuckAt(node: number, level: number): boolean {
    const faults = this.hindrances.faultsAt(node);
    return (
      faults.length > 0 &&
      faults.every((fault) => fault.site === 'output' && !fault.isSuspect && fault.value === level)
    );
  }

  private isInnerGate(node: number): boolean {
    return this.graph.kind[node] === NodeKind.Gate && this.graph.inputCount(node) > 1;
  }

  private logicSite({ tile, nodes, name }: Site): LogicSite {
    const { graph, hindrances } = this;
    const nodeOf = (kind: number): number => {
      const node = nodes.find((each) => graph.kind[each] === kind);
      if (node === undefined) throw new Error(`${name} is no logic cell`);
      return node;
    };
    const lut = nodeOf(NodeKind.Lut);
    const flipFlop = nodeOf(NodeKind.FlipFlop);
    const resetGate = graph.input(flipFlop, FlipFlopPin.Data);
    const enable = graph.input(flipFlop, FlipFlopPin.Enable);
    const gates = [resetGate, enable].filter((node) => graph.kind[node] === NodeKind.Gate);
    const pins = graph.inputsOf(lut);
    return {
      kind: 'logic',
      tile,
      lut,
      usablePins: [...pins.keys()].filter((pin) => this.isFed(pins[pin])),
      flipFlop,
      canRegister: ![flipFlop, ...gates].some((node) => hindrances.isBlocked(node)),
      clock: graph.input(flipFlop, FlipFlopPin.Clock),
      enable: this.beforeGate(enable),
      reset: graph.input(resetGate, ResetGatePin.Reset),
      resetLevel: graph.input(resetGate, ResetGatePin.Level),
    };
  }

  private padSite(pad: BondedPad): PadSite {
    const { graph, hindrances } = this;
    const { direction, driver, dataPin, enablePin } = pad;
    const enable = direction === 'both' ? graph.input(driver, DriverPin.Enable) : enablePin;
    const isGated = graph.kind[enable] === NodeKind.Gate;
    return {
      kind: 'port',
      tile: graph.tile[driver],
      pad,
      data: direction === 'input' ? dataPin : graph.input(driver, DriverPin.Data),
      enable: this.beforeGate(enable),
      obeysEnable: !hindrances.isBlocked(driver) && !(isGated && hindrances.isBlocked(enable)),
    };
  }

  /** An enable may pass a gate, which inverts it or lets the reset through. */
  private beforeGate(node: number): number {
    return this.graph.kind[node] === NodeKind.Gate ? this.graph.input(node, 0) : node;
  }

  private downstreamOf(sources: readonly number[]): Uint8Array {
    const { graph, hindrances } = this;
    const { starts, readers } = readersOf(this.fabric);
    return flood(
      graph.size,
      sources.filter((node) => !hindrances.isBlocked(node)),
      (node) =>
        readers
          .subarray(starts[node], starts[node + 1])
          .filter((reader) => isMux(graph.kind[reader]) && hindrances.passes(reader, node)),
    );
  }
}
