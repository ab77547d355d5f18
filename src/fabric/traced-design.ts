// A design as its bits hold it, found by tracing back from the pins that matter to the board. An
// unused MUX follows some input too, so only what those pins depend on is in use.
import { dependsOn, rewire } from '../netlist/truth-table.js';
import { FLOATING, TIED_HIGH, TIED_LOW, type Configuration } from './configuration.js';
import { ConstantLevels, feedsOf } from './constant-levels.js';
import { hasTable, isMux, NodeKind } from './graph.js';

/** A pin that the design ends at, such as a pad's data or enable. */
export interface Root {
  readonly name: string;
  readonly node: number;
}

/** The way from a LUT, gate, flip-flop, pad or constant to one pin. */
export interface Link {
  readonly source: number;
  /** The MUXes that it passes. None, if it is a fixed wire. */
  readonly route: readonly number[];
  /** The node whose input `pin` it feeds; or -1, and the number of a root. */
  readonly reader: number;
  readonly pin: number;
}

export interface TracedDesign {
  readonly configuration: Configuration;
  readonly roots: readonly Root[];
  readonly links: readonly Link[];
  /** The nodes in use other than MUXes, each with the links that it reads. */
  readonly linksInto: ReadonlyMap<number, readonly Link[]>;
  /** MUXes that lead from a pin in use into a loop which nothing drives. */
  readonly floating: readonly number[];
}

export function traceDesign(configuration: Configuration, roots: readonly Root[]): TracedDesign {
  const { graph } = configuration.fabric;
  const constants = new ConstantLevels(configuration);
  const low = graph.kind.findIndex(
    (kind, node) => kind === NodeKind.Constant && levelOf(configuration, node) === 0,
  );
  const links: Link[] = [];
  const linksInto = new Map<number, Link[]>();
  const floating = new Set<number>();
  const trace = (end: number, reader: number, pin: number): void => {
    const route = new Set<number>();
    let source = end;
    for (
      ;
      source >= 0 && isMux(graph.kind[source]) && !route.has(source);
      source = configuration.driver(source)
    )
      route.add(source);
    // A spare code gives 0, as the constant would.
    if (source === TIED_LOW) source = low;
    if (source < 0 || route.has(source)) {
      for (const mux of route) floating.add(mux);
      return;
    }
    const link = { source, route: [...route].reverse(), reader, pin };
    links.push(link);
    linksInto.get(reader)?.push(link);
    if (!linksInto.has(source)) linksInto.set(source, []);
  };
  roots.forEach(({ node }, index) => {
    trace(node, -1, index);
  });
  for (const node of linksInto.keys())
    for (const pin of pinsInUse(configuration, constants, node))
      trace(graph.input(node, pin), node, pin);
  return { configuration, roots, links, linksInto, floating: [...floating] };
}

function pinsInUse(
  configuration: Configuration,
  constants: ConstantLevels,
  node: number,
): number[] {
  const { graph } = configuration.fabric;
  const inputs = [...graph.inputsOf(node)];
  const pins = [...inputs.keys()];
  const kind = graph.kind[node];
  if (kind === NodeKind.Lut) return pins.filter((pin) => dependsOn(configuration.cells(node), pin));
  if (kind !== NodeKind.Gate) return pins;
  // Constants, or two pins that agree, can hide another pin: that is how a carry chain starts. The
  // pins that do the hiding stay in use. Fixed wires are let go first, since they tie cells down.
  const keys: (number | string)[] = inputs.map((input) => configuration.source(input));
  const levels = inputs.map((input) => constants.at(input));
  const isFixed = (pin: number): number => Number(!isMux(graph.kind[inputs[pin]]));
  const hidden = new Set<number>();
  for (const pin of pins.toSorted((left, right) => isFixed(right) - isFixed(left))) {
    const ownKey = `pin ${pin}`;
    const feeds = feedsOf(keys.with(pin, ownKey), levels.with(pin, undefined));
    if (dependsOn(rewire(configuration.cells(node), feeds, pins.length), pin)) continue;
    keys[pin] = ownKey;
    levels[pin] = undefined;
    hidden.add(pin);
  }
  return pins.filter((pin) => !hidden.has(pin));
}

/** The level of a source that is a constant, or a table with one value. */
export function levelOf(configuration: Configuration, source: number): number | undefined {
  if (source < 0) return source === FLOATING ? undefined : Number(source === TIED_HIGH);
  if (!hasTable(configuration.fabric.graph.kind[source])) return undefined;
  const table = configuration.cells(source);
  return table.includes(1 - table[0]) ? undefined : table[0];
}
