// Moves clusters out of tiles that can no longer hold them. The paper of Amagasaki et al. (2017)
// anneals the whole design again; this searches locally, and judges each move by a timing analysis
// of the whole design.
import { ReweaveError } from '../../../base/errors.js';
import type { Design } from '../../../pnr/design.js';
import type { Cluster } from '../../../pnr/pack.js';
import { Timing } from '../../../pnr/timing.js';
import type { Implementation } from '../pnr/implementation.js';
import { lookaheadOf, type Lookahead } from '../pnr/lookahead.js';
import { Damage, type Obstacles } from '../pnr/obstacles.js';
import type { Placement } from '../pnr/placement.js';
import { Detours, UNREACHABLE_PS } from './detours.js';
import { soundRoutes } from './mend.js';
import { nearestTiles } from './nearby.js';

/** Prices are in picoseconds of critical path. */
const TUNING = {
  /** A displaced cluster tries this many of the nearest tiles, and as many of the nearest free ones. */
  nearbyTiles: 16,
  /** A cluster that makes way tries this many of the nearest free tiles. */
  refuges: 2,
  /** So many of the ways that look best at a glance get a timing analysis. */
  finalists: 5,
  /** At a glance: per picosecond added to any connection, and per picosecond won on the most critical. */
  addedDelayPrice: 0.02,
  gainShare: 0.3,
  /** Per tile of added distance on a connection. */
  distancePrice: 1,
  /** Per picosecond by which any register or output is later than the old critical path. */
  latenessPrice: 0.1,
  /** For disturbing a cluster that could have stayed, as a share of the critical path. */
  disturbancePrice: 0.003,
  /** To win time back, at most this many further moves for each displaced cluster. */
  extraMoves: 2,
  /** Only clusters on connections at least this critical are moved for that. */
  movedCriticality: 0.99,
};

const FREE = -1;
/** Past this, some other path has become the critical one. */
const MOST_GAIN_PS = 100;

/** A cluster and the tile that it goes to. */
type Move = readonly [cluster: number, tile: number];

export interface RelocationGoal {
  /** The critical path, in picoseconds, to stay within if possible. */
  readonly deadline: number;
  /** For an element, tiles from which its cluster did not route. */
  readonly ruledOut: ReadonlyMap<number, readonly number[]>;
}

export function relocate(
  before: Implementation,
  obstacles: Obstacles,
  goal: RelocationGoal,
): Placement {
  return new Relocator(before, obstacles, goal).run();
}

class Relocator {
  private readonly design: Design;
  private readonly detours: Detours;
  private readonly lookahead: Lookahead;
  private readonly clusters: Cluster[];
  private readonly home: number[];
  /** For each cluster, the connections that enter or leave it. */
  private readonly connections: number[][];
  private readonly tileOfAtom: Int32Array;
  /** A copy of it, in which `guess` tries its moves. */
  private readonly guessed: Int32Array;
  private readonly occupant: Int32Array;
  private readonly timing: Timing;
  private readonly routedDelay: Int32Array;
  private readonly fitting = new Map<number, boolean>();
  /** Tiles that cannot hold their cluster, which has not left yet. */
  private readonly waiting: Set<number>;
  private distance = 0;
  private disturbed = 0;

  constructor(
    private readonly before: Implementation,
    private readonly obstacles: Obstacles,
    private readonly goal: RelocationGoal,
  ) {
    const { placement } = before;
    const { fabric } = placement;
    const { design } = placement;
    this.design = design;
    const clusters = placement.clusters();
    this.lookahead = lookaheadOf(fabric);
    this.detours = new Detours(obstacles);
    this.clusters = [...clusters.values()];
    this.home = [...clusters.keys()];
    this.tileOfAtom = placement.sites.map((_, atom) => placement.tileOf(atom));
    this.guessed = this.tileOfAtom.slice();
    this.occupant = new Int32Array(fabric.logicBlocks.length).fill(FREE);
    this.home.forEach((tile, cluster) => (this.occupant[tile] = cluster));
    this.connections = this.clusters.map(() => []);
    design.netOf.forEach((net, connection) => {
      const ends = [net, design.sinkOf[connection]];
      if (this.tileOfAtom[ends[0]] === this.tileOfAtom[ends[1]]) return;
      for (const atom of ends)
        if (atom < design.firstInput)
          this.connections[this.occupant[this.tileOfAtom[atom]]].push(connection);
    });
    this.waiting = new Set(this.home.filter((tile, cluster) => !this.fits(cluster, tile)));
    this.timing = new Timing(design, fabric);
    this.routedDelay = new Int32Array(design.connectionCount);
    soundRoutes(before, placement, obstacles).sum(fabric.graph.delayPs, this.routedDelay);
    design.netOf.forEach(
      (_, connection) => (this.timing.delay[connection] = this.estimate(connection)),
    );
  }

