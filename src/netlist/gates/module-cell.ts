// A library's Verilog module as one cell, by evaluating the gates and primitives inside it.
import {
  MOST_CELL_INPUTS,
  supplyLevel,
  type Behaviour,
  type CellType,
  type Level,
} from './cell-type.js';
import { Elaboration, type Part, type Resolve } from './elaborate.js';
import type { GateModule } from './parse-modules.js';

/** A model with more parts than this is a design. */
const MOST_PARTS = 200;

/** Nothing, if it has buses, many inputs or more than one stored bit. `resolve` opens every module. */
export function moduleCell(module: GateModule, resolve: Resolve): CellType | undefined {
  const { name, at, ports, directions, ranges } = module;
  const inputs = ports.filter((port) => directions.get(port) !== 'output');
  const signals = inputs.filter((port) => supplyLevel(port) === undefined);
  if (ranges.size > 0 || signals.length > MOST_CELL_INPUTS) return undefined;
  const inside = new Elaboration(module, resolve, true);
  const stores = inside.parts.filter(({ type }) => type.next !== undefined);
  if (stores.length > 1 || inside.parts.length > MOST_PARTS) return undefined;

  const netOf = (port: string): number | undefined => inside.ports.get(port)?.[0];
  const drivers = new Map<number, (evaluation: Evaluation) => Level>();
  const drive = (net: number | undefined, level: (evaluation: Evaluation) => Level): void => {
    if (net !== undefined) drivers.set(inside.rootOf(net), level);
  };
  // A timing check drives such a net in a simulator.
  inside.netNames.forEach((net, index) => {
    const input = net.slice(net.lastIndexOf('.') + 1).replace(/_delay(ed)?$|^delayed_/i, '');
    if (/delay/i.test(net) && inputs.includes(input)) drive(index, ({ pin }) => pin(input));
  });
  for (const { net, level } of inside.constants) drive(net, () => level);
  for (const input of inputs) drive(netOf(input), ({ pin }) => pin(input));
  for (const part of inside.parts) {
    for (const [output, behaviour] of part.type.outputs)
      drive(part.pins.get(output), (evaluation) => evaluation.of(part, behaviour));
  }

  const evaluation = (pin: Evaluation['pin'], state: Level): Evaluation =>
    new Evaluation(pin, state, (net) => drivers.get(inside.rootOf(net)));
  const outputs = ports
    .filter((port) => !inputs.includes(port))
    .map((port): [string, Behaviour] => [
      port,
      (pin, state) => evaluation(pin, state).at(netOf(port)),
    ]);
  const store = stores.at(0);
  const stored = store?.type.next;
  const next: Behaviour | undefined =
    store && stored && ((pin, state) => evaluation(pin, state).of(store, stored));
  return { name, at, ports, inputs, outputs: new Map(outputs), next };
}

class Evaluation {
  /** A net is unknown while it is being worked out, which ends a loop. */
  private readonly levels = new Map<unknown, Level>();

  constructor(
    readonly pin: (name: string) => Level,
    private readonly state: Level,
    private readonly driverOf: (net: number) => ((evaluation: Evaluation) => Level) | undefined,
  ) {}

  at(net: number | undefined): Level {
    const driver = net === undefined ? undefined : this.driverOf(net);
    if (driver === undefined || this.levels.has(driver)) return this.levels.get(driver);
    this.levels.set(driver, undefined);
    const level = driver(this);
    this.levels.set(driver, level);
    return level;
  }

  of({ pins }: Part, behaviour: Behaviour): Level {
    return behaviour((name) => this.at(pins.get(name)), this.state);
  }
}
