// What every annealing placer shares, after VPR (Betz and Rose, 1997): geometric cooling that ends in a
// greedy pass, and a range of moves that shrinks to keep enough of them accepted. A family brings the
// moves and their cost.
import type { Progress } from '../base/progress.js';
import type { Random } from '../base/random.js';

/** How long and how hot to anneal. */
export interface Schedule {
  /** Moves at each temperature: this many times blocks^(4/3), and at least `leastMoves`. */
  readonly effort: number;
  readonly leastMoves: number;
  readonly temperatures: number;
  /** The first and last temperature. */
  readonly hottest: number;
  readonly coldest: number;
}

const TUNING = {
  /** The range of moves is steered so that this share of them is accepted. */
  acceptance: 0.3,
  leastRange: 2,
};

/** One step of a schedule. */
export interface Temperature {
  /** Runs from 0 to 1. At 1 there is no heat, and only improvements are accepted. */
  readonly cooled: number;
  readonly heat: number;
  readonly moves: number;
  /** How many tiles away a block may move. */
  readonly range: number;
}

/** `makeMoves` tries the moves of one temperature, and says how many it accepted. */
export async function cool(
  { effort, leastMoves, temperatures, hottest, coldest }: Schedule,
  blocks: number,
  widestRange: number,
  makeMoves: (temperature: Temperature) => number,
  progress?: Progress,
): Promise<void> {
  const moves = Math.max(leastMoves, Math.round(effort * blocks ** (4 / 3)));
  let range = widestRange;
  for (let step = 0; step <= temperatures && blocks > 0; step++) {
    const cooled = step / temperatures;
    await progress?.({ stage: 'placing', done: cooled });
    const heat = cooled === 1 ? 0 : hottest * (coldest / hottest) ** cooled;
    const accepted = makeMoves({ cooled, heat, moves, range: Math.round(range) });
    const steered = range * (1 - TUNING.acceptance + accepted / moves);
    range = Math.max(TUNING.leastRange, Math.min(steered, widestRange));
  }
}

/** Metropolis's rule. */
export function isAccepted(change: number, heat: number, random: Random): boolean {
  return !(change > 0 && random.fraction() >= Math.exp(-change / heat));
}
