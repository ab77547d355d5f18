// Turns the ways in which FABulous and Tiny Tapeout designs reach their pins into plain ports.
import { badInput } from '../base/errors.js';
import { quote } from '../base/words.js';
import { blifSafe, NameSpace } from './netlist.js';
import {
  parameterOf,
  partsOf,
  sourceOf,
  type JsonModule,
  type Locate,
  type Wire,
} from './yosys-json.js';

type Body = Required<JsonModule['body']>;
type JsonCell = Body['cells'][string];
type Bit = Wire['bits'][number];

/** How a fabric's pads work. */
export interface Board {
  /** The level of `T` at which a FABulous pad drives. */
  readonly padDrivesAt: number;
  /** Whether it has Tiny Tapeout's own pins. */
  readonly isTinyTapeout: boolean;
}

const CLOCK = 'Global_Clock';
const PAD = 'IO_1_bidirectional_frame_config_pass';

/** What Yosys is told of FABulous's primitives, if a design uses them and does not define them. */
export const PRIMITIVES = new Map([
  [CLOCK, '(output CLK)'],
  [PAD, '(input I, input T, output O, output Q, input CLK)'],
  [
    'IOBUF',
    '#(parameter IN_REG = 0, OUT_REG = 0, EN_REG = 0) (input IN, input EN, output OUT, input CLK)',
  ],
]);

export function isTinyTapeoutProject({ name, body }: JsonModule): boolean {
  const widthOf = (port: string): number | undefined => body.ports?.[port]?.bits.length;
  return (
    name.startsWith('tt_um_') &&
    ['uio_in', 'uio_out', 'uio_oe'].every((port) => widthOf(port) === 8)
  );
}

/** Changes a flat module in place. Gives the pad that the design asks for, by port. */
export function foldBoardPorts(top: JsonModule, board: Board, locate: Locate): Map<string, string> {
  const folder = new PortFolder(top.body);
  if (board.isTinyTapeout && isTinyTapeoutProject(top)) folder.foldTinyTapeout();
  return folder.foldPrimitives(board, locate);
}

class PortFolder {
  private readonly ports: Body['ports'];
  private readonly cells: Body['cells'];
  private readonly wires: Body['netnames'];
  private readonly names: NameSpace;
  private readonly buffered = new Map<Bit, Bit>();
  private readonly driven = new Set<Bit>(['0', '1']);
  private lastBit = 1;
  private clock: Bit | undefined;

  constructor(body: JsonModule['body']) {
    const { ports, cells, netnames } = partsOf(body);
    this.ports = ports;
    this.cells = cells;
    this.wires = netnames;
    this.names = new NameSpace([...Object.keys(this.ports), ...Object.keys(this.cells)]);
    for (const { bits } of Object.values(this.wires))
      for (const bit of bits)
        if (typeof bit === 'number') this.lastBit = Math.max(this.lastBit, bit);
    for (const { direction, bits } of Object.values(this.ports))
      if (direction === 'input') for (const bit of bits) this.driven.add(bit);
    for (const { type, connections } of Object.values(this.cells)) {
      if (type === '$_BUF_') this.buffered.set(connections.Y[0], connections.A[0]);
      else
        for (const [pin, bits] of Object.entries(connections))
          if (/^(Y|Q|O|OUT|RD_DATA)$/.test(pin)) for (const bit of bits) this.driven.add(bit);
    }
  }

  /** A project is enabled for as long as it is loaded, and its three `uio` buses are one. */
  foldTinyTapeout(): void {
    const [enabled, inputs, outputs, enables] = ['ena', 'uio_in', 'uio_out', 'uio_oe'].map(
      (port) => {
        const bits = port in this.ports ? this.ports[port].bits : [];
        Reflect.deleteProperty(this.ports, port);
        return bits;
      },
    );
    for (const bit of enabled) this.add('$_BUF_', { A: ['1'], Y: [bit] });
    const pins = inputs.map((input, index) =>
      this.newPin(input, outputs[index], enables[index], 1),
    );
    this.addPort('uio', 'inout', pins);
  }

  foldPrimitives({ padDrivesAt }: Board, locate: Locate): Map<string, string> {
    const pads = new Map<string, string>();
    for (const [name, cell] of Object.entries(this.cells)) {
      if (!PRIMITIVES.has(cell.type)) continue;
      Reflect.deleteProperty(this.cells, name);
      const pin = (each: string): Bit | undefined =>
        each in cell.connections ? cell.connections[each].at(0) : undefined;
      if (cell.type === CLOCK) {
        this.add('$_BUF_', { A: [this.clockBit()], Y: [pin('CLK') ?? ++this.lastBit] });
        continue;
      }
      if (['IN_REG', 'OUT_REG', 'EN_REG'].some((key) => parameterOf(cell, key) > 0)) {
        const problem = `pad ${quote(name)} uses its own registers. Put them into the design.`;
        throw badInput(problem, locate(sourceOf(cell.attributes)));
      }
      const bit =
        cell.type === PAD
          ? this.newPin(pin('O'), pin('I'), pin('T'), padDrivesAt)
          : this.newPin(pin('OUT'), pin('IN'), pin('EN'), 1);
      const registered = pin('Q');
      if (registered !== undefined)
        this.add('$_DFF_P_', { C: [this.clockBit()], D: [bit], Q: [registered] });
      this.addPort(name, 'inout', [bit]);
      const site = cell.attributes?.BEL;
      if (typeof site === 'string') pads.set(blifSafe(name), site);
    }
    return pads;
  }

  /** A pad whose data or enable has no driver is released. */
  private newPin(
    input: Bit | undefined,
    data: Bit | undefined,
    enable: Bit | undefined,
    drivesAt: number,
  ): Bit {
    const pin = ++this.lastBit;
    if (typeof input === 'number') this.add('$_BUF_', { A: [pin], Y: [input] });
    if (!this.isDriven(data) || !this.isDriven(enable)) return pin;
    const [low, high] = drivesAt === 1 ? (['z', data] as const) : ([data, 'z'] as const);
    this.add('$_MUX_', { A: [low], B: [high], S: [enable], Y: [pin] });
    return pin;
  }

  private isDriven(bit: Bit | undefined): bit is Bit {
    const chain = new Set(bit === undefined ? [] : [bit]);
    for (const link of chain) chain.add(this.buffered.get(link) ?? link);
    return [...chain].some((link) => this.driven.has(link));
  }

  private clockBit(): Bit {
    if (this.clock !== undefined) return this.clock;
    this.clock = ++this.lastBit;
    this.addPort(this.names.fresh('clk'), 'input', [this.clock]);
    return this.clock;
  }

  /** An inner wire of that name only loses its name. */
  private addPort(name: string, direction: 'input' | 'inout', bits: Bit[]): void {
    this.ports[name] = { direction, bits };
    this.wires[name] = { bits: [...bits] };
  }

  private add(type: string, connections: JsonCell['connections']): void {
    this.cells[this.names.fresh('$folded')] = { type, connections };
  }
}
