// A gate, a primitive or a library cell, as a function of its pins and of one bit that it may store.
import type { Bits } from '../../base/bits.js';
import { badInput, type Location } from '../../base/errors.js';
import { quote } from '../../base/words.js';
import type { Logic } from '../netlist.js';
import { reduceSupport } from '../truth-table.js';

/** Absent where it is unknown. */
export type Level = number | undefined;
export type Behaviour = (pin: (name: string) => Level, state: Level) => Level;

export interface CellType {
  readonly name: string;
  readonly at: Location;
  /** In the order that an instance without pin names connects them. */
  readonly ports: readonly string[];
  readonly inputs: readonly string[];
  readonly outputs: ReadonlyMap<string, Behaviour>;
  /** What it stores at the next clock edge, if it stores anything. */
  readonly next?: Behaviour | undefined;
  /** Of a plain gate, which may have too many inputs for a table. */
  readonly logic?: Logic | undefined;
}

export const MOST_CELL_INPUTS = 14;

/** Stands among a function's pins for the stored bit. No pin has a space in its name. */
export const STATE = 'stored state';

export interface PinFunction {
  readonly pins: readonly string[];
  readonly logic: Logic;
}

export interface CellLogic {
  readonly outputs: ReadonlyMap<string, PinFunction>;
  readonly next?: PinFunction | undefined;
}

const POWER = /^(a?v(dd|cc)[a-z]?\d?|vpwr|vpb|vnw|kapwr|lowlvpwr)$/i;
const GROUND = /^(a?vss[a-z]?\d?|a?gnd|vgnd|vnb|vpw)$/i;

/** The level of a supply, by its usual names. */
export function supplyLevel(name: string): Level {
  if (POWER.test(name)) return 1;
  return GROUND.test(name) ? 0 : undefined;
}

/** Each function keeps only the pins that it depends on, so clocks and supplies are in none. */
export function logicOf(type: CellType): CellLogic {
  const { logic, next } = type;
  if (logic !== undefined)
    return { outputs: new Map([[type.ports[0], { pins: type.inputs, logic }]]) };
  const signals = type.inputs.filter((pin) => supplyLevel(pin) === undefined);
  if (signals.length > MOST_CELL_INPUTS) {
    const cause = `cell ${quote(type.name)} has more than the limit of ${MOST_CELL_INPUTS} inputs.`;
    throw badInput(`${cause} Give it as a module of gates.`, type.at);
  }
  const pins = next === undefined ? signals : [...signals, STATE];
  const tableOf = (behaviour: Behaviour, flip: number): Bits =>
    new Uint8Array(1 << pins.length).map((_, row) => {
      const pin = (name: string): Level =>
        pins.includes(name) ? (row >> pins.indexOf(name)) & 1 : supplyLevel(name);
      const level = behaviour(pin, (row >> signals.length) ^ flip);
      if (level !== undefined) return level;
      // Such as set and reset at once, which real cells resolve one way or the other.
      if (next !== undefined) return 0;
      const cause = `the output of cell ${quote(type.name)} is unknown for some inputs.`;
      throw badInput(`${cause} Give its function with --liberty.`, type.at);
    });
  const reduced = (whole: Bits): PinFunction => {
    const { inputs, table } = reduceSupport(pins, whole);
    return { pins: inputs, logic: { kind: 'table', table } };
  };

  // A model may store the inverse of Q. Patterns speak of Q.
  const main = type.outputs.get('Q') ?? [...type.outputs.values()].at(0);
  const flip = Number(next !== undefined && main !== undefined && !followsState(tableOf(main, 0)));
  return {
    outputs: new Map([...type.outputs].map(([pin, each]) => [pin, reduced(tableOf(each, flip))])),
    next: next && reduced(tableOf(next, flip).map((bit) => bit ^ flip)),
  };
}

function followsState(table: Bits): boolean {
  const half = table.length / 2;
  return table.subarray(half).some((high, row) => high > table[row]);
}
