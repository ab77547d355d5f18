// Which site follows which along a carry chain. The graph says so, whatever the wires are called: a
// carry is a node that can reach one other site and nothing else.
import type { Fabric, Site } from '../../fabric/fabric.js';
import { isMux } from '../../fabric/graph.js';
import { readersOf } from '../../fabric/readers.js';

/** A node that reaches more MUXes than this has entered the general routing. */
const MOST_CARRY_MUXES = 4;

export class SiteOrder {
  private readonly carries = new Set<number>();
  private readonly following = new Map<Site, Site>();
  private readonly preceding = new Map<Site, Site>();

  constructor(fabric: Fabric, sites: readonly Site[]) {
    const siteOf = new Map(
      sites.flatMap((site) => site.nodes.map((node) => [node, site] as const)),
    );
    for (const [node, site] of siteOf) {
      const others = new Set(captiveReaders(fabric, node).map((reader) => siteOf.get(reader)));
      others.delete(site);
      const [next] = others;
      if (others.size !== 1 || next?.type !== site.type) continue;
      if (this.following.has(site) || this.preceding.has(next)) continue;
      this.carries.add(node);
      this.following.set(site, next);
      this.preceding.set(next, site);
    }
  }

  isCarry(node: number): boolean {
    return this.carries.has(node);
  }

  after(site: Site): Site | undefined {
    return this.following.get(site);
  }

  before(site: Site): Site | undefined {
    return this.preceding.get(site);
  }

  /** Up to `length` sites in a row. There are fewer where the chain of sites ends. */
  runFrom(first: Site, length: number): Site[] {
    const run = [first];
    for (let site = this.after(first); site && run.length < length; site = this.after(site))
      run.push(site);
    return run;
  }
}

/** The LUTs, gates and flip-flops that can read a node without the general routing. */
function captiveReaders(fabric: Fabric, source: number): number[] {
  const { kind } = fabric.graph;
  const { starts, readers } = readersOf(fabric);
  const readersOfNode = (node: number): number[] => [
    ...readers.subarray(starts[node], starts[node + 1]),
  ];
  const carriers = new Set([source]);
  for (const node of carriers) {
    for (const reader of readersOfNode(node)) if (isMux(kind[reader])) carriers.add(reader);
    if (carriers.size > 1 + MOST_CARRY_MUXES) break;
  }
  const captive = carriers.size > 1 + MOST_CARRY_MUXES ? [source] : [...carriers];
  return captive.flatMap(readersOfNode).filter((reader) => !isMux(kind[reader]));
}
