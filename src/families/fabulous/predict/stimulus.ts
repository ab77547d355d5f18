// What a rig applies: runs of 32 vectors, in which bit n of every word belongs to vector n. Data
// changes in the even vectors and clocks in the odd ones, since pins change in no fixed order.
import type { Random } from '../../../base/random.js';
import { CLOCK_MARK } from '../../../link/pad-text.js';
import type { Fabulous } from '../fabric/fabulous.js';

export const VECTORS_PER_STIMULUS = 32;
export const CLOCK_STEPS = 0xaaaaaaaa | 0;

/** The last three fill four words of each memory in the first four clocks, and are data after that. */
export const PadRole = {
  Idle: 0,
  Data: 1,
  Clock: 2,
  Output: 3,
  LowAddress: 4,
  HighAddress: 5,
  WriteEnable: 6,
} as const;

const FILLING_STEPS = 0xff;
const FILLING_LEVELS = new Map<number, number>([
  [PadRole.LowAddress, 0xcc],
  [PadRole.HighAddress, 0xf0],
  [PadRole.WriteEnable, 0xff],
]);

/** No stimulus relies on the state that an earlier one left, so each can be applied by itself. */
export interface Stimulus {
  /** A `PadRole` for each pad.  */
  readonly roles: Uint8Array;
  readonly levels: Int32Array;
}

export function isDrivenByRig(role: number): boolean {
  return role !== PadRole.Idle && role !== PadRole.Output;
}

export function randomStimulus({ pads }: Fabulous, roles: Uint8Array, random: Random): Stimulus {
  const levels = Int32Array.from(pads, ({ held }, pad) => {
    if (held !== undefined) return -held;
    if (roles[pad] === PadRole.Clock) return clockWord(random);
    const even = random.word() & ~CLOCK_STEPS;
    const data = even | (even << 1);
    const filling = FILLING_LEVELS.get(roles[pad]);
    return filling === undefined ? data : (data & ~FILLING_STEPS) | filling;
  });
  return { roles, levels };
}

/** A clock starts and ends low. It skips a step now and then, so that no two clocks are alike. */
function clockWord(random: Random): number {
  let word = 0;
  let level = 0;
  for (let step = 1; step < VECTORS_PER_STIMULUS - 1; step += 2) {
    if (random.below(8) > 0) level = 1 - level;
    word |= (3 * level) << step;
  }
  return word;
}

export function vectorsFor({ hasDedicatedClock }: Fabulous, { roles, levels }: Stimulus): string[] {
  return Array.from({ length: VECTORS_PER_STIMULUS }, (_, step) => {
    let vector = '';
    for (let pad = 0; pad < roles.length; pad++)
      vector += isDrivenByRig(roles[pad]) ? String((levels[pad] >>> step) & 1) : 'z';
    return hasDedicatedClock && step % 2 === 0 ? vector + CLOCK_MARK : vector;
  });
}
