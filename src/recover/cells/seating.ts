// Finds sites for the cells that can no longer stay where they are. Each takes the nearest free site
// that suits it; or else that of a cell which can move on in its turn.
import { ReweaveError } from '../../base/errors.js';
import type { Random } from '../../base/random.js';
import type { Site } from '../../fabric/fabric.js';
import { NodeKind } from '../../fabric/graph.js';
import type { TracedDesign } from '../../fabric/traced-design.js';
import type { PlacedCell } from './cells.js';
import type { Legality } from './legality.js';

const TUNING = {
  /** What a tile of distance from home, and from each node that it is linked to, counts. */
  homePrice: 2,
  linkPrice: 1,
  /** For making another cell move. */
  evictionPrice: 12,
  longestEvictionChain: 3,
  /** How many occupants a cell asks to make way. */
  mostEvictions: 8,
};

export type Seats = Map<PlacedCell, Site>;

export class Seating {
  private readonly fitting = new Map<PlacedCell, Site[]>();
  private seats: Seats = new Map();

  constructor(
    private readonly design: TracedDesign,
    private readonly cells: readonly PlacedCell[],
    private readonly sites: readonly Site[],
    private readonly legality: Legality,
    private readonly random: Random,
  ) {}

  /** `ruledOut` has the sites from which a cell did not route. `jitter` is a random price, for another try. */
  seat(ruledOut: ReadonlyMap<PlacedCell, readonly Site[]>, jitter: number): Seats {
    const mayTake = (cell: PlacedCell, site: Site): boolean =>
      ruledOut.get(cell)?.includes(site) !== true;
    const staying = this.cells.filter(
      (cell) => mayTake(cell, cell.home) && this.legality.fits(cell, cell.home),
    );
    this.seats = new Map(staying.map((cell) => [cell, cell.home]));
    // Registered cells have the fewest sites to choose from.
    const displaced = this.cells
      .filter((cell) => !this.seats.has(cell))
      .sort((left, right) => right.nodes.length - left.nodes.length);
    for (const cell of displaced) {
      if (this.findSeat(cell, mayTake, jitter, [])) continue;
      const cause = cell.isAnchored
        ? `${cell.home.name} is faulty, and a carry chain holds its cell there.`
        : `no working site is free for the cell in ${cell.home.name}.`;
      throw new ReweaveError('does-not-fit', cause);
    }
    return this.seats;
  }

  private findSeat(
    cell: PlacedCell,
    mayTake: (cell: PlacedCell, site: Site) => boolean,
    jitter: number,
    moving: readonly PlacedCell[],
  ): boolean {
    const { seats } = this;
    const occupants = new Map([...seats].map(([other, site]) => [site, other]));
    const offers = this.sitesFitting(cell)
      .filter((site) => mayTake(cell, site))
      .map((site) => ({
        site,
        price:
          this.priceOf(cell, site) +
          (occupants.has(site) ? TUNING.evictionPrice : 0) +
          jitter * this.random.fraction(),
      }))
      .sort((left, right) => left.price - right.price);
    const hasRoom = this.sites.some(
      (site) =>
        site.type === cell.home.type &&
        !occupants.has(site) &&
        this.cells.some((other) => this.sitesFitting(other).includes(site)),
    );
    let evictions = 0;
    for (const { site } of hasRoom ? offers : []) {
      const occupant = occupants.get(site);
      if (this.clashes(cell, site, occupant)) continue;
      if (
        occupant !== undefined &&
        (moving.includes(occupant) ||
          moving.length === TUNING.longestEvictionChain ||
          ++evictions > TUNING.mostEvictions)
      )
        continue;
      seats.set(cell, site);
      if (occupant === undefined) return true;
      seats.delete(occupant);
      if (this.findSeat(occupant, mayTake, jitter, [...moving, cell])) return true;
      seats.delete(cell);
      seats.set(occupant, site);
    }
    return false;
  }

  private sitesFitting(cell: PlacedCell): Site[] {
    const sites =
      this.fitting.get(cell) ?? this.sites.filter((site) => this.legality.fits(cell, site));
    this.fitting.set(cell, sites);
    return sites;
  }

  private clashes(cell: PlacedCell, site: Site, leaving: PlacedCell | undefined): boolean {
    const claims = new Map(this.legality.claims(cell, site));
    return [...this.seats].some(
      ([other, seat]) =>
        other !== leaving &&
        seat.tile === site.tile &&
        this.legality
          .claims(other, seat)
          .some(([wire, source]) => (claims.get(wire) ?? source) !== source),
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
    const outgoing = this.design.links.flatMap(({ source, route }) =>
      cell.nodes.includes(source) ? route.slice(-1) : [],
    );
    const ends = [...incoming, ...outgoing];
    const spread = ends.reduce((sum, node) => sum + distanceTo(node), 0) / Math.max(1, ends.length);
    return TUNING.homePrice * distanceTo(cell.nodes[0]) + TUNING.linkPrice * spread;
  }
}
