// A testbench among a design's files is no part of the design, and Yosys could not read it.
import { listed, quote } from '../base/words.js';
import { OPAQUE, type Unit } from './verilog-source.js';

interface Span {
  readonly unit: Unit;
  readonly name: string;
  readonly start: number;
  readonly end: number;
  readonly isTestbench: boolean;
}

const WORDS = new RegExp(
  `${OPAQUE.source}|\\b(?:module\\s+([\\w$]+)|endmodule\\b|initial\\b)`,
  'g',
);
const NO_PORTS = /\s*(?:\(\s*\)\s*)?;/y;

/** Blanks each module that has no ports and an `initial` block, unless it is all there is. Gives a note. */
export function dropTestbenches(units: readonly Unit[], top: string | undefined): string[] {
  const spans = units.flatMap(spansOf);
  const dropped = spans.filter(({ name, isTestbench }) => isTestbench && name !== top);
  if (dropped.length === 0 || dropped.length === spans.length) return [];
  for (const { unit, start, end } of dropped) {
    const blank = unit.text.slice(start, end).replace(/[^\n]/g, ' ');
    unit.text = unit.text.slice(0, start) + blank + unit.text.slice(end);
  }
  const names = listed(dropped.map(({ name }) => quote(name)));
  return [`${names} was left out as a testbench: it has no ports.`];
}

function spansOf(unit: Unit): Span[] {
  const spans: Span[] = [];
  let open: { name: string; start: number; hasPorts: boolean } | undefined;
  let hasInitial = false;
  for (const match of unit.text.matchAll(WORDS)) {
    const word = match[0];
    const end = match.index + match[0].length;
    const name = match.at(1);
    if (name !== undefined) {
      NO_PORTS.lastIndex = end;
      open = { name, start: match.index, hasPorts: !NO_PORTS.test(unit.text) };
      hasInitial = false;
    } else if (word === 'initial') hasInitial = true;
    else if (word === 'endmodule' && open !== undefined) {
      spans.push({ ...open, unit, end, isTestbench: hasInitial && !open.hasPorts });
      open = undefined;
    }
  }
  return spans;
}
