// A user-defined primitive's table, read for inputs that are 0 or 1 and for a clean clock edge.
import { badInput, type Location } from '../../base/errors.js';
import { quote } from '../../base/words.js';
import type { Behaviour, CellType, Level } from './cell-type.js';

interface Row {
  readonly inputs: readonly string[];
  readonly state: string;
  readonly result: string;
  /** The column that holds a transition, or -1. */
  readonly edge: number;
}

const ENTRY = /\(..\)|./g;
const EDGE = /^[(rfpn*]/;
/** The transitions that take in a clean edge, by the level after it. */
const CLEAN_EDGES = [/^([fn*]|\([1?b][0?b]\))$/, /^([rp*]|\([0?b][1?b]\))$/];

/** The first port is the output. `table` is the text between `table` and `endtable`. */
export function primitiveType(
  name: string,
  ports: string[],
  table: string,
  at: Location,
): CellType {
  const inputs = ports.slice(1);
  const texts = table.toLowerCase().replace(/\s/g, '').split(';').slice(0, -1);
  const rows = texts.map((text): Row => {
    const fields = text.split(':');
    const entries = fields[0].match(ENTRY) ?? [];
    if (entries.length !== inputs.length || fields.length < 2)
      throw badInput(`cannot read the row ${quote(text)} of ${quote(name)}. Correct it.`, at);
    return {
      inputs: entries,
      state: fields.length > 2 ? fields[1] : '?',
      result: fields[fields.length - 1],
      edge: entries.findIndex((entry) => EDGE.test(entry)),
    };
  });
  const steadyRows = rows.filter(({ edge }) => edge < 0);
  const steady: Behaviour = (pin, state) => lookUp(steadyRows, inputs.map(pin), state);
  const type = (shown: Behaviour, next?: Behaviour): CellType => ({
    name,
    at,
    ports,
    inputs,
    next,
    outputs: new Map([[ports[0], shown]]),
  });
  if (texts.every((text) => text.split(':').length === 2)) return type(steady);

  const clock = clockOf(rows, inputs.length);
  // A latch is on the scan chain too, so its output is what was shifted in.
  if (clock === undefined) {
    const taken: Behaviour = (pin, state) => {
      const levels = inputs.map(pin);
      // A table may say what an open gate does by the edges that lead there.
      const arrivals = rows.filter(
        ({ edge, inputs: entries, result }) =>
          edge >= 0 && /[01]/.test(result) && CLEAN_EDGES[levels[edge] ?? 0].test(entries[edge]),
      );
      return steady(pin, state) ?? lookUp(arrivals, levels, state) ?? state;
    };
    return type((_, state) => state, taken);
  }
  const atClock = (pin: (name: string) => Level, level: number): Level[] =>
    inputs.map((input, column) => (column === clock.column ? level : pin(input)));
  const forced = (pin: (name: string) => Level): Level => {
    const [first, ...others] = [0, 1].flatMap((level) =>
      [0, 1].map((state) => lookUp(steadyRows, atClock(pin, level), state)),
    );
    return others.every((level) => level === first) ? first : undefined;
  };
  return type(
    (pin, state) => forced(pin) ?? state,
    (pin, state) => forced(pin) ?? lookUp(clock.rows, atClock(pin, clock.level), state) ?? state,
  );
}

/** The edge on which the primitive can store either value, whatever it held. */
function clockOf(
  rows: readonly Row[],
  width: number,
): { column: number; level: number; rows: Row[] } | undefined {
  for (let column = 0; column < width; column++) {
    const onEdges = CLEAN_EDGES.map((clean) =>
      rows.filter(({ edge, inputs }) => edge === column && clean.test(inputs[column])),
    );
    const stores = (found: readonly Row[]): boolean =>
      ['0', '1'].every((value) =>
        found.some(({ state, result }) => result === value && state !== value),
      );
    // A latch also stores while its gate stays open.
    const isGate = (level: number): boolean =>
      stores(
        rows.filter(({ edge, inputs }) => edge !== column && inputs[column] === String(level)),
      );
    const level = onEdges.findIndex((found, each) => stores(found) && !isGate(each));
    if (level >= 0) return { column, level, rows: onEdges[level] };
  }
  return undefined;
}

function lookUp(rows: readonly Row[], levels: readonly Level[], state: Level): Level {
  const found = rows.find(
    (row) =>
      matches(row.state, state) &&
      row.inputs.every((entry, column) => column === row.edge || matches(entry, levels[column])),
  );
  if (found?.result === '-') return state;
  return found === undefined || found.result === 'x' ? undefined : Number(found.result);
}

function matches(entry: string, level: Level): boolean {
  if (entry === '?') return true;
  return entry === 'b' ? level !== undefined : entry === String(level ?? 'x');
}
