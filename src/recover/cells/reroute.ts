// Routes a traced design again once its cells have their seats, and writes the result into its bits.
import { groupBy } from '../../base/group.js';
import type { Progress } from '../../base/progress.js';
import { Configuration } from '../../fabric/configuration.js';
import { NodeKind, type MuxGraph } from '../../fabric/graph.js';
import { nodeName } from '../../fabric/names.js';
import type { Moves } from '../../fabric/same-logic.js';
import type { Link, TracedDesign } from '../../fabric/traced-design.js';
import { dependsOn, PIN_LOW, rewire } from '../../netlist/truth-table.js';
import { GraphNetRouter, untimed, type Terminals } from '../../pnr/graph-router.js';
import type { Hindrances } from '../../pnr/hindrances.js';
import { routeTask, type RoutingTask } from '../../pnr/route.js';
import { Routes } from '../../pnr/routes.js';
import { twinIn } from './cells.js';
import type { Legality } from './legality.js';
import type { Seats } from './seating.js';

/** The searches have no estimate to guide them, so mending may cover the graph many times. */
const MOST_SWEEPS = 4000;

export interface Rerouted {
  readonly configuration: Configuration;
  readonly moves: Moves;
  readonly netsRerouted: number;
}

/** A design with its cells in their seats. Each link that passes a MUX is a connection. */
export class SeatedDesign {
  readonly links: readonly Link[];
  private readonly graph: MuxGraph;
  private readonly moves = new Map<number, number>();
  private readonly terminals: Terminals;

  constructor(
    private readonly design: TracedDesign,
    seats: Seats,
    private readonly hindrances: Hindrances,
    legality: Legality,
  ) {
    const { graph } = hindrances.fabric;
    const choices = new Map<Link, readonly number[]>();
    this.graph = graph;
    for (const [cell, site] of seats) {
      for (const node of site === cell.home ? [] : cell.nodes)
        this.moves.set(node, twinIn(site, cell.home, node));
      const lutLinks = cell.links.filter(({ reader }) => graph.kind[reader] === NodeKind.Lut);
      legality.pinChoices(cell, site)?.forEach((pins, index) => choices.set(lutLinks[index], pins));
    }
    this.links = design.links.filter(({ route }) => route.length > 0);
    const nets = new Map(
      [...new Set(this.links.map(({ source }) => source))].map((source, net) => [source, net]),
    );
    const netOf = Int32Array.from(this.links, ({ source }) => nets.get(source) ?? -1);
    const { starts, members } = groupBy(netOf, nets.size);
    this.terminals = {
      netOf,
      fanoutStart: starts,
      fanout: members,
      sources: Int32Array.from(nets.keys(), (source) => this.placeOf(source)),
      goals: this.links.map(
        (link) =>
          choices.get(link) ?? [
            link.reader < 0
              ? design.roots[link.pin].node
              : graph.input(this.placeOf(link.reader), link.pin),
          ],
      ),
    };
  }

  /** With `keepsRoutes`, every route that still works stays unless it is in the way. */
  async route(keepsRoutes: boolean, progress?: Progress): Promise<Rerouted> {
    const { design, hindrances, links, terminals, graph } = this;
    const { fabric } = hindrances;
    const before = new Routes(links.length);
    const earlier = new Routes(links.length);
    links.forEach((link, connection) => {
      before.set(connection, link.route);
      if (this.isSound(link, terminals.goals[connection])) earlier.set(connection, link.route);
    });
    const endOf = (connection: number): number => terminals.goals[connection][0];
    const task: RoutingTask = {
      fabric,
      nets: new GraphNetRouter(terminals, hindrances, design.configuration),
      timing: untimed(links.length),
      expectedDelay: () => 0,
      couldBeFaster: () => false,
      sinkTile: (connection) => graph.tile[endOf(connection)],
      describe: (connection) =>
        `${nodeName(fabric, this.placeOf(links[connection].source))} to ${nodeName(fabric, endOf(connection))}`,
    };
    const routes = await routeTask(task, {
      ...(keepsRoutes && { earlier }),
      mostSweeps: MOST_SWEEPS,
      progress,
    });
    const changed = links.filter(
      ({ source }, connection) => this.moves.has(source) || !routes.sameRoute(before, connection),
    );
    return {
      configuration: this.assemble(routes, changed.length > 0),
      moves: this.moves,
      netsRerouted: new Set(changed.map(({ source }) => source)).size,
    };
  }

  private placeOf(node: number): number {
    return this.moves.get(node) ?? node;
  }

  private isSound({ source, route }: Link, goals: readonly number[]): boolean {
    if (this.moves.has(source) || !goals.includes(route[route.length - 1])) return false;
    return route.every((mux) => this.hindrances.takes(mux, this.design.configuration.code(mux)));
  }

  /** MUXes that are no longer used keep their codes, since changing them would gain nothing. */
  private assemble(routes: Routes, hasChanged: boolean): Configuration {
    const { design, graph, hindrances } = this;
    const old = design.configuration;
    const configuration = new Configuration(old.fabric, old.logicBits.slice());
    const pinOf = new Map<Link, number>();
    this.links.forEach((link, connection) => {
      let before = this.placeOf(link.source);
      for (const mux of routes.nodesOf(connection)) {
        const isSet =
          configuration.driver(mux) === before && hindrances.takes(mux, configuration.code(mux));
        // A route that starts with no input of its first MUX is an old one, from a spare code.
        if (!isSet && graph.inputIndex(mux, before) >= 0) configuration.connect(mux, before);
        before = mux;
      }
      if (link.reader >= 0) pinOf.set(link, graph.inputIndex(this.placeOf(link.reader), before));
    });
    // A table that is left behind could close a ring with the new routes.
    for (let node = 0; hasChanged && node < graph.size; node++) {
      if (graph.kind[node] === NodeKind.Lut)
        configuration.setTable(node, new Uint8Array(graph.bitCount[node]));
    }
    for (const [lut, links] of design.linksInto) {
      if (graph.kind[lut] !== NodeKind.Lut) continue;
      const feeds = [...graph.inputsOf(lut).keys()];
      for (const link of links) feeds[link.pin] = pinOf.get(link) ?? link.pin;
      configuration.setTable(
        this.placeOf(lut),
        rewire(
          old.cells(lut),
          feeds.map((feed, pin) => (dependsOn(old.cells(lut), pin) ? feed : PIN_LOW)),
          feeds.length,
        ),
      );
    }
    return configuration;
  }
}
