// Finds sites for the chains that can no longer stay where they are. Each takes the nearest free run
// of sites that suits it; or else one whose occupants can move on in their turn.
import { ReweaveError } from '../../base/errors.js';
import type { Random } from '../../base/random.js';
import type { Site } from '../../fabric/fabric.js';
import { NodeKind } from '../../fabric/graph.js';
import type { TracedDesign } from '../../fabric/traced-design.js';
import type { Chain, PlacedCell } from './cells.js';
import type { Legality } from './legality.js';
import type { SiteOrder } from './site-order.js';

const TUNING = {
  /** What a tile of distance from home, and from each node that it is linked to, counts. */
  homePrice: 2,
  linkPrice: 1,
  /** For making another cell move. */
  evictionPrice: 12,
  deepestEviction: 3,
  /** How many runs a chain asks others to leave, and how many all chains ask in one seating. */
  mostEvictions: 8,
  mostEvictionsInAll: 1000,
};

export type Seats = Map<PlacedCell, Site>;

/** A site for each cell of a chain. */
type Run = readonly Site[];

/** What one seating must keep to. */
export interface SeatingRules {
  /** The sites from which a cell did not route. */
  readonly ruledOut: ReadonlyMap<PlacedCell, readonly Site[]>;
  /** A random price, for another try. */
  readonly jitter: number;
}

export class Seating {
  private readonly fitting = new Map<Chain, { run: Run; price: number }[]>();
  private readonly chainOf: ReadonlyMap<PlacedCell, Chain>;
  private readonly sitesOfTile = new Map<number, Site[]>();
  private occupants = new Map<Site, PlacedCell>();
  private evictions = 0;

  constructor(
    private readonly design: TracedDesign,
    private readonly chains: readonly Chain[],
    private readonly sites: readonly Site[],
    private readonly order: SiteOrder,
    private readonly legality: Legality,
    private readonly random: Random,
  ) {
    this.chainOf = new Map(chains.flatMap((chain) => chain.map((cell) => [cell, chain] as const)));
    for (const site of sites)
      this.sitesOfTile.set(site.tile, [...(this.sitesOfTile.get(site.tile) ?? []), site]);
  }

  seat(rules: SeatingRules): Seats {
    const canStay = (cell: PlacedCell): boolean =>
      mayTake(rules, cell, cell.home) && this.legality.fits(cell, cell.home);
    const displaced = this.chains.filter((chain) => !chain.every(canStay));
    const staying = this.chains.filter((chain) => !displaced.includes(chain));
    this.occupants = new Map(staying.flat().map((cell) => [cell.home, cell]));
    this.evictions = 0;
    for (const chain of hardestFirst(displaced)) {
      if (!this.findSeats(chain, rules, []))
        throw new ReweaveError('does-not-fit', whyUnseated(chain));
    }
    return new Map([...this.occupants].map(([site, cell]) => [cell, site]));
  }

  /** `moving` are the chains that this one makes way for. */
  private findSeats(chain: Chain, rules: SeatingRules, moving: readonly Chain[]): boolean {
    const offers = this.runsFitting(chain)
      .filter(({ run }) => chain.every((cell, index) => mayTake(rules, cell, run[index])))
      .map(({ run, price }) => ({
        run,
        price:
          price +
          TUNING.evictionPrice * this.occupantsOf(run).flat().length +
          rules.jitter * chain.length * this.random.fraction(),
      }))
      .sort((left, right) => left.price - right.price);
    const mayEvict = (other: Chain): boolean =>
      !moving.includes(other) && !other.some(({ isAnchored }) => isAnchored);
    let evictions = 0;
    for (const { run } of offers) {
      const canAsk =
        moving.length < TUNING.deepestEviction &&
        evictions < TUNING.mostEvictions &&
        this.evictions < TUNING.mostEvictionsInAll;
      const occupants = this.occupantsOf(run);
      if (occupants.length > 0 && !canAsk) continue;
      // A lone cell has other tiles to try, but a long chain is likely to meet a clash anywhere.
      const clashing = this.clashesWith(chain, run).filter((other) => !occupants.includes(other));
      if (clashing.length > 0 && (chain.length === 1 || !canAsk)) continue;
      const evicted = [...occupants, ...clashing];
      if (!evicted.every(mayEvict)) continue;
      if (evicted.length > 0) {
        evictions++;
        this.evictions++;
      }
      const before = this.occupants;
      const leaving = new Set(evicted.flat());
      this.occupants = new Map([...before].filter(([, cell]) => !leaving.has(cell)));
      chain.forEach((cell, index) => this.occupants.set(run[index], cell));
      if (hardestFirst(evicted).every((other) => this.findSeats(other, rules, [...moving, chain])))
        return true;
      this.occupants = before;
    }
    return false;
  }

