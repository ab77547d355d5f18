// Timing-driven simulated annealing, after VPR (Marquardt, Betz and Rose, 2000). It departs from it
// in three ways: a connection's weight remembers earlier criticality, which stops paths from taking
// turns at being critical; the hot phase is skipped; and faulty sites are never proposed.
import type { Progress } from '../../../base/progress.js';
import type { Random } from '../../../base/random.js';
import { cool, isAccepted, type Schedule, type Temperature } from '../../../pnr/annealing.js';
import { Timing } from '../../../pnr/timing.js';
import { tileAt, type Grid } from '../fabric/island.js';
import { PlacementCost } from './placement-cost.js';
import { EMPTY, type Sites } from './sites.js';

/** Temperatures are given times the number of blocks, for costs that are scaled to sum to 1. */
export const FULL_SCHEDULE: Schedule = {
  effort: 0.6,
  leastMoves: 350,
  temperatures: 56,
  hottest: 0.35,
  coldest: 0.008,
};

const TUNING = {
  /** The share of the cost that is delay; the rest is wire. */
  timingShare: 0.5,
  firstExponent: 2,
  lastExponent: 12,
  /** The share of a connection's weight that carries over to the next temperature. */
  memory: 0.7,
};

/** Improves the places of the blocks on `sites`. */
export async function anneal(
  sites: Sites,
  schedule: Schedule,
  random: Random,
  progress?: Progress,
): Promise<void> {
  const movable = sites.movableBlocks();
  const annealer = new Annealer(sites, movable, random);
  const { columns, rows } = sites.fabric.grid;
  await cool(
    schedule,
    movable.length,
    Math.max(columns, rows),
    (step) => annealer.runTemperature(step),
    progress,
  );
}

class Annealer {
  private readonly cost: PlacementCost;
  private readonly timing: Timing;
  private readonly weights: Float32Array;
  /** Criticality to the present power, in steps: a power is slow, and there are many connections. */
  private readonly powers = new Float32Array(201);
  private readonly grid: Grid;
  private readonly padsPerIob: number;

  constructor(
    private readonly sites: Sites,
    private readonly movable: Int32Array,
    private readonly random: Random,
  ) {
    const { design, fabric } = sites;
    this.grid = fabric.grid;
    this.padsPerIob = Math.ceil((fabric.pads.length / fabric.ioBlocks.length) * fabric.grid.layers);
    this.timing = new Timing(design, fabric);
    this.weights = new Float32Array(design.connectionCount);
    this.cost = new PlacementCost(fabric, design, sites.blockOf, sites.blockCount);
    sites.siteOf.forEach((site, block) => {
      this.cost.x[block] = sites.x[site];
      this.cost.y[block] = sites.y[site];
      this.cost.z[block] = sites.z[site];
    });
  }

  runTemperature({ cooled, heat, moves, range }: Temperature): number {
    const { cost, sites } = this;
    this.reweigh(TUNING.firstExponent + (TUNING.lastExponent - TUNING.firstExponent) * cooled);
    const wiringScale = (1 - TUNING.timingShare) / Math.max(cost.wiring, 1);
    const delayScale = TUNING.timingShare / Math.max(cost.weightedDelay, 1);
    return this.makeMoves(moves, range, heat / sites.blockCount, wiringScale, delayScale);
  }

  private reweigh(exponent: number): void {
    const { timing, weights, powers } = this;
    for (let step = 0; step < powers.length; step++)
      powers[step] = (step / (powers.length - 1)) ** exponent;
    this.cost.estimateDelays(timing);
    timing.analyse();
    for (let connection = 0; connection < weights.length; connection++) {
      const urgency = powers[Math.round(timing.criticality[connection] * (powers.length - 1))];
      weights[connection] = TUNING.memory * weights[connection] + (1 - TUNING.memory) * urgency;
    }
    this.cost.recount(weights);
  }

  private makeMoves(
    moves: number,
    range: number,
    temperature: number,
    wiringScale: number,
    delayScale: number,
  ): number {
    const { cost, sites, random } = this;
    let accepted = 0;
    for (let move = 0; move < moves; move++) {
      const block = this.movable[random.below(this.movable.length)];
      const from = sites.siteOf[block];
      const to = from < sites.firstPadSite ? this.tileNear(from, range) : this.padNear(from, range);
      const other = sites.occupant[to];
      if (
        to === from ||
        !sites.accepts(block, to) ||
        (other !== EMPTY && !sites.accepts(other, from))
      )
        continue;

      cost.tryMove(block, sites.x[to], sites.y[to], sites.z[to], other);
      const change = cost.wiringChange * wiringScale + cost.delayChange * delayScale;
      if (!isAccepted(change, temperature, random)) continue;
      cost.commitMove(block, sites.x[to], sites.y[to], sites.z[to], other);
      sites.put(block, to);
      if (other === EMPTY) sites.occupant[from] = EMPTY;
      else sites.put(other, from);
      accepted++;
    }
    return accepted;
  }

  private tileNear(site: number, range: number): number {
    const x = this.within(this.sites.x[site], range, this.grid.columns);
    const y = this.within(this.sites.y[site], range, this.grid.rows);
    return tileAt(this.grid, x, y, this.grid.layers > 1 ? this.random.below(this.grid.layers) : 0);
  }

  private within(centre: number, range: number, last: number): number {
    const low = Math.max(1, centre - range);
    return low + this.random.below(Math.min(last, centre + range) - low + 1);
  }

  private padNear(site: number, range: number): number {
    const { firstPadSite, occupant } = this.sites;
    const pads = occupant.length - firstPadSite;
    const reach = Math.min(2 * range * this.padsPerIob, pads >> 1);
    return (
      firstPadSite +
      ((site - firstPadSite + pads - reach + this.random.below(2 * reach + 1)) % pads)
    );
  }
}