  run(): Placement {
    const displaced = [...this.waiting].map((tile) => this.occupant[tile]);
    const urgency = this.urgencies();
    for (const cluster of displaced.sort((left, right) => urgency[right] - urgency[left])) {
      const best = this.cheapest(this.waysToMove(cluster), Infinity);
      if (best === undefined) {
        const { name } = this.obstacles.fabric.tiles[this.home[cluster]];
        throw new ReweaveError(
          'does-not-fit',
          `no working tile is free for the cluster in ${name}.`,
        );
      }
      this.waiting.delete(this.home[cluster]);
      this.apply(best);
    }
    for (
      let round = 0;
      round < TUNING.extraMoves * (displaced.length + 1) &&
      this.timing.measure() > this.goal.deadline;
      round++
    ) {
      const critical = this.urgencies().flatMap((each, cluster) =>
        each >= TUNING.movedCriticality ? [cluster] : [],
      );
      const best = this.cheapest(
        critical.flatMap((cluster) => this.waysToTrade(cluster)),
        this.price(),
      );
      if (best === undefined) break;
      this.apply(best);
    }
    return this.toPlacement();
  }

  private tileOf(cluster: number): number {
    return this.tileOfAtom[this.clusters[cluster][0]];
  }

  private urgencies(): number[] {
    this.timing.analyse();
    return this.connections.map((connections) =>
      connections.reduce((most, each) => Math.max(most, this.timing.criticality[each]), 0),
    );
  }

  private fits(cluster: number, tile: number): boolean {
    if (this.goal.ruledOut.get(this.clusters[cluster][0])?.includes(tile) === true) return false;
    if (this.obstacles.damaged[tile] === Damage.None) return true;
    const key = cluster * this.occupant.length + tile;
    const fits =
      this.fitting.get(key) ??
      this.obstacles.assignSlots(this.design, this.clusters[cluster], tile) !== undefined;
    this.fitting.set(key, fits);
    return fits;
  }

  /** The nearest `count` other tiles that can hold a cluster and are wanted. */
  private nearest(cluster: number, count: number, isWanted: (tile: number) => boolean): number[] {
    const suits = (tile: number): boolean => isWanted(tile) && this.fits(cluster, tile);
    return nearestTiles(this.obstacles.fabric, this.tileOf(cluster), count, suits);
  }

  private freeTilesNear(cluster: number, count: number): number[] {
    return this.nearest(cluster, count, (tile) => this.occupant[tile] === FREE);
  }

  /** To a free tile, or to a taken one whose cluster makes way. */
  private waysToMove(cluster: number): Move[][] {
    const direct = this.freeTilesNear(cluster, TUNING.nearbyTiles).map((tile): Move[] => [
      [cluster, tile],
    ]);
    const taken = this.nearest(
      cluster,
      TUNING.nearbyTiles,
      (tile) => this.occupant[tile] !== FREE && !this.waiting.has(tile),
    );
    const evicting = taken.flatMap((tile) => {
      const other = this.occupant[tile];
      return this.freeTilesNear(other, TUNING.refuges).map((refuge): Move[] => [
        [other, refuge],
        [cluster, tile],
      ]);
    });
    return [...direct, ...evicting];
  }

  /** To a nearby tile, in exchange for whatever stands there. */
  private waysToTrade(cluster: number): Move[][] {
    const from = this.tileOf(cluster);
    const canTrade = (tile: number): boolean =>
      this.occupant[tile] === FREE || this.fits(this.occupant[tile], from);
    return this.nearest(cluster, TUNING.nearbyTiles, canTrade).map((tile): Move[] =>
      this.occupant[tile] === FREE
        ? [[cluster, tile]]
        : [
            [cluster, tile],
            [this.occupant[tile], from],
          ],
    );
  }

  private cheapest(ways: readonly Move[][], limit: number): Move[] | undefined {
    let best: Move[] | undefined;
    let lowest = limit;
    this.timing.analyse();
    this.guessed.set(this.tileOfAtom);
    const ranked = ways
      .map((moves) => ({ moves, guess: this.guess(moves) }))
      .sort((a, b) => a.guess - b.guess);
    for (const [rank, { moves }] of ranked.entries()) {
      // The glance does not see faults, so all of its favourites may be cut off.
      if (rank >= TUNING.finalists && lowest < UNREACHABLE_PS) break;
      const undo = this.apply(moves);
      const price = this.price();
      this.apply(undo);
      if (price < lowest) {
        best = moves;
        lowest = price;
      }
    }
    return best;
  }

