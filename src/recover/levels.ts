import { badInput, hasCode, ReweaveError } from '../base/errors.js';
import type { Progress } from '../base/progress.js';
import type { Fabric } from '../fabric/fabric.js';

export const REQUESTED_LEVELS = ['auto', 'mux', 'tile', 'shift'] as const;

export type RequestedLevel = (typeof REQUESTED_LEVELS)[number];

/** `cluster` is the last resort of `auto`: clusters move, but faulty tiles stay partly in use. */
export type RecoveryLevel = 'shift' | 'mux' | 'tile' | 'cluster';

export interface RecoveryOptions {
  readonly level: RequestedLevel;
  readonly seed: number;
  readonly progress?: Progress | undefined;
}

/** How much of a design a recovery touched. What a column shift carries along counts as untouched. */
export interface Changes {
  netsRerouted: number;
  clustersMoved: number;
  /** Elements that left their cluster. */
  blesMoved: number;
  arraysShifted: number;
}

/** The cheapest first. Asking for a shift where there are no spare columns is bad usage. */
export function levelsFor(
  level: RequestedLevel,
  { name }: Fabric,
  canShift: boolean,
): RecoveryLevel[] {
  if (level === 'auto') return [...(canShift ? ['shift' as const] : []), 'mux', 'tile', 'cluster'];
  if (level !== 'shift' || canShift) return [level];
  throw badInput(`${name} has no spare columns to shift onto. Use --level auto.`);
}

/** Gives the result of the first level at which the design fits and routes. `lastResort` is the advice if none does. */
export async function tryLevels<Result>(
  requested: RequestedLevel,
  levels: readonly RecoveryLevel[],
  lastResort: string,
  attempt: (level: RecoveryLevel) => Promise<Result>,
): Promise<Result> {
  let cause = '';
  for (const level of levels) {
    try {
      return await attempt(level);
    } catch (error) {
      if (!hasCode(error, 'does-not-fit', 'unroutable')) throw error;
      cause = error.problem;
    }
  }
  const where = requested === 'auto' ? 'any level' : `${requested} level`;
  const remedy = requested === 'auto' ? lastResort : 'Try --level auto.';
  throw new ReweaveError('unrecoverable', `cannot recover at ${where}: ${cause} ${remedy}`);
}
