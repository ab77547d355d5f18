// What makes a vector or a reading well formed. Both ends of a link check by these rules.
import { counted, quote } from '../base/words.js';

/** Ends a vector after which the dedicated clock is pulsed. */
export const CLOCK_MARK = '^';

/** What is wrong with the first bad vector, if there is one. */
export function vectorsProblem(vectors: readonly string[], padCount: number): string | undefined {
  for (const vector of vectors) {
    const levels = vector.endsWith(CLOCK_MARK) ? vector.slice(0, -1) : vector;
    if (!/^[01z]*$/.test(levels))
      return `the vector ${quote(vector)} has a character other than 0, 1, z and a final ^`;
    if (levels.length !== padCount)
      return `the vector ${quote(vector)} has ${lengthForPads(levels, padCount)}`;
  }
  return undefined;
}

/** What was given in place of one sound reading for each vector, if anything. */
export function readingsProblem(
  readings: readonly string[],
  vectorCount: number,
  padCount: number,
): string | undefined {
  if (readings.length !== vectorCount)
    return `${counted(readings.length, 'reading')} for ${counted(vectorCount, 'vector')}`;
  for (const reading of readings) {
    if (!/^[01xz]*$/.test(reading))
      return `the reading ${quote(reading)}, which has a character other than 0, 1, x and z`;
    if (reading.length !== padCount)
      return `the reading ${quote(reading)}, which has ${lengthForPads(reading, padCount)}`;
  }
  return undefined;
}

function lengthForPads(text: string, padCount: number): string {
  return `${counted(text.length, 'character')} for ${counted(padCount, 'pad')}`;
}
