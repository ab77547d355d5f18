import type { Site } from '../../fabric/fabric.js';
import { isMux, NodeKind, type MuxGraph } from '../../fabric/graph.js';
import type { Link, TracedDesign } from '../../fabric/traced-design.js';
import { rewire } from '../../netlist/truth-table.js';
import { pinOrderAround } from '../../pnr/pin-order.js';
import { twinIn, type PlacedCell } from './cells.js';
import type { Reach } from './reach.js';
import type { SiteOrder } from './site-order.js';

/** Bounds the walk along MUXes that have one way in. */
const MOST_CLAIMS = 8;

/** Judges, without routing, whether a cell could work in a site. */
export class Legality {
  private readonly graph: MuxGraph;

  constructor(
    private readonly design: TracedDesign,
    private readonly reach: Reach,
    private readonly order: SiteOrder,
  ) {
    this.graph = design.configuration.fabric.graph;
  }

  /** A cell that takes a carry is judged as if its chain came with it. */
  fits(cell: PlacedCell, site: Site): boolean {
    const { graph, reach } = this;
    const { home } = cell;
    if (site.type !== home.type || (cell.isAnchored && site !== home)) return false;
    if (cell.carried.length > 0 && this.order.before(site) === undefined) return false;
    const isFed = (link: Link): boolean =>
      graph.kind[link.reader] === NodeKind.Lut || this.canKeepPin(cell, site, link);
    return (
      cell.nodes.every((node) => !reach.hindrances.isBlocked(twinIn(site, home, node))) &&
      cell.outgoing.every(
        ({ source, route }) => route.length === 0 || reach.canLeave(twinIn(site, home, source)),
      ) &&
      cell.links.every(isFed) &&
      this.pinChoices(cell, site) !== undefined
    );
  }

  /** For each link into a cell's LUT, the nodes at which it may end. Nothing, if the LUT cannot hold the table. */
  pinChoices(cell: PlacedCell, site: Site): number[][] | undefined {
    const { graph, design, reach } = this;
    const lut = cell.nodes.find((node) => graph.kind[node] === NodeKind.Lut);
    if (lut === undefined) return [];
    const twin = twinIn(site, cell.home, lut);
    const pins = graph.inputsOf(twin);
    const links = cell.links.filter(({ reader }) => reader === lut);
    const stuck = reach.hindrances.stuckCells(twin);
    const table = design.configuration.cells(lut);
    const tied = this.tiedPins(cell, lut);
    const loose = links.filter(({ pin }) => !tied.includes(pin));
    const usable = [...pins.keys()].filter(
      (pin) => !tied.includes(pin) && reach.canBeFed(pins[pin]),
    );
    const canKeepPin = (link: Link): boolean => this.canKeepPin(cell, site, link);
    if (!links.every((link) => loose.includes(link) || canKeepPin(link))) return undefined;
    const hasTwins = new Set(links.map(({ source }) => source)).size < links.length;
    if (stuck.length === 0 && !hasTwins && loose.length <= usable.length)
      return links.map((link) =>
        (loose.includes(link) ? usable : [link.pin]).map((pin) => pins[pin]),
      );
    if (stuck.every(({ index, value }) => table[index] === value) && loose.every(canKeepPin))
      return links.map(({ pin }) => [pins[pin]]);
    if (loose.length < links.length) return undefined;
    const feeds = Array.from(pins.keys(), (pin) => links.findIndex((link) => link.pin === pin));
    return pinOrderAround(rewire(table, feeds, links.length), stuck, usable)?.map((pin) => [
      pins[pin],
    ]);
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
        let only = [graph.input(twinIn(site, cell.home, reader), pin)];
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

  /** The pins of a LUT that take a carry, or whose wires the cell's own carry reads too. */
  private tiedPins({ links, carried }: PlacedCell, lut: number): number[] {
    const { graph } = this;
    const shared = links.flatMap(({ reader, pin }) =>
      reader === lut ? [] : [graph.input(reader, pin)],
    );
    const pins = graph.inputsOf(lut);
    return [...pins.keys()].filter(
      (pin) =>
        shared.includes(pins[pin]) ||
        carried.some((link) => link.reader === lut && link.pin === pin),
    );
  }

  /** Whether a link could end at the same pin of another site. */
  private canKeepPin(cell: PlacedCell, site: Site, link: Link): boolean {
    const { graph, reach } = this;
    const end = graph.input(twinIn(site, cell.home, link.reader), link.pin);
    const source = this.sourceAt(cell, site, link);
    if (link.route.length === 0) return end === source;
    const hasFewWays = graph.kind[source] === NodeKind.Constant || cell.carried.includes(link);
    return hasFewWays ? reach.joins(source, end) : reach.canBeFed(end);
  }

  private sourceAt({ home, nodes, carried }: PlacedCell, site: Site, link: Link): number {
    if (nodes.includes(link.source)) return twinIn(site, home, link.source);
    const oldGiver = this.order.before(home);
    const newGiver = this.order.before(site);
    return carried.includes(link) && oldGiver && newGiver
      ? twinIn(newGiver, oldGiver, link.source)
      : link.source;
  }
}
