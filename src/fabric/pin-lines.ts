// Pin constraints in the PCF format of IceStorm and nextpnr.
import { badInput, type Location, type ReweaveError } from '../base/errors.js';
import { listLines, readText } from '../base/read-file.js';
import { listed, quote, suggestion } from '../base/words.js';
import type { Fabric } from './fabric.js';

const FORM = 'Write set_io PORT PAD.';

const MAY_BE_ABSENT = new Set(['-nowarn', '--warn-no-port']);

const ELECTRICAL = new Set(['-pullup', '-pullup_resistor']);

export const unquoted = (word: string): string => word.replace(/^["{](.*)["}]$/, '$1');

export interface PinLine {
  readonly port: string;
  readonly pad: string;
  /** The file serves several designs, and this one need not have the port. */
  readonly mayBeAbsent: boolean;
  readonly at: Location;
}

/** `notes` gets a line for each thing in the file that has no effect. */
export function* readPinLines(file: string, notes = new Set<string>()): Generator<PinLine> {
  for (const { content, at } of listLines(readText(file), file)) {
    const [command, ...operands] = content.split(/\s+/);
    if (command.toLowerCase() === 'set_io') yield pinLine(operands, at, notes);
    else if (command.toLowerCase() === 'set_frequency')
      notes.add('set_frequency has no effect: compare the critical path with your clock.');
    else
      throw badInput(
        `unknown command ${quote(command)}.${suggestion(command, ['set_io'])} ${FORM}`,
        at,
      );
  }
}

function pinLine(words: readonly string[], at: Location, notes: Set<string>): PinLine {
  const operands: string[] = [];
  let mayBeAbsent = false;
  for (let index = 0; index < words.length; index++) {
    const option = words[index].toLowerCase();
    if (MAY_BE_ABSENT.has(option)) mayBeAbsent = true;
    else if (!ELECTRICAL.has(option)) operands.push(words[index]);
    else if (words.at(++index)?.toLowerCase() !== 'no')
      notes.add(`${option} has no effect: the fabric's pads have no pull-up.`);
  }
  if (operands.length !== 2)
    throw badInput(`cannot read ${quote(['set_io', ...words].join(' '))}. ${FORM}`, at);
  return { port: operands[0], pad: operands[1], mayBeAbsent, at };
}

export function unknownPad(
  { name }: Fabric,
  padNames: readonly string[],
  { pad, at }: PinLine,
): ReweaveError {
  const remedy = suggestion(pad, padNames) || ` Pads have names such as ${padNames[0]}.`;
  return badInput(`${name} has no pad ${quote(pad)}.${remedy}`, at);
}

export function unknownPort(port: string, ports: readonly string[], at: Location): ReweaveError {
  const bit = ports.find((name) => name.toLowerCase().startsWith(`${port.toLowerCase()}[`));
  if (bit !== undefined)
    return badInput(`${quote(port)} is a bus. Give each bit a line, as in ${bit}.`, at);
  const remedy = suggestion(port, ports) || ` Its ports are ${listed(ports.map(quote))}.`;
  return badInput(`the design has no port ${quote(port)}.${remedy}`, at);
}
