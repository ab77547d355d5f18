// A design before flattening, as the BLIF and JSON readers give it.
import { badInput, type Location, type ReweaveError } from '../base/errors.js';
import { quote } from '../base/words.js';
import type { Outline, Use } from './hierarchy.js';
import type { Cell, Netlist } from './netlist.js';

/**
 * What a reader makes of a design. `plain` is logic and registers on the rising edge of one clock.
 * `controlled` also keeps each flip-flop's clock, edge, enable and reset, and three-state ports.
 * `scan` is for test generation: any register or latch is a plain one, whatever clocks it.
 */
export type Style = 'plain' | 'controlled' | 'scan';

/** A net, and the level at which it acts. */
export interface Control {
  readonly net: string;
  readonly level: number;
}

/** The pins of a flip-flop that has an enable or a synchronous reset. */
export interface Controls {
  readonly data: string;
  readonly enable?: Control | undefined;
  readonly reset?: Control | undefined;
  readonly resetTo: number;
  /** Whether the reset acts only while the flip-flop is enabled. */
  readonly isResetGated: boolean;
}

/** A port that can let go of its pin. `data` and `enable` are outputs of the netlist. */
export interface ThreeStatePort {
  /** An input of the netlist if the port is an `inout`, and otherwise `data` itself. */
  readonly port: string;
  readonly data: string;
  readonly enable: string;
}

export interface ClockedRegister {
  readonly output: string;
  /** Its next state, with any controls worked in. */
  readonly input: string;
  readonly controls?: Controls | undefined;
  readonly isFalling?: boolean;
  /** Whether the source itself states `initial`. */
  readonly isInitialised: boolean;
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
  /** What the source calls the register or latch that it is, if that is known. */
  readonly label?: string | undefined;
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
  /** In a format that gives initial values to nets. */
  initialValues?: ReadonlyMap<string, 0 | 1>;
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
  /** In the `controlled` style: the netlist's registers as the source has them, and these ports. */
  readonly flipFlops?: readonly ClockedRegister[];
  readonly threeStatePorts?: readonly ThreeStatePort[];
  /** The pads that the source itself gives to ports. */
  readonly pads?: ReadonlyMap<string, string>;
  /** In the `scan` style: the inputs that reach only clocks. */
  readonly clockInputs?: readonly string[] | undefined;
  /** Whether some register has an asynchronous control. */
  readonly isAsynchronous?: boolean | undefined;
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
  asynchronous: [
    'a register with an asynchronous set, reset or load',
    'Make that synchronous: leave only the clock in the sensitivity list.',
  ],
  inout: ['a bidirectional port', 'Give each bit one direction, or use an input and an output.'],
} as const;

export function fabricLacks(kind: keyof typeof LACKING, net: string, at: Location): ReweaveError {
  const [what, remedy] = LACKING[kind];
  return badInput(`${quote(net)} is ${what}, and the fabric has none. ${remedy}`, at);
}

export function blackBoxError(type: string, at: Location): ReweaveError {
  return badInput(`${quote(type)} is a black box, with no logic to build. Give it a body.`, at);
}
