// A pin file, with an island's names for pads, and the pads that a chip's earlier designs had.
import { badInput } from '../../../base/errors.js';
import { listed, quote } from '../../../base/words.js';
import { stuckOutput } from '../../../fabric/faults.js';
import {
  readPinLines,
  unknownPad,
  unknownPort,
  unquoted,
  type PinLine,
} from '../../../fabric/pin-lines.js';
import { nameFinder, type Netlist } from '../../../netlist/netlist.js';
import type { Design } from '../../../pnr/design.js';
import { Pinout } from '../../pinout.js';
import { padName, type Island } from '../fabric/island.js';
import { Obstacles } from '../pnr/obstacles.js';
import type { FixedPads } from '../pnr/sites.js';

interface Pin extends Omit<PinLine, 'pad'> {
  readonly pad: number;
}

export interface PinPlan {
  readonly fixedPads: FixedPads;
  /** With the pads that the file gives to other signals blocked: the board may drive them. */
  readonly obstacles: Obstacles;
  readonly notes: readonly string[];
}

export class PinFile {
  private readonly pins: Pin[] = [];
  private readonly notes = new Set<string>();
  private readonly padNames: string[];
  private readonly pads: Map<string, number>;

  constructor(
    private readonly fabric: Island,
    file: string | undefined,
    private readonly pinout = new Pinout(),
  ) {
    this.padNames = fabric.pads.map((_, pad) => padName(fabric, pad));
    this.pads = new Map(this.padNames.map((name, pad) => [name, pad]));
    for (const line of file === undefined ? [] : readPinLines(file, this.notes)) {
      const pad = this.pads.get(unquoted(line.pad).toUpperCase());
      if (pad === undefined) throw unknownPad(fabric, this.padNames, line);
      this.pins.push({ ...line, pad });
    }
  }

  /** Refuses a port that the design lacks, and two claims to one port or pad. */
  check(netlist: Netlist): void {
    this.resolve(netlist);
  }

  planFor(design: Design, obstacles: Obstacles): PinPlan {
    const { fabric, padNames } = this;
    const { netlist, names, firstInput, firstOutput } = design;
    const atoms = new Map(
      [...names.slice(firstInput, firstOutput), ...outputNames(netlist)].map((port, index) => [
        port,
        firstInput + index,
      ]),
    );
    const fixedPads = new Map<number, number>();
    const padless: string[] = [];
    for (const [port, { pad, at }] of this.resolve(netlist)) {
      const atom = atoms.get(port);
      if (atom === undefined) padless.push(quote(port));
      else if (obstacles.acceptsPort(design, atom, pad)) fixedPads.set(atom, pad);
      else
        throw badInput(
          `pad ${padNames[pad]} is faulty, so ${quote(port)} cannot use it. Choose another pad.`,
          at,
        );
    }

    const taken = new Set(fixedPads.values());
    const spare = [...new Set(this.pins.map(({ pad }) => pad))].filter((pad) => !taken.has(pad));
    const named = new Set([...taken, ...spare]);
    for (const [port, atom] of [...atoms].filter(([, each]) => !fixedPads.has(each))) {
      const isUsable = (name: string): boolean => {
        const pad = this.pads.get(name);
        return pad !== undefined && !named.has(pad) && obstacles.acceptsPort(design, atom, pad);
      };
      const pad = this.pads.get(this.pinout.keptPad(port, atom >= firstOutput, isUsable) ?? '');
      if (pad !== undefined) fixedPads.set(atom, pad);
    }
    const driven = fabric.pads.filter(
      (_, pad) => !taken.has(pad) && this.pinout.inputPads.has(padNames[pad]),
    );
    const blocks = [
      ...spare.flatMap((pad) => [fabric.pads[pad].input, fabric.pads[pad].output]),
      ...driven.map(({ output }) => output),
    ].map((node) => stuckOutput(node, 0));
    if (atoms.size + spare.length > padNames.length && atoms.size <= padNames.length) {
      const cause = `too few pads are left, since the file keeps ${spare.length} for signals that take none.`;
      throw badInput(`${cause} Remove their lines.`, { file: this.pins[0].at.file });
    }
    const note = `the clock and unused inputs take no pad, so the pad of ${listed(padless)} is left free.`;
    return {
      fixedPads,
      obstacles:
        blocks.length === 0
          ? obstacles
          : new Obstacles(fabric, [...obstacles.faults, ...blocks], obstacles.abandonedTiles),
      notes: [...this.notes, ...this.pinout.notes(), ...(padless.length > 0 ? [note] : [])],
    };
  }

  /** The pin of each port, under the name that `pins` in a build's result gives it. */
  private resolve(netlist: Netlist): Map<string, Pin> {
    const ports = [...netlist.inputs, ...outputNames(netlist)];
    const findPort = nameFinder(ports);
    const pins = new Map<string, Pin>();
    const owners = new Map<number, string>();
    for (const pin of this.pins) {
      const { pad, at } = pin;
      // A bus of one bit has no index in a netlist.
      const port =
        findPort(pin.port) ??
        findPort(unquoted(pin.port)) ??
        findPort(pin.port.replace(/\[0\]$/, ''));
      if (port === undefined && pin.mayBeAbsent) continue;
      if (port === undefined) throw unknownPort(pin.port, ports, pin.at);
      const earlier = pins.get(port) ?? pin;
      if (earlier.pad !== pad) {
        const where = `${this.padNames[earlier.pad]} (line ${earlier.at.line ?? 0})`;
        throw badInput(`port ${quote(port)} is already on ${where}. Keep one of the lines.`, at);
      }
      const owner = owners.get(pad) ?? port;
      if (owner !== port) {
        const whose = `${quote(owner)} (line ${pins.get(owner)?.at.line ?? 0})`;
        throw badInput(
          `pad ${this.padNames[pad]} is already taken by ${whose}. Give ${quote(port)} another.`,
          at,
        );
      }
      pins.set(port, earlier);
      owners.set(pad, port);
    }
    return pins;
  }
}

function outputNames({ inputs, outputs }: Netlist): string[] {
  const isInput = new Set(inputs);
  return outputs.map((port) => (isInput.has(port) ? `out:${port}` : port));
}
