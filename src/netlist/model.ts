// A design before flattening, as the BLIF and JSON readers give it.
import { badInput, type Location, type ReweaveError } from '../base/errors.js';
import { quote } from '../base/words.js';
import type { Outline, Use } from './hierarchy.js';
import type { Cell, Netlist } from './netlist.js';

export interface ClockedRegister {
  readonly output: string;
  readonly input: string;
  /** Absent if the file has no place for it. */
  readonly initial: 0 | 1 | undefined;
  /** Absent for the global clock. */
  readonly clock: string | undefined;
  /** The net that a set, reset or load changes without a clock edge. */
  readonly asynchronous?: string | undefined;
  readonly at: Location;
}

/** A use of another model, or of one of Yosys's cells. */
export interface Instance extends Use {
  name?: string;
  /** Port to net. */
  readonly pins: ReadonlyMap<string, string>;
  /** Names are in upper case. Numbers are in binary, highest bit first. */
  parameters?: Map<string, string>;
}

export interface Model extends Outline {
  /** Each port, with its line. */
  readonly inputs: Map<string, number | undefined>;
  readonly outputs: Map<string, number | undefined>;
  readonly cells: Cell[];
  readonly registers: ClockedRegister[];
  instances: Instance[];
  /** The nets that start at 1, in a format that gives initial values to nets. */
  startsHigh?: ReadonlySet<string>;
  /** The port of each pin, in a format whose instances count a port's bits from 0. */
  portBits?: ReadonlyMap<string, string>;
  isBlackBox?: boolean;
  /** Why it cannot be built. That matters only if the top uses it. */
  refusal?: ReweaveError;
}

export interface NotedNetlist {
  readonly netlist: Netlist;
  /** What was changed or assumed. */
  readonly notes: readonly string[];
}

export function emptyModel(name: string, at: Location): Model {
  return {
    name,
    at,
    inputs: new Map(),
    outputs: new Map(),
    cells: [],
    registers: [],
    instances: [],
  };
}

const LACKING = {
  latch: ['a level-sensitive latch', 'Assign it on every path, or clock it on the rising edge.'],
  falling: ['a falling-edge register', 'Use the rising edge.'],
  tristate: ['a tri-state driver', 'Drive it at all times.'],
  inout: ['a bidirectional port', 'Use an input and an output.'],
} as const;

export function fabricLacks(kind: keyof typeof LACKING, net: string, at: Location): ReweaveError {
  const [what, remedy] = LACKING[kind];
  return badInput(`${quote(net)} is ${what}, and the fabric has none. ${remedy}`, at);
}

export function blackBoxError(type: string, at: Location): ReweaveError {
  return badInput(`${quote(type)} is a black box, with no logic to build. Give it a body.`, at);
}
