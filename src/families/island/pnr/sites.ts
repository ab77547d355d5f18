import { ReweaveError } from '../../../base/errors.js';
import type { Random } from '../../../base/random.js';
import { counted, quote } from '../../../base/words.js';
import type { Design } from '../../../pnr/design.js';
import type { Cluster } from '../../../pnr/pack.js';
import type { Island } from '../fabric/island.js';
import { Damage, type Obstacles } from './obstacles.js';
import { Placement } from './placement.js';

export const EMPTY = -1;

/** The pad on which each of some port atoms must stand. */
export type FixedPads = ReadonlyMap<number, number>;

/**
 * Which block stands on which site while a placer works. Blocks are the clusters, then the ports.
 * Sites are the logic blocks, then the pads in order around the chip.
 */
export class Sites {
  readonly blockOf: Int32Array;
  readonly blockCount: number;
  readonly siteOf: Int32Array;
  readonly occupant: Int32Array;
  readonly x: Int16Array;
  readonly y: Int16Array;
  readonly z: Int16Array;
  readonly firstPadSite: number;
  readonly fabric: Island;
  private readonly padOfSite: number[];
  readonly tileOfSite: Int32Array;
  /** 1 for the pad of a fixed port, which accepts no other. */
  private readonly reserved: Uint8Array;
  private readonly verdicts = new Map<number, boolean>();

  constructor(
    readonly design: Design,
    readonly clusters: readonly Cluster[],
    readonly obstacles: Obstacles,
  ) {
    const { logicBlocks, pads, tiles, grid } = obstacles.fabric;
    this.fabric = obstacles.fabric;
    this.blockOf = new Int32Array(design.atomCount).map(
      (_, atom) => atom - design.firstInput + clusters.length,
    );
    clusters.forEach((cluster, block) => {
      for (const element of cluster) this.blockOf[element] = block;
    });
    this.blockCount = clusters.length + design.atomCount - design.firstInput;

    const bearing = (pad: number): number => {
      const { x, y } = tiles[pads[pad].tile];
      return Math.atan2(2 * y - grid.rows - 1, 2 * x - grid.columns - 1);
    };
    this.padOfSite = [...pads.keys()].sort((left, right) => bearing(left) - bearing(right));
    this.firstPadSite = logicBlocks.length;
    this.tileOfSite = Int32Array.from([
      ...logicBlocks.keys(),
      ...this.padOfSite.map((pad) => pads[pad].tile),
    ]);
    this.x = Int16Array.from(this.tileOfSite, (tile) => tiles[tile].x);
    this.y = Int16Array.from(this.tileOfSite, (tile) => tiles[tile].y);
    this.z = Int16Array.from(this.tileOfSite, (tile) => tiles[tile].z);
    this.siteOf = new Int32Array(this.blockCount).fill(EMPTY);
    this.occupant = new Int32Array(this.tileOfSite.length).fill(EMPTY);
    this.reserved = new Uint8Array(this.tileOfSite.length);
  }

  accepts(block: number, site: number): boolean {
    if (this.reserved[site] === 1) return this.occupant[site] === block;
    if (this.obstacles.damaged[this.tileOfSite[site]] === Damage.None) return true;
    if (this.obstacles.damaged[this.tileOfSite[site]] === Damage.Whole) return false;
    const key = block * this.occupant.length + site;
    let verdict = this.verdicts.get(key);
    if (verdict === undefined) {
      verdict =
        block < this.clusters.length
          ? this.obstacles.assignSlots(this.design, this.clusters[block], site) !== undefined
          : this.obstacles.acceptsPort(
              this.design,
              this.portOf(block),
              this.padOfSite[site - this.firstPadSite],
            );
      this.verdicts.set(key, verdict);
    }
    return verdict;
  }

  put(block: number, site: number): void {
    this.siteOf[block] = site;
    this.occupant[site] = block;
  }

  /** Puts ports on their pads for good. */
  fixPads(fixed: FixedPads): void {
    for (const [port, pad] of fixed) {
      const site = this.firstPadSite + this.padOfSite.indexOf(pad);
      this.put(this.blockOf[port], site);
      this.reserved[site] = 1;
    }
  }

  /** The blocks that a placer may move. */
  movableBlocks(): Int32Array {
    return Int32Array.from(this.siteOf.keys()).filter(
      (block) => this.reserved[this.siteOf[block]] !== 1,
    );
  }

  /** Gives each block that has no site a random one that accepts it. */
  scatter(random: Random): void {
    const all = [...this.occupant.keys()];
    const tiles = random.shuffle(all.slice(0, this.firstPadSite));
    const pads = random.shuffle(all.slice(this.firstPadSite));
    for (let block = 0; block < this.blockCount; block++) {
      const isCluster = block < this.clusters.length;
      if (this.siteOf[block] !== EMPTY || this.seat(block, isCluster ? tiles : pads, new Set()))
        continue;
      const { name } = this.fabric.architecture;
      const need = isCluster
        ? `${counted(this.clusters.length, 'logic block')}, and the faults leave too few of ${name}'s ${tiles.length} that can hold them`
        : `a pad for ${quote(this.design.names[this.portOf(block)])}, and the faults leave none of ${name}'s ${pads.length}`;
      throw new ReweaveError(
        'does-not-fit',
        `the design needs ${need}.`,
        'Use a smaller design or a larger fabric.',
      );
    }
  }

  toPlacement(): Placement {
    const placement = new Placement(this.fabric, this.design);
    this.siteOf.forEach((site, block) => {
      if (block >= this.clusters.length) {
        placement.sites[this.portOf(block)] = this.padOfSite[site - this.firstPadSite];
        return;
      }
      const slots = this.obstacles.assignSlots(this.design, this.clusters[block], site);
      if (slots === undefined) throw new Error('a cluster stands on a site that cannot hold it');
      placement.put(this.clusters[block], site, slots);
    });
    return placement;
  }

  private portOf(block: number): number {
    return block - this.clusters.length + this.design.firstInput;
  }

  /** Takes a free site, or else one whose occupant can move on to a damaged site that suits it. */
  private seat(block: number, sites: readonly number[], tried: Set<number>): boolean {
    const free = sites.find((site) => this.occupant[site] === EMPTY && this.accepts(block, site));
    const site =
      free ??
      sites.find((taken) => {
        if (tried.has(taken) || !this.accepts(block, taken)) return false;
        tried.add(taken);
        return tried.size < LONGEST_CHAIN && this.seat(this.occupant[taken], sites, tried);
      });
    if (site !== undefined) this.put(block, site);
    return site !== undefined;
  }
}

/** Bounds the recursion of `seat`. */
const LONGEST_CHAIN = 1000;
