// The parts of a flat design as a netlist, with the instance and pin that each place in it stands for.
import { badInput, type Location } from '../../base/errors.js';
import { quote } from '../../base/words.js';
import { checkNetlist } from '../check.js';
import { withoutClockLogic } from '../clock-logic.js';
import { lutCell, NameSpace, type Cell, type Netlist, type Register } from '../netlist.js';
import { BUFFER } from '../truth-table.js';
import {
  logicOf,
  STATE,
  supplyLevel,
  type CellLogic,
  type CellType,
  type PinFunction,
} from './cell-type.js';
import type { Elaboration, Part } from './elaborate.js';
import type { GateModule } from './parse-modules.js';

/** Where a netlist's faults are in the user's design. A place with no name is inside a cell, and has none. */
export interface PinNames {
  /** By net: the pin or port that drives it. */
  readonly drivers: Map<string, string>;
  /** By the net that a cell or register drives: the pins at which it reads. */
  readonly readers: Map<string, readonly (string | undefined)[]>;
}

/** What a testbench needs to instantiate the user's own module. */
export interface Harness {
  readonly module: string;
  /** For each bit, lowest first: a net of the netlist, the level of a supply, or nothing. */
  readonly ports: { name: string; bits: (string | number | undefined)[] }[];
  /** One for each register. */
  readonly stores: { part: Part; logic: CellLogic }[];
}

export interface GateNetlist {
  readonly netlist: Netlist;
  readonly pins: PinNames;
  readonly harness: Harness;
  readonly notes: readonly string[];
}

export function toNetlist(top: GateModule, flat: Elaboration): GateNetlist {
  return new Converter(top, flat).convert();
}

class Converter {
  private readonly inputs: string[] = [];
  private readonly outputs: string[] = [];
  private readonly cells: Cell[] = [];
  private readonly registers: Register[] = [];
  private readonly pins: PinNames = { drivers: new Map(), readers: new Map() };
  private readonly harness: Harness;
  private readonly space = new NameSpace([]);
  private readonly names = new Map<number, string>();
  private readonly logics = new Map<CellType, CellLogic>();
  /** Nets on pins that no function reads: clocks, above all. */
  private readonly clocks = new Set<string>();
  private readonly supplies = new Map<number, number>();

  constructor(
    private readonly top: GateModule,
    private readonly flat: Elaboration,
  ) {
    this.harness = { module: top.name, ports: [], stores: [] };
  }

  convert(): GateNetlist {
    const { top, flat, inputs, outputs, registers, cells, pins, harness } = this;
    this.addPorts();
    for (const part of flat.parts) this.addPart(part);
    for (const { net, level = 0, at } of flat.constants) {
      const name = this.names.get(flat.rootOf(net));
      if (name !== undefined) this.addConstant(name, level, at);
    }

    const whole = { name: top.name, inputs, outputs, registers, cells };
    const { netlist, clockInputs, notes } = withoutClockLogic(whole, this.clocks);
    for (const net of clockInputs) pins.drivers.delete(net);
    return { netlist: checkNetlist(netlist, top.at.file), pins, harness, notes };
  }

  /** Inputs are named first, so that an output wired straight to one is the buffer. */
  private addPorts(): void {
    const { top, flat, inputs, outputs } = this;
    const driven = new Set(flat.constants.map(({ net }) => flat.rootOf(net)));
    const touched = new Set<number>();
    for (const { type, pins } of flat.parts) {
      for (const [pin, net] of pins)
        (type.outputs.has(pin) ? driven : touched).add(flat.rootOf(net));
    }
    for (const net of flat.assigned) touched.add(flat.rootOf(net));
    const isOutput = (port: string, net: number): boolean => {
      const direction = top.directions.get(port);
      if (direction !== 'inout') return direction === 'output';
      return flat.assigned.has(net) || driven.has(flat.rootOf(net));
    };

    const bits = new Map<number, string | number>();
    for (const [port, nets] of flat.ports) {
      for (const net of nets.filter((each) => !isOutput(port, each))) {
        const level = supplyLevel(port);
        const isInout = top.directions.get(port) === 'inout';
        if (level !== undefined) {
          this.supplies.set(flat.rootOf(net), level);
          bits.set(net, level);
          if (!isInout) inputs.push(this.space.fresh(flat.netNames[net]));
        } else if (!isInout || touched.has(flat.rootOf(net))) {
          const name = this.space.fresh(flat.netNames[net]);
          if (this.names.has(flat.rootOf(net)))
            throw badInput(`input ${quote(name)} has a second driver. Remove it.`, top.at);
          this.names.set(flat.rootOf(net), name);
          this.pins.drivers.set(name, name);
          inputs.push(name);
          bits.set(net, name);
        }
      }
    }
    for (const [port, nets] of flat.ports) {
      for (const net of nets.filter((each) => isOutput(port, each))) {
        const name = this.space.fresh(flat.netNames[net]);
        const root = flat.rootOf(net);
        if (this.names.has(root) || this.supplies.has(root))
          this.addCell(lutCell(name, [this.nameOf(net)], BUFFER), name, [name], top.at);
        else this.names.set(root, name);
        outputs.push(name);
        bits.set(net, name);
      }
      this.harness.ports.push({ name: port, bits: nets.map((net) => bits.get(net)) });
    }
  }

