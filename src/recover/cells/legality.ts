import type { Site } from '../../fabric/fabric.js';
import { isMux, NodeKind, type MuxGraph } from '../../fabric/graph.js';
import { flood, readersOf } from '../../fabric/readers.js';
import type { TracedDesign } from '../../fabric/traced-design.js';
import { rewire } from '../../netlist/truth-table.js';
import type { Hindrances } from '../../pnr/hindrances.js';
import { pinOrderAround } from '../../pnr/pin-order.js';
import { twinIn, type PlacedCell } from './cells.js';

/** Bounds the walk along MUXes that have one way in. */
const MOST_CLAIMS = 8;

/** Judges, without routing, whether a cell could work in a site. */
export class Legality {
  private readonly graph: MuxGraph;
  /** The nodes that some signal can still reach, and those from which one can still reach a pin. */
  private readonly isFed: Uint8Array;
  private readonly leadsOut: Uint8Array;
  private readonly reachedFrom = new Map<number, Uint8Array>();

  constructor(
    private readonly design: TracedDesign,
    private readonly hindrances: Hindrances,
  ) {
    const { graph } = hindrances.fabric;
    const nodes = [...graph.kind.keys()];
    const signals: number[] = [
      NodeKind.Lut,
      NodeKind.FlipFlop,
      NodeKind.PadInput,
      NodeKind.Unknown,
    ];
    const inverters = nodes.filter(
      (node) => graph.kind[node] === NodeKind.Gate && graph.inputCount(node) === 1,
    );
    this.graph = graph;
    this.isFed = this.downstreamOf([
      ...nodes.filter((node) => signals.includes(graph.kind[node])),
      ...inverters,
    ]);
    // The pins of a cell's own gates do not count, or every LUT would seem to lead out.
    const pins = nodes.flatMap((node) =>
      isMux(graph.kind[node])
        ? []
        : [...graph.inputsOf(node)].filter((input) => isMux(graph.kind[input])),
    );
    this.leadsOut = this.upstreamOf([...pins, ...design.roots.map(({ node }) => node)]);
  }

  /** The nodes that a signal can reach from some others, over MUXes that work. */
  downstreamOf(sources: readonly number[]): Uint8Array {
    const { graph, hindrances } = this;
    const { starts, readers } = readersOf(hindrances.fabric);
    return flood(
      graph.size,
      sources.filter((node) => !hindrances.isBlocked(node)),
      (node) =>
        readers
          .subarray(starts[node], starts[node + 1])
          .filter((reader) => isMux(graph.kind[reader]) && hindrances.passes(reader, node)),
    );
  }

  /** The same for one source, remembered. */
  reachOf(source: number): Uint8Array {
    const reached = this.reachedFrom.get(source) ?? this.downstreamOf([source]);
    this.reachedFrom.set(source, reached);
    return reached;
  }

  canBeFed(node: number): boolean {
    return this.isFed[node] === 1;
  }

  canLeave(node: number): boolean {
    return this.leadsOut[node] === 1;
  }

  fits(cell: PlacedCell, site: Site): boolean {
    const { graph, hindrances } = this;
    if (site.type !== cell.home.type || (cell.isAnchored && site !== cell.home)) return false;
    const leaves = (node: number): boolean =>
      this.design.links.some(({ source, route }) => source === node && route.length > 0);
    return cell.nodes.every((node) => {
      const twin = twinIn(site, cell, node);
      if (hindrances.isBlocked(twin) || (leaves(node) && !this.canLeave(twin))) return false;
      if (graph.kind[node] === NodeKind.Lut) return this.pinChoices(cell, site) !== undefined;
      return cell.links.every(
        ({ reader, pin, route, source }) =>
          reader !== node || route.length === 0 || this.canTake(graph.input(twin, pin), source),
      );
    });
  }

  /** For each link into a cell's LUT, the nodes at which it may end. Nothing, if the LUT cannot hold the table. */
  pinChoices(cell: PlacedCell, site: Site): number[][] | undefined {
    const { graph, design, hindrances } = this;
    const lut = cell.nodes.find((node) => graph.kind[node] === NodeKind.Lut);
    if (lut === undefined) return [];
    const twin = twinIn(site, cell, lut);
    const pins = graph.inputsOf(twin);
    const links = cell.links.filter(({ reader }) => reader === lut);
    const stuck = hindrances.stuckCells(twin);
    const table = design.configuration.cells(lut);
    const usable = [...pins.keys()].filter((pin) => this.canBeFed(pins[pin]));
    const canStay =
      stuck.every(({ index, value }) => table[index] === value) &&
      links.every(({ pin, source }) => this.canTake(pins[pin], source));
    const hasTwins = new Set(links.map(({ source }) => source)).size < links.length;
    if (stuck.length === 0 && !cell.isAnchored && !hasTwins && links.length <= usable.length)
      return links.map(() => usable.map((pin) => pins[pin]));
    if (canStay) return links.map(({ pin }) => [pins[pin]]);
    const feeds = Array.from(pins.keys(), (pin) => links.findIndex((link) => link.pin === pin));
    const order = cell.isAnchored
      ? undefined
      : pinOrderAround(rewire(table, feeds, links.length), stuck, usable);
    return order?.map((pin) => [pins[pin]]);
  }

  /**
   * The wires that a cell in a site must have for itself, each with the net on it. A tile's cells share
   * one clock, one enable and one reset, so two that want different nets on one of them cannot be neighbours.
   */
  claims(cell: PlacedCell, site: Site): [wire: number, source: number][] {
    const { graph } = this;
    return cell.links.flatMap(({ source, route, reader, pin }) => {
      if (
        route.length === 0 ||
        graph.kind[reader] === NodeKind.Lut ||
        graph.kind[source] === NodeKind.Constant
      )
        return [];
      const wires: [number, number][] = [];
      for (
        let only = [graph.input(twinIn(site, cell, reader), pin)];
        only.length === 1 && isMux(graph.kind[only[0]]) && wires.length < MOST_CLAIMS;
      ) {
        wires.push([only[0], source]);
        only = [...graph.inputsOf(only[0])].filter(
          (input) => graph.kind[input] !== NodeKind.Constant,
        );
      }
      return wires;
    });
  }

  private canTake(pin: number, source: number): boolean {
    const { kind } = this.graph;
    return kind[source] === NodeKind.Constant ||
      (kind[source] === NodeKind.Gate && this.graph.inputCount(source) > 1)
      ? this.reachOf(source)[pin] === 1
      : this.canBeFed(pin);
  }

  private upstreamOf(ends: readonly number[]): Uint8Array {
    const { graph, hindrances } = this;
    return flood(
      graph.size,
      ends.filter((node) => !hindrances.isBlocked(node)),
      (node) =>
        isMux(graph.kind[node])
          ? graph
              .inputsOf(node)
              .filter((input) => hindrances.passes(node, input) && !hindrances.isBlocked(input))
          : [],
    );
  }
}
