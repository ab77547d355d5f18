// What a finished bitstream holds, with whatever names the user has given.
import { NodeKind } from '../../../fabric/graph.js';
import { nodeName } from '../../../fabric/names.js';
import { levelOf, type Link, type TracedDesign } from '../../../fabric/traced-design.js';
import type { Avoidance } from '../../../recover/cells/recover-traced.js';
import type { BuildSummary } from '../../build.js';
import { DriverPin, type BondedPad, type Fabulous } from '../fabric/fabulous.js';
import type { Pip } from '../model/model.js';
import type { FasmNet } from '../model/write-fasm.js';

/** A build, as its folder stores it. */
export interface Adopted {
  readonly fabric: Fabulous;
  readonly name: string;
  /** The file that the chip's loader takes. */
  readonly bytes: Buffer;
  /** The user's own FASM, while it still gives those bytes. */
  readonly fasm?: string | undefined;
  /** Port and pad, from a pin file. Without one, every pad that the bits drive counts as an output. */
  readonly ports?: readonly (readonly [port: string, pad: string])[] | undefined;
  /** By the name of the net's source. */
  readonly netNames: ReadonlyMap<string, string>;
  readonly avoided: Avoidance;
}

export function isOutputOf({ roots, configuration }: TracedDesign, { driver }: BondedPad): boolean {
  const { graph } = configuration.fabric;
  const data = graph.inputCount(driver) > 0 ? graph.input(driver, DriverPin.Data) : -1;
  return roots.some(({ node }) => node === data);
}

export function summaryOf({ fabric, name, ports }: Adopted, design: TracedDesign): BuildSummary {
  const { graph, tiles } = fabric;
  const { linksInto, configuration } = design;
  const used = (kind: number): number[] =>
    [...linksInto.keys()].filter((node) => graph.kind[node] === kind);
  const luts = used(NodeKind.Lut).filter((lut) => levelOf(configuration, lut) === undefined);
  const spans = new Map<number, number>();
  for (const { source, route } of design.links) {
    route.forEach((mux, step) => {
      const before = step === 0 ? source : route[step - 1];
      const from = tiles[graph.tile[graph.kind[before] === NodeKind.Constant ? mux : before]];
      const to = tiles[graph.tile[mux]];
      spans.set(mux, Math.abs(from.x - to.x) + Math.abs(from.y - to.y));
    });
  }
  const isInUse = (pad: BondedPad): boolean =>
    linksInto.has(pad.receiver) || isOutputOf(design, pad);
  return {
    design: name,
    fabric: fabric.name,
    luts: luts.length,
    registers: used(NodeKind.FlipFlop).length,
    clusters: new Set(luts.map((lut) => graph.tile[lut])).size,
    wirelength: [...spans.values()].reduce((sum, span) => sum + span, 0),
    criticalPathNs: longestPath(design).delayPs / 1000,
    pins: Object.fromEntries(
      ports ?? fabric.pads.filter(isInUse).map(({ pin, bel }) => [pin, bel]),
    ),
  };
}

interface Path {
  readonly delayPs: number;
  readonly links: readonly Link[];
}

const NO_PATH: Path = { delayPs: 0, links: [] };

/** By the delays of the model's pips, which in most models are all alike. */
export function longestPath({ links, linksInto, configuration }: TracedDesign): Path {
  const { kind, delayPs } = configuration.fabric.graph;
  const arrivals = new Map<number, Path>();
  const atEndOf = (link: Link): Path => {
    const before = arrivalAt(link.source);
    return {
      delayPs: link.route.reduce((sum, mux) => sum + delayPs[mux], before.delayPs),
      links: [...before.links, link],
    };
  };
  const slowestOf = (some: readonly Link[]): Path =>
    some.map(atEndOf).reduce((one, other) => (other.delayPs > one.delayPs ? other : one), NO_PATH);
  const arrivalAt = (node: number): Path => {
    if (!arrivals.has(node) && kind[node] !== NodeKind.FlipFlop) {
      // A loop counts once.
      arrivals.set(node, NO_PATH);
      const slowest = slowestOf(linksInto.get(node) ?? []);
      arrivals.set(node, { ...slowest, delayPs: slowest.delayPs + delayPs[node] });
    }
    return arrivals.get(node) ?? NO_PATH;
  };
  return slowestOf(links);
}

/** Each net with the pips that it passes, plain wires too. */
export function netsOf(adopted: Adopted, { links, configuration }: TracedDesign): FasmNet[] {
  const { fabric } = adopted;
  const nets = new Map<number, Set<Pip>>();
  for (const { source, route, reader, pin } of links) {
    const pips = nets.get(source) ?? new Set();
    for (const mux of route)
      for (const pip of fabric.pipsInto(mux, configuration.code(mux))) pips.add(pip);
    for (const pip of reader < 0 ? [] : fabric.pipsInto(reader, pin)) pips.add(pip);
    if (pips.size > 0) nets.set(source, pips);
  }
  return [...nets].map(([source, pips]) => ({ name: netNameOf(adopted, source), pips: [...pips] }));
}

/** The user's name for a net, or else that of its source. */
export function netNameOf({ fabric, netNames }: Adopted, source: number): string {
  const isConstant = fabric.constants.includes(source);
  const own = isConstant
    ? fabric.graph.labels[fabric.graph.label[source]]
    : nodeName(fabric, source);
  return netNames.get(own) ?? own;
}