  private runsFitting(chain: Chain): { run: Run; price: number }[] {
    const known = this.fitting.get(chain);
    if (known !== undefined) return known;
    const offers = this.sites
      .map((site) => this.order.runFrom(site, chain.length))
      .filter((run) => run.length === chain.length)
      .filter((run) => chain.every((cell, index) => this.legality.fits(cell, run[index])))
      .map((run) => ({
        run,
        price: chain.reduce((sum, cell, index) => sum + this.priceOf(cell, run[index]), 0),
      }));
    this.fitting.set(chain, offers);
    return offers;
  }

  private occupantsOf(sites: readonly Site[]): Chain[] {
    const chains = new Set<Chain>();
    for (const site of sites) {
      const cell = this.occupants.get(site);
      const chain = cell && this.chainOf.get(cell);
      if (chain !== undefined) chains.add(chain);
    }
    return [...chains];
  }

  /** The chains that want another net on a wire which this one would need. */
  private clashesWith(chain: Chain, run: Run): Chain[] {
    const claims = new Map(chain.flatMap((cell, index) => this.legality.claims(cell, run[index])));
    const tiles = new Set(claims.size === 0 ? [] : run.map(({ tile }) => tile));
    const isClashing = (site: Site): boolean => {
      const other = this.occupants.get(site);
      return (
        other !== undefined &&
        this.legality
          .claims(other, site)
          .some(([wire, source]) => (claims.get(wire) ?? source) !== source)
      );
    };
    return this.occupantsOf(
      [...tiles].flatMap((tile) => this.sitesOfTile.get(tile) ?? []).filter(isClashing),
    );
  }

  private priceOf(cell: PlacedCell, site: Site): number {
    const { graph, tiles } = this.design.configuration.fabric;
    const { x, y } = tiles[site.tile];
    const distanceTo = (node: number): number =>
      Math.abs(tiles[graph.tile[node]].x - x) + Math.abs(tiles[graph.tile[node]].y - y);
    const incoming = cell.links
      .filter(({ source, route }) => route.length > 0 && graph.kind[source] !== NodeKind.Constant)
      .map(({ source }) => source);
    const ends = [...incoming, ...cell.outgoing.flatMap(({ route }) => route.slice(-1))];
    const spread = ends.reduce((sum, node) => sum + distanceTo(node), 0) / Math.max(1, ends.length);
    return TUNING.homePrice * distanceTo(cell.nodes[0]) + TUNING.linkPrice * spread;
  }
}

function mayTake({ ruledOut }: SeatingRules, cell: PlacedCell, site: Site): boolean {
  return ruledOut.get(cell)?.includes(site) !== true;
}

/** Long chains, and then registered cells, have the fewest sites to choose from. */
function hardestFirst(chains: readonly Chain[]): Chain[] {
  return chains.toSorted(
    (left, right) => right.length - left.length || right[0].nodes.length - left[0].nodes.length,
  );
}

function whyUnseated(chain: Chain): string {
  const anchored = chain.find(({ isAnchored }) => isAnchored);
  if (anchored !== undefined)
    return `the faults cut off the pin of a fixed block that only ${anchored.home.name} can feed.`;
  const { name } = chain[0].home;
  return chain.length === 1
    ? `no working site is free for the cell in ${name}.`
    : `no ${chain.length} working sites in a row are free for the carry chain that starts in ${name}.`;
}
