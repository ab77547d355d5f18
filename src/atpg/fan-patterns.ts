// The pattern files of FAN: three lists of names, parted by bars, and then a line for each pattern.
import type { Bits } from '../base/bits.js';
import { badInput, type Location } from '../base/errors.js';
import { counted, quote } from '../base/words.js';
import { nameFinder, type Netlist } from '../netlist/netlist.js';
import { parseBits, type PatternLine } from './pattern-file.js';
import { X } from './simulator.js';

const MODE = /^\s*(BASIC_SCAN|LAUNCH_ON_\w+)\s*$/im;
const PATTERN = /^\s*_pattern_\d+\s(.*)/i;
/** Where a pattern's line has each part. The others are for a second time frame. */
const FIELD = { inputs: 0, state: 2, outputs: 4, nextState: 6 };
/** FAN leaves its scan pins out, and holds them low. */
const SCAN_PIN = /^test_s[ei]$/;

export function isFanFile(text: string): boolean {
  return MODE.test(text);
}

export function readFanPatterns(text: string, file: string, netlist: Netlist): PatternLine[] {
  const mode = MODE.exec(text);
  if (mode?.[1].toUpperCase() !== 'BASIC_SCAN')
    throw badInput('these patterns are for delay faults. Give stuck-at ones: BASIC_SCAN.', {
      file,
    });
  const [inputs = '', stores = '', outputs = ''] = text
    .slice(0, mode.index)
    .replace(/#.*/g, '')
    .split('|');
  const registers = netlist.registers.map(({ output }) => output.replace(/\.state$/, ''));
  const columns = {
    inputs: columnsOf(inputs, netlist.inputs, 'input', { file, line: 1 }),
    state: columnsOf(stores, registers, 'flip-flop', { file, line: 2 }),
    outputs: columnsOf(outputs, netlist.outputs, 'output', { file, line: 3 }),
  };

  return text.split('\n').flatMap((raw, index) => {
    const fields = PATTERN.exec(raw)?.[1].replace(/#.*/, '').split('|');
    if (fields === undefined) return [];
    const at = { file, line: index + 1 };
    const place = (
      into: Bits,
      field: number,
      places: readonly number[],
      mayBeEmpty = false,
    ): void => {
      const values = fields.at(field)?.trim() ?? '';
      if (mayBeEmpty && values === '') return;
      if (values.length !== places.length || /[^01x]/i.test(values))
        throw badInput(
          `${quote(values)} is not ${counted(places.length, 'value')} of 0, 1 or X. Correct it.`,
          at,
        );
      parseBits(values).forEach((bit, column) => (into[places[column]] = bit));
    };
    const pattern = Uint8Array.from([...netlist.inputs, ...registers], (name) =>
      SCAN_PIN.test(name) ? 0 : X,
    );
    const expected = new Uint8Array(netlist.outputs.length + registers.length).fill(X);
    place(pattern, FIELD.inputs, columns.inputs);
    place(pattern.subarray(netlist.inputs.length), FIELD.state, columns.state);
    place(expected, FIELD.outputs, columns.outputs, true);
    place(expected.subarray(netlist.outputs.length), FIELD.nextState, columns.state, true);
    return { line: at.line, pattern, expected };
  });
}

/** By name, or by order if the file has other names for just as many. */
function columnsOf(list: string, known: readonly string[], noun: string, at: Location): number[] {
  const names = list.match(/\S+/g) ?? [];
  const find = nameFinder(known);
  const places = new Map(known.map((name, place) => [name, place]));
  const columns = names.map((name) => places.get(find(name) ?? '') ?? -1);
  if (!columns.includes(-1)) return columns;
  if (names.length === known.length && columns.every((column) => column < 0))
    return [...names.keys()];
  const stranger = quote(names[columns.indexOf(-1)]);
  throw badInput(
    `the circuit has no ${noun} ${stranger}. Check that the patterns are its own.`,
    at,
  );
}
