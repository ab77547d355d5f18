// Rewrites a flat Yosys module so that no net can float. Beside each multiplexer, buffer and register
// that can pass a z goes a copy, which computes whether the net is driven. A net with several such
// drivers becomes logic, and a port that can float gets an output for its enable.
import { badInput } from '../base/errors.js';
import { quote } from '../base/words.js';
import type { ThreeStatePort } from './model.js';
import { blifSafe, NameSpace } from './netlist.js';
import { isThreeState } from './yosys-cells.js';
import {
  bitName,
  partsOf,
  sourceOf,
  type JsonModule,
  type Locate,
  type Wire,
} from './yosys-json.js';

type Body = Required<JsonModule['body']>;
type JsonCell = Body['cells'][string];
type Bit = Wire['bits'][number];

/** One bit of a cell's output. */
interface Driver {
  readonly cell: JsonCell;
  readonly pin: string;
  readonly index: number;
}

/** The cells that hand on a z, with the pins at which it comes in. */
const DATA_PINS = new Map([
  ['$_BUF_', ['A']],
  ['$pos', ['A']],
  ['$buf', ['A']],
  ['$mux', ['A', 'B']],
  ['$_MUX_', ['A', 'B']],
  ['$pmux', ['A', 'B']],
]);
const OUTPUT_PINS = ['Y', 'Q', 'X', 'CO', 'RD_DATA'];
const PLAIN_REGISTER = /^\$(dff|_DFF_[NP]_)$/;

/** Whether a module has an `inout` port, a tri-state driver or a z. */
export function canFloat({ body }: JsonModule): boolean {
  const hasZ = (bits: readonly Bit[]): boolean => bits.includes('z');
  return (
    Object.values(body.ports ?? {}).some(
      ({ direction, bits }) => direction === 'inout' || hasZ(bits),
    ) ||
    Object.values(body.cells ?? {}).some(
      ({ type, connections }) => isThreeState(type) || Object.values(connections).some(hasZ),
    )
  );
}

/** Changes the module in place. Each `inout` becomes an input, which reads the pin. */
export function lowerThreeState(module: JsonModule, locate: Locate): ThreeStatePort[] {
  return new Lowering(module.body, locate).run();
}

class Lowering {
  private readonly ports: Body['ports'];
  private readonly cells: Body['cells'];
  private readonly wires: Body['netnames'];
  private readonly names: NameSpace;
  private readonly drivers = new Map<Bit, Driver[]>();
  private readonly floating = new Set<Bit>(['z']);
  /** For each bit that can float, the bit that says whether it is driven. */
  private readonly enables = new Map<Bit, Bit>([['z', '0']]);
  private lastBit = 1;

  constructor(
    body: JsonModule['body'],
    private readonly locate: Locate,
  ) {
    const { ports, cells, netnames } = partsOf(body);
    this.ports = ports;
    this.cells = cells;
    this.wires = netnames;
    this.names = new NameSpace([...Object.keys(this.cells), ...Object.keys(this.wires)]);
    const instances = Object.values(cells);
    const buses = [
      ...Object.values(this.wires).map(({ bits }) => bits),
      ...instances.flatMap(({ connections }) => Object.values(connections)),
    ];
    for (const bit of buses.flat())
      if (typeof bit === 'number') this.lastBit = Math.max(this.lastBit, bit);
    for (const cell of instances) {
      if (isThreeState(cell.type)) asMultiplexer(cell);
      for (const pin of OUTPUT_PINS.filter((each) => each in cell.connections))
        cell.connections[pin].forEach((bit, index) => {
          this.drivers.set(bit, [...(this.drivers.get(bit) ?? []), { cell, pin, index }]);
        });
    }
  }

  run(): ThreeStatePort[] {
    const ports = Object.entries(this.ports);
    const pins = new Set(
      ports.flatMap(([, { direction, bits }]) => (direction === 'inout' ? bits : [])),
    );
    this.findFloating(pins);
    for (const [bit, drivers] of [...this.drivers]) {
      if (!pins.has(bit) && drivers.length > 1 && this.floating.has(bit)) this.merge(drivers, bit);
    }
    const lowered = ports.flatMap(([name, port]) =>
      port.bits.flatMap((bit, index): ThreeStatePort[] => {
        const label = blifSafe(bitName(name, port, index));
        if (port.direction === 'inout') return [this.lowerPin(name, index, label)];
        if (port.direction === 'input' || !this.floating.has(bit)) return [];
        return [
          {
            port: label,
            data: label,
            enable: this.addOutput(`${label}.enable`, this.enableOf(bit)),
          },
        ];
      }),
    );
    for (const [, port] of ports) if (port.direction === 'inout') port.direction = 'input';
    const buses = [
      ...[...Object.values(this.ports), ...Object.values(this.wires)].map(({ bits }) => bits),
      ...Object.values(this.cells).flatMap(({ connections }) => Object.values(connections)),
    ];
    for (const bits of buses) bits.forEach((bit, index) => (bits[index] = bit === 'z' ? 'x' : bit));
    return lowered;
  }