  /** What moves would add to the price, judged by each connection's slack and the sound fabric's delays. */
  private guess(moves: readonly Move[]): number {
    const { design, tileOfAtom, guessed, timing, lookahead } = this;
    for (const [cluster, tile] of moves)
      for (const element of this.clusters[cluster]) guessed[element] = tile;
    let total = 0;
    for (const [cluster] of moves) {
      let lateIn = -Infinity;
      let lateOut = -Infinity;
      for (const connection of this.connections[cluster]) {
        const net = design.netOf[connection];
        const sink = design.sinkOf[connection];
        const added =
          lookahead.between(guessed[net], guessed[sink]) -
          lookahead.between(tileOfAtom[net], tileOfAtom[sink]);
        const late = added - (1 - timing.criticality[connection]) * timing.criticalPath;
        if (tileOfAtom[sink] === this.tileOf(cluster)) lateIn = Math.max(lateIn, late);
        else lateOut = Math.max(lateOut, late);
        total += TUNING.addedDelayPrice * added;
      }
      total +=
        Math.max(0, lateIn) +
        Math.max(0, lateOut) +
        TUNING.gainShare *
          (Math.max(lateIn, -MOST_GAIN_PS) + Math.max(lateOut, -MOST_GAIN_PS) + 2 * MOST_GAIN_PS);
      total += TUNING.disturbancePrice * this.goal.deadline;
    }
    for (const [cluster] of moves)
      for (const element of this.clusters[cluster]) guessed[element] = tileOfAtom[element];
    return total;
  }

  private price(): number {
    const { timing } = this;
    const { deadline } = this.goal;
    const late =
      Math.max(timing.measure(), deadline) + TUNING.latenessPrice * timing.lateness(deadline);
    return (
      late +
      TUNING.distancePrice * this.distance +
      TUNING.disturbancePrice * deadline * this.disturbed
    );
  }

  /** Makes moves all at once, and returns those that take them back. */
  private apply(moves: readonly Move[]): Move[] {
    const undo = moves.map(([cluster]): Move => [cluster, this.tileOf(cluster)]);
    for (const [, tile] of undo) this.occupant[tile] = FREE;
    for (const [cluster, tile] of moves) {
      const home = this.home[cluster];
      this.disturbed += Number(tile !== home) - Number(this.tileOf(cluster) !== home);
      this.distance -= this.distanceOf(cluster);
      for (const element of this.clusters[cluster]) this.tileOfAtom[element] = tile;
      this.distance += this.distanceOf(cluster);
      this.occupant[tile] = cluster;
      for (const connection of this.connections[cluster])
        this.timing.delay[connection] = this.estimate(connection);
    }
    return undo;
  }

  private distanceOf(cluster: number): number {
    const { tiles } = this.obstacles.fabric;
    let total = 0;
    for (const connection of this.connections[cluster]) {
      const from = tiles[this.tileOfAtom[this.design.netOf[connection]]];
      const to = tiles[this.tileOfAtom[this.design.sinkOf[connection]]];
      total += Math.abs(from.x - to.x) + Math.abs(from.y - to.y);
    }
    return total;
  }

  private estimate(connection: number): number {
    const { placement } = this.before;
    const net = this.design.netOf[connection];
    const sink = this.design.sinkOf[connection];
    const from = this.tileOfAtom[net];
    const to = this.tileOfAtom[sink];
    const isAtHome = from === placement.tileOf(net) && to === placement.tileOf(sink);
    if (isAtHome && this.routedDelay[connection] > 0) return this.routedDelay[connection];
    // A cluster that has yet to move is taken to stay as well connected as it was.
    const isWaiting = this.waiting.has(from) || this.waiting.has(to);
    return isWaiting ? this.lookahead.between(from, to) : this.detours.between(from, to);
  }

  private toPlacement(): Placement {
    const placement = this.before.placement.copy();
    this.clusters.forEach((cluster, index) => {
      const preferred = cluster.map((element) => placement.slotOf(element));
      const slots = this.obstacles.assignSlots(this.design, cluster, this.tileOf(index), preferred);
      if (slots === undefined) throw new Error('a cluster was moved to a tile that cannot hold it');
      placement.put(cluster, this.tileOf(index), slots);
    });
    return placement;
  }
}
