// The cells of a Liberty library. One that cannot be modelled matters only if a design uses it.
import { badInput, type Location } from '../../base/errors.js';
import { readText } from '../../base/read-file.js';
import { quote } from '../../base/words.js';
import type { Behaviour, CellType, Level } from './cell-type.js';
import { evaluate, netsIn } from './expression.js';
import { parseFunction, parseLiberty, type Group } from './liberty-syntax.js';

export type Library = ReadonlyMap<string, () => CellType>;

export function readLibraries(files: readonly string[]): Library {
  return new Map(
    files.flatMap((file) => {
      const libraries = parseLiberty(readText(file), file).groups;
      const cells = libraries.flatMap(({ groups }) => groups.filter(({ kind }) => kind === 'cell'));
      if (cells.length === 0)
        throw badInput('it has no cells. Give --liberty a .lib file, as text.', { file });
      return cells.map(
        (cell) => [cell.names[0], () => new LibertyCell(cell, file).type()] as const,
      );
    }),
  );
}

class LibertyCell {
  private readonly at: Location;
  private readonly pins: (readonly [string, ReadonlyMap<string, string>])[];
  private readonly store: Group | undefined;

  constructor(
    private readonly cell: Group,
    file: string,
  ) {
    this.at = { file, line: cell.line };
    this.pins = cell.groups
      .filter(({ kind }) => kind === 'pin')
      .flatMap(({ names, attributes }) => names.map((name) => [name, attributes] as const));
    const stores = cell.groups.filter(({ kind }) => kind === 'ff' || kind === 'latch');
    if (stores.length > 1 || cell.groups.some(({ kind }) => /^(bus|bundle)$|_bank$/.test(kind)))
      throw this.refusal('has buses, or stores several bits');
    [this.store] = stores;
  }

  type(): CellType {
    const { cell, pins, at } = this;
    const named = (...directions: string[]): string[] =>
      pins.flatMap(([name, pin]) => (directions.includes(pin.get('direction') ?? '') ? name : []));
    const supplies = cell.groups.flatMap(({ kind, names }) => (kind === 'pg_pin' ? names : []));
    const base = {
      name: cell.names[0],
      at,
      ports: [...named('input', 'output', 'inout'), ...supplies],
      inputs: named('input', 'inout'),
    };
    // It feeds only clocks, which have no faults here.
    const gated = pins.find(([, pin]) => pin.has('clock_gate_clock_pin'))?.[0];
    if (gated !== undefined)
      return {
        ...base,
        outputs: new Map(named('output').map((name) => [name, (pin) => pin(gated)])),
      };
    const outputs = pins
      .filter(([, pin]) => pin.get('direction') === 'output')
      .map(([name, pin]): [string, Behaviour] => [name, this.output(name, pin)]);
    return { ...base, outputs: new Map(outputs), next: this.store && this.next(this.store) };
  }

  private output(name: string, pin: ReadonlyMap<string, string>): Behaviour {
    if (pin.has('three_state')) throw this.refusal('has a three-state output');
    const value = this.functionOf(pin.get('function'));
    if (value === undefined) throw this.refusal(`gives no function for its pin ${quote(name)}`);
    const { store } = this;
    if (store?.kind !== 'ff') return value;
    const [forced, forcedInverse] = [1, 2].map((variable) => this.forcing(store, variable));
    return (level, state) => {
      const stored = forced(level, state) ?? state;
      const inverse = forcedInverse(level, state);
      return value(
        (each) => (each === store.names[1] ? inverse : undefined) ?? level(each),
        stored,
      );
    };
  }

  private next(store: Group): Behaviour {
    const { attributes } = store;
    const data = this.functionOf(attributes.get(store.kind === 'ff' ? 'next_state' : 'data_in'));
    const enable = this.functionOf(attributes.get('enable'));
    const forced = this.forcing(store, 1);
    return (pin, state) =>
      forced(pin, state) ?? (enable?.(pin, state) === 0 ? state : (data?.(pin, state) ?? state));
  }

  /** What clear and preset make of the first or the second state variable. Nothing, while both are off. */
  private forcing({ attributes }: Group, variable: number): Behaviour {
    const [clear, preset] = ['clear', 'preset'].map((key) => this.functionOf(attributes.get(key)));
    const both = Number(attributes.get(`clear_preset_var${variable}`) === 'H');
    return (pin, state) => {
      const [isCleared, isSet] = [clear, preset].map((control) => control?.(pin, state) === 1);
      if (isCleared && isSet) return both;
      return isCleared || isSet ? Number(isSet) ^ (variable - 1) : undefined;
    };
  }

  private functionOf(text: string | undefined): Behaviour | undefined {
    if (text === undefined) return undefined;
    const expression = parseFunction(text, this.at);
    const [stored, inverse] = this.store?.names ?? [];
    const inputs = this.pins.flatMap(([name, pin]) =>
      pin.get('direction') === 'input' ? name : [],
    );
    const stranger = netsIn(expression).find(
      (name) => ![...inputs, stored, inverse].includes(name),
    );
    if (stranger !== undefined)
      throw this.refusal(`has a function of ${quote(stranger)}, which is no input`);
    return (pin, state) =>
      evaluate(expression, (name): Level => {
        if (name === stored) return state;
        return name === inverse ? (pin(name) ?? 1 - (state ?? 0)) : pin(name);
      });
  }

  private refusal(cause: string): Error {
    const remedy = 'Map the design without it, or give it as a Verilog module of gates.';
    return badInput(`cell ${quote(this.cell.names[0])} ${cause}. ${remedy}`, this.at);
  }
}
