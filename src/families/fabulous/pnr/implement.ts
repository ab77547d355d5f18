// Packs, places and routes a mapped design. A placement that does not route makes the crowded tiles
// dearer, and the design is placed again.
import { ReweaveError } from '../../../base/errors.js';
import type { Progress } from '../../../base/progress.js';
import { Random } from '../../../base/random.js';
import type { Configuration } from '../../../fabric/configuration.js';
import { RoutingError } from '../../../pnr/route.js';
import type { Stopwatch } from '../../stopwatch.js';
import { place } from './place.js';
import type { Seats } from './seats.js';
import { Wiring } from './wiring.js';

const TUNING = {
  attempts: 6,
  /** In MUXes, times the square of the nets that enter a tile. */
  crowdPrice: 0.003,
  /** What a failure multiplies that by: everywhere, and again in the tiles that it names. */
  growth: 2,
  crowdedGrowth: 1.5,
};

export interface Implementation {
  readonly wiring: Wiring;
  readonly configuration: Configuration;
}

export async function implement(
  seats: Seats,
  seed: number,
  stopwatch: Stopwatch,
  progress?: Progress,
): Promise<Implementation> {
  const { sinkOf, netOf } = seats.design;
  const crowdPrice = new Float64Array(seats.resources.fabric.tiles.length).fill(TUNING.crowdPrice);
  for (let attempt = 1; ; attempt++) {
    const random = new Random(seed, attempt);
    const placeOf = await stopwatch.time('place', () => place(seats, crowdPrice, random, progress));
    const wiring = new Wiring(seats, placeOf);
    try {
      return {
        wiring,
        configuration: await stopwatch.time('route', () => wiring.route(random, progress)),
      };
    } catch (error) {
      if (!(error instanceof RoutingError)) throw error;
      if (attempt === TUNING.attempts)
        throw new ReweaveError(
          'unroutable',
          error.problem,
          'Try another --seed, other pads or a smaller design.',
        );
      const { connections } = error;
      // Congestion names two connections or more. One alone was cut off.
      if (connections.length === 1) {
        for (const block of [sinkOf[connections[0]], netOf[connections[0]]])
          seats.ruleOut(block, placeOf[block]);
        continue;
      }
      const crowded = new Set(
        connections.map((connection) => wiring.places[sinkOf[connection]].tile),
      );
      crowdPrice.forEach((price, tile) => {
        crowdPrice[tile] = price * TUNING.growth * (crowded.has(tile) ? TUNING.crowdedGrowth : 1);
      });
    }
  }
}
