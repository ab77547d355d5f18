// A pin file, with FABulous's names for pads, held against a design's ports.
import { badInput, type Location } from '../../../base/errors.js';
import { quote } from '../../../base/words.js';
import {
  readPinLines,
  unknownPad,
  unknownPort,
  unquoted,
  type PinLine,
} from '../../../fabric/pin-lines.js';
import { nameFinder } from '../../../netlist/netlist.js';
import { Pinout } from '../../pinout.js';
import type { BondedPad, Fabulous } from '../fabric/fabulous.js';
import { dottedName } from '../model/names.js';

export interface Pin {
  readonly pad: BondedPad;
  readonly at: Location;
}

export class PinFile {
  /** The board may drive any pad that the file names, even for a port that the design lacks. */
  readonly namedPads = new Set<BondedPad>();
  private readonly lines: (Omit<PinLine, 'pad'> & Pin)[] = [];

  constructor(
    private readonly fabric: Fabulous,
    file: string | undefined,
    notes: Set<string>,
    readonly pinout = new Pinout(),
  ) {
    for (const line of file === undefined ? [] : readPinLines(file, notes)) this.add(line);
  }

  /** The pads of a wrapper's BEL attributes. A pin file overrides them. */
  addFromSource(pads: ReadonlyMap<string, string>, at: Location): void {
    const named = new Set(this.lines.map(({ port }) => port));
    for (const [port, pad] of pads)
      if (!named.has(port)) this.add({ port, pad, at, mayBeAbsent: true });
  }

  private add(line: PinLine): void {
    const { fabric } = this;
    const names = fabric.pads.map(({ bel }) => bel);
    const name = nameFinder(names)(dottedName(unquoted(line.pad)));
    const pad = fabric.pads.find(({ bel }) => bel === name);
    if (pad === undefined) throw unknownPad(fabric, names, line);
    this.namedPads.add(pad);
    this.lines.push({ ...line, pad });
  }

  /** Refuses a port that the design lacks, and two claims to one port or pad. */
  pinsOf(ports: readonly string[]): Map<string, Pin> {
    const findPort = nameFinder(ports);
    const pins = new Map<string, Pin>();
    for (const { port: typed, pad, at, mayBeAbsent } of this.lines) {
      // A bus of one bit has no index in a netlist.
      const port =
        findPort(typed) ?? findPort(unquoted(typed)) ?? findPort(typed.replace(/\[0\]$/, ''));
      if (port === undefined && mayBeAbsent) continue;
      if (port === undefined) throw unknownPort(typed, ports, at);
      for (const [other, earlier] of pins) {
        const line = `(line ${earlier.at.line ?? 0})`;
        if (other === port && earlier.pad !== pad)
          throw badInput(
            `port ${quote(port)} is already on ${earlier.pad.bel} ${line}. Keep one of the lines.`,
            at,
          );
        if (other !== port && earlier.pad === pad)
          throw badInput(
            `pad ${pad.bel} is already taken by ${quote(other)} ${line}. Give ${quote(port)} another.`,
            at,
          );
      }
      pins.set(port, { pad, at });
    }
    return pins;
  }
}