  /** What reads an `inout` reads the pin, which the board holds at some level. */
  private findFloating(pins: ReadonlySet<Bit>): void {
    for (let known = 0; known < this.floating.size;) {
      known = this.floating.size;
      for (const [bit, drivers] of this.drivers)
        if (!pins.has(bit) && drivers.every((driver) => this.passesZ(driver)))
          this.floating.add(bit);
    }
  }

  private passesZ({ cell, pin, index }: Driver): boolean {
    const pins = pin === 'Q' ? ['D'] : (DATA_PINS.get(cell.type) ?? []);
    return pins.some((each) =>
      sliceOf(cell, each, pin, index).some((bit) => this.floating.has(bit)),
    );
  }

  private lowerPin(name: string, index: number, port: string): ThreeStatePort {
    const pin = this.ports[name].bits[index];
    const drivers = this.drivers.get(pin) ?? [];
    let data = pin;
    if (drivers.every((driver) => this.passesZ(driver))) {
      data = drivers.length === 0 ? 'z' : this.newBit();
      if (drivers.length > 0) this.merge(drivers, data);
    } else {
      // It is always driven, so its readers need not go through the pad.
      const pin = this.newBit();
      this.ports[name].bits[index] = pin;
      this.wires[name].bits[index] = pin;
    }
    return {
      port,
      data: this.addOutput(`${port}.data`, data),
      enable: this.addOutput(`${port}.enable`, this.enableOf(data)),
    };
  }

  /** Gives each driver a net of its own, and `bus` the value of whichever is on. */
  private merge(drivers: readonly Driver[], bus: Bit): void {
    const branches = drivers.map((driver) => {
      const branch = this.newBit();
      driver.cell.connections[driver.pin][driver.index] = branch;
      this.drivers.set(branch, [driver]);
      this.floating.add(branch);
      return branch;
    });
    let data: Bit = branches[0];
    let enable = this.enableOf(data);
    for (const branch of branches.slice(1)) {
      data = this.addGate('$_MUX_', { A: [data], B: [branch], S: [this.enableOf(branch)] });
      enable = this.addGate('$_OR_', { A: [enable], B: [this.enableOf(branch)] });
    }
    this.addCell({ type: '$_BUF_', connections: { A: [data], Y: [bus] } });
    this.floating.add(bus);
    // A branch may read a bus that is merged later, whose enable then has its bit already.
    const promised = this.enables.get(bus);
    if (promised === undefined) this.enables.set(bus, enable);
    else this.addCell({ type: '$_BUF_', connections: { A: [enable], Y: [promised] } });
  }

  private enableOf(bit: Bit): Bit {
    if (!this.floating.has(bit)) return '1';
    const known = this.enables.get(bit);
    if (known !== undefined) return known;
    const enable = this.newBit();
    this.enables.set(bit, enable);
    const drivers = this.drivers.get(bit) ?? [];
    if (drivers.length === 1) this.copyDriver(drivers[0], enable);
    return enable;
  }

  /** One bit of the cell, with the enables of its data in place of the data. */
  private copyDriver({ cell, pin, index }: Driver, enable: Bit): void {
    if (pin === 'Q' && !PLAIN_REGISTER.test(cell.type)) {
      throw badInput(
        `a cell of type ${quote(cell.type)} stores a z. Store the data and the enable apart, and drive the port with an assign.`,
        this.locate(sourceOf(cell.attributes)),
      );
    }
    const connections = { ...cell.connections, [pin]: [enable] };
    for (const each of DATA_PINS.get(cell.type) ?? ['D'])
      connections[each] = sliceOf(cell, each, pin, index).map((bit) => this.enableOf(bit));
    const parameters = { ...cell.parameters };
    for (const width of ['WIDTH', 'A_WIDTH', 'Y_WIDTH'])
      if (width in parameters) parameters[width] = 1;
    this.addCell({ ...cell, parameters, connections });
  }

  private addGate(type: string, inputs: JsonCell['connections']): Bit {
    const output = this.newBit();
    this.addCell({ type, connections: { ...inputs, Y: [output] } });
    return output;
  }

  private addCell(cell: JsonCell): void {
    this.cells[this.names.fresh('$lowered')] = cell;
  }

  private addOutput(wanted: string, bit: Bit): string {
    const name = this.names.fresh(wanted);
    this.ports[name] = { direction: 'output', bits: [bit] };
    return name;
  }

  private newBit(): number {
    return ++this.lastBit;
  }
}

/** The bits of an input that can reach one bit of the output: one for each word of a `$pmux`. */
function sliceOf(
  { type, connections }: JsonCell,
  input: string,
  output: string,
  index: number,
): Bit[] {
  const bits = input in connections ? connections[input] : [];
  if (type === '$pmux') return bits.filter((_, bit) => bit % connections[output].length === index);
  return [bits.at(index) ?? '0'];
}

function asMultiplexer(cell: JsonCell): void {
  const { A: data, Y: output } = cell.connections;
  const select = cell.connections['EN' in cell.connections ? 'EN' : 'E'];
  cell.type = '$mux';
  cell.parameters = { WIDTH: output.length };
  cell.connections = { A: output.map(() => 'z'), B: data, S: select, Y: output };
}
