import type { Progress } from '../../../base/progress.js';
import type { Random } from '../../../base/random.js';
import type { Schedule } from '../../../pnr/annealing.js';
import { anneal, FULL_SCHEDULE } from './anneal.js';
import type { Placement } from './placement.js';
import type { Sites } from './sites.js';
import { learnPlaces } from './som.js';

/** A placer finds a start, by learning or by chance, and may then anneal it. */
export interface Placer {
  readonly learns: boolean;
  readonly schedule?: Schedule | undefined;
}

const REFINEMENT: Schedule = {
  effort: 0.28,
  leastMoves: 200,
  temperatures: 14,
  hottest: 0.14,
  coldest: 0.02,
};

export const PLACERS = {
  anneal: { learns: false, schedule: FULL_SCHEDULE },
  som: { learns: true, schedule: REFINEMENT },
} satisfies Record<string, Placer>;

/** For a design that did not route: four times the moves give about 5% less wire. */
export const THOROUGH: Placer = {
  learns: false,
  schedule: { ...FULL_SCHEDULE, effort: 2.4, leastMoves: 1400 },
};

export type PlacerName = keyof typeof PLACERS;

/** Places the blocks that have no site yet. */
export async function place(
  sites: Sites,
  { learns, schedule }: Placer,
  random: Random,
  progress?: Progress,
): Promise<Placement> {
  if (learns) learnPlaces(sites, random);
  sites.scatter(random);
  if (schedule !== undefined) await anneal(sites, schedule, random, progress);
  return sites.toPlacement();
}
