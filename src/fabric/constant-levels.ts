// Which nodes of a configuration are constant whatever its pads and flip-flops do.
import { dependsOn, PIN_HIGH, PIN_LOW, rewire } from '../netlist/truth-table.js';
import { FLOATING, TIED_HIGH, type Configuration } from './configuration.js';
import { hasTable } from './graph.js';

/** In `rewire`'s terms: pins with one key share a variable, and a pin with a level is tied. */
export function feedsOf(
  keys: readonly unknown[],
  levels: readonly (number | undefined)[],
): number[] {
  return levels.map((level, pin) => {
    if (level === undefined) return keys.indexOf(keys[pin]);
    return level === 1 ? PIN_HIGH : PIN_LOW;
  });
}

/** Levels spread forwards from the constants, so a loop counts as constant only if they force it. */
export class ConstantLevels {
  private readonly levels = new Map<number, number>();
  /** The source of each pin of the tables met so far. A pin that its table ignores has `FLOATING`. */
  private readonly sourcesOf = new Map<number, number[]>();

  constructor(private readonly configuration: Configuration) {}

  /** The level of whatever a node follows, if it has just one. */
  at(node: number): number | undefined {
    const source = this.configuration.source(node);
    if (this.isNewTable(source)) this.settle(this.readersInCone(source));
    return this.known(source);
  }

  private known(source: number): number | undefined {
    if (source >= 0) return this.levels.get(source);
    return source === FLOATING ? undefined : Number(source === TIED_HIGH);
  }

  private isNewTable(source: number): boolean {
    const { kind } = this.configuration.fabric.graph;
    return source >= 0 && hasTable(kind[source]) && !this.sourcesOf.has(source);
  }

  /** The new tables that one depends on, each with those of them that read it. */
  private readersInCone(last: number): Map<number, number[]> {
    const { configuration } = this;
    const readers = new Map<number, number[]>([[last, []]]);
    for (const node of readers.keys()) {
      const table = configuration.cells(node);
      const sources = Array.from(
        { length: configuration.fabric.graph.inputCount(node) },
        (_, pin) =>
          dependsOn(table, pin) ? configuration.source(configuration.input(node, pin)) : FLOATING,
      );
      this.sourcesOf.set(node, sources);
      for (const source of sources) {
        if (this.isNewTable(source) && !readers.has(source)) readers.set(source, []);
        readers.get(source)?.push(node);
      }
    }
    return readers;
  }

  private settle(readers: ReadonlyMap<number, readonly number[]>): void {
    const pending = [...readers.keys()];
    for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
      if (this.levels.has(node)) continue;
      const sources = this.sourcesOf.get(node) ?? [];
      const feeds = feedsOf(
        sources.map((source, pin) => (source === FLOATING ? `pin ${pin}` : source)),
        sources.map((source) => this.known(source)),
      );
      const table = rewire(this.configuration.cells(node), feeds, feeds.length);
      if (table.includes(1 - table[0])) continue;
      this.levels.set(node, table[0]);
      pending.push(...(readers.get(node) ?? []));
    }
  }
}
