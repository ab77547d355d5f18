// Anneals single cells, where an island anneals clusters, to the fewest MUXes. FABulous gives every pip
// one delay, so that is the shortest wire too. Only legal placements are visited.
import { groupBy } from '../../../base/group.js';
import type { Progress } from '../../../base/progress.js';
import type { Random } from '../../../base/random.js';
import { cool, isAccepted, type Schedule, type Temperature } from '../../../pnr/annealing.js';
import { MuxEstimate } from './mux-estimate.js';
import { NOWHERE, Placement } from './placement.js';
import type { Seats } from './seats.js';

/** Temperatures are in MUXes. */
const SCHEDULE: Schedule = {
  effort: 4,
  leastMoves: 300,
  temperatures: 60,
  hottest: 2.5,
  coldest: 0.1,
};

/** The place of each block. `crowdPrice` is by tile. */
export async function place(
  seats: Seats,
  crowdPrice: Float64Array,
  random: Random,
  progress?: Progress,
): Promise<Int32Array> {
  const placement = new Placement(seats);
  placement.fill(random);
  const annealer = new Annealer(
    placement,
    new MuxEstimate(seats, placement.placeOf, crowdPrice),
    random,
  );
  const { columns, rows } = seats.resources.fabric.model;
  await cool(
    SCHEDULE,
    annealer.movable.length,
    Math.max(columns, rows),
    (step) => annealer.makeMoves(step),
    progress,
  );
  return placement.placeOf;
}

class Annealer {
  readonly movable: Int32Array;
  /** For each place, those of its kind from the nearest on, and how many lie within each range. */
  private readonly neighbours: Int32Array[];
  private readonly withinRange: Int32Array[];

  constructor(
    private readonly placement: Placement,
    private readonly estimate: MuxEstimate,
    private readonly random: Random,
  ) {
    const { seats } = placement;
    const { places } = seats;
    const { tiles, model } = seats.resources.fabric;
    const ranges = Math.max(model.columns, model.rows) + 1;
    this.movable = Int32Array.from(seats.design.blocks.keys()).filter(
      (block) => seats.choicesOf(block).length > 1,
    );
    const known = new Map<string, { members: Int32Array; starts: Int32Array }>();
    const rings = places.map(({ kind, tile }) => {
      const { x, y } = tiles[tile];
      // Pads and buffers are few and far apart, so any is within range.
      const distances = (): number[] =>
        places.map((other) => {
          if (other.kind !== kind) return ranges;
          return kind === 'logic'
            ? Math.max(Math.abs(tiles[other.tile].x - x), Math.abs(tiles[other.tile].y - y))
            : 0;
        });
      const ring = known.get(`${kind} ${tile}`) ?? groupBy(distances(), ranges + 1);
      known.set(`${kind} ${tile}`, ring);
      return ring;
    });
    this.neighbours = rings.map(({ members }) => members);
    this.withinRange = rings.map(({ starts }) => starts.subarray(1));
  }

  makeMoves({ moves, heat, range }: Temperature): number {
    const { placement, estimate, random, movable } = this;
    let accepted = 0;
    for (let move = 0; move < moves; move++) {
      const block = movable[random.below(movable.length)];
      const from = placement.placeOf[block];
      const to = this.neighbours[from][random.below(this.withinRange[from][range])];
      const other = placement.occupant[to];
      if (to === from || !placement.swap(block, to)) continue;
      const before = estimate.total;
      estimate.move(block, to);
      if (other !== NOWHERE) estimate.move(other, from);
      if (isAccepted(estimate.total - before, heat, random)) {
        accepted++;
        continue;
      }
      placement.swap(block, from);
      estimate.move(block, from);
      if (other !== NOWHERE) estimate.move(other, to);
    }
    return accepted;
  }
}
