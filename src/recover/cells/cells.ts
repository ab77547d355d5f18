// The parts of a traced design that can move: cells, and the carry chains that they form.
import type { Site } from '../../fabric/fabric.js';
import type { Link, TracedDesign } from '../../fabric/traced-design.js';
import type { SiteOrder } from './site-order.js';

/** What a design has in one site. */
export interface PlacedCell {
  readonly home: Site;
  /** Its nodes in use, the links that they read, and those that they drive. */
  readonly nodes: readonly number[];
  readonly links: readonly Link[];
  readonly outgoing: readonly Link[];
  /** Those of `links` that bring the carry of the site before. */
  readonly carried: readonly Link[];
  /** It feeds a pin of a fixed block that no other site can feed. */
  readonly isAnchored: boolean;
}

/** Cells that move as a whole, in the order of their carries. Most are one cell long. */
export type Chain = readonly PlacedCell[];

export function chainsOf(design: TracedDesign, sites: readonly Site[], order: SiteOrder): Chain[] {
  const cells = cellsOf(design, sites, order);
  const cellIn = new Map(cells.map((cell) => [cell.home, cell]));
  const follower = ({ home }: PlacedCell): PlacedCell | undefined => {
    const site = order.after(home);
    const next = site && cellIn.get(site);
    return next !== undefined && next.carried.length > 0 ? next : undefined;
  };
  const heads = cells.filter(({ carried }) => carried.length === 0);
  const unchained = new Set(cells);
  // A ring of carries has no head, so any cell that is left starts a chain.
  return [...heads, ...cells].flatMap((head) => {
    const chain: PlacedCell[] = [];
    let cell: PlacedCell | undefined = head;
    for (; cell !== undefined && unchained.delete(cell); cell = follower(cell)) chain.push(cell);
    return chain.length > 0 ? [chain] : [];
  });
}

function cellsOf(design: TracedDesign, sites: readonly Site[], order: SiteOrder): PlacedCell[] {
  const { linksInto, configuration } = design;
  const { graph } = configuration.fabric;
  const linksFrom = new Map([...linksInto.keys()].map((node) => [node, new Array<Link>()]));
  for (const link of design.links) linksFrom.get(link.source)?.push(link);
  return sites.flatMap((home): PlacedCell[] => {
    const nodes = home.nodes.filter((node) => linksInto.has(node));
    if (nodes.length === 0) return [];
    const links = nodes.flatMap((node) => linksInto.get(node) ?? []);
    const outgoing = nodes.flatMap((node) => linksFrom.get(node) ?? []);
    const carried = links.filter(
      ({ source }) => order.isCarry(source) && order.before(home)?.nodes.includes(source),
    );
    const tiesDown = ({ source, route, reader }: Link): boolean => {
      if (nodes.includes(reader)) return false;
      if (order.isCarry(source) && order.after(home)?.nodes.includes(reader)) return false;
      const end = route.at(-1);
      return end === undefined || graph.inputsOf(end).every((input) => home.nodes.includes(input));
    };
    return [{ home, nodes, links, outgoing, carried, isAnchored: outgoing.some(tiesDown) }];
  });
}

/** The node that does in `site` what `node` does in `home`. */
export function twinIn(site: Site, home: Site, node: number): number {
  return site.nodes[home.nodes.indexOf(node)];
}