  private addPart(part: Part): void {
    const { type, at } = part;
    const logic = this.logics.get(type) ?? logicOf(type);
    this.logics.set(type, logic);
    const instance = part.path.join('.');
    const outputs = [...logic.outputs].filter(([pin]) => part.pins.has(pin));
    const functions = [...outputs.map(([, each]) => each), ...(logic.next ? [logic.next] : [])];
    const uses = functions.flatMap(({ pins }) => pins);

    // A fault on a pin reaches all of the cell's functions, so one that several read gets a net of its own.
    const sources = new Map<string, { net: string; pin?: string }>();
    for (const pin of type.inputs) {
      const net = part.pins.get(pin);
      const count = type.logic === undefined ? uses.filter((each) => each === pin).length : 1;
      const name = `${instance}.${pin}`;
      if (count === 0) {
        if (net !== undefined && supplyLevel(pin) === undefined) this.clocks.add(this.nameOf(net));
      } else if (net === undefined)
        throw badInput(`nothing is connected to ${quote(name)}. Connect it.`, at);
      else if (count === 1) sources.set(pin, { net: this.nameOf(net), pin: name });
      else {
        const own = this.space.fresh(name);
        this.addCell(lutCell(own, [this.nameOf(net)], BUFFER), name, [name], at);
        sources.set(pin, { net: own });
      }
    }
    const add = (
      output: string,
      driver: string | undefined,
      { pins, logic: own }: PinFunction,
    ): void => {
      const inputs = pins.map((pin) => sources.get(pin)?.net ?? '');
      this.addCell(
        { output, inputs, logic: own },
        driver,
        pins.map((pin) => sources.get(pin)?.pin),
        at,
      );
    };

    if (logic.next !== undefined) {
      const [state, next] = ['state', 'next'].map((word) =>
        this.space.fresh(`${instance}.${word}`),
      );
      sources.set(STATE, { net: state });
      add(next, undefined, logic.next);
      this.registers.push({ output: state, input: next, initial: 0 });
      this.harness.stores.push({ part, logic });
    }
    for (const [pin, each] of outputs)
      add(this.nameOf(part.pins.get(pin) ?? 0), `${instance}.${pin}`, each);
  }

  private addConstant(net: string, level: number, at: Location): void {
    // It is no pin, so only the pins that read it have faults.
    this.addCell(lutCell(net, [], Uint8Array.of(level)), undefined, [], at);
  }

  private addCell(
    cell: Cell,
    driver: string | undefined,
    readers: (string | undefined)[],
    at: Location,
  ): void {
    this.cells.push({ ...cell, line: at.file === this.top.at.file ? at.line : undefined });
    if (driver !== undefined) this.pins.drivers.set(cell.output, driver);
    this.pins.readers.set(cell.output, readers);
  }

  private nameOf(net: number): string {
    const root = this.flat.rootOf(net);
    let name = this.names.get(root);
    if (name !== undefined) return name;
    name = this.space.fresh(this.flat.netNames[root]);
    this.names.set(root, name);
    const level = this.supplies.get(root);
    if (level !== undefined) this.addConstant(name, level, this.top.at);
    return name;
  }
}
