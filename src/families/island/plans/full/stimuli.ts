import type { Random } from '../../../../base/random.js';
import type { Island } from '../../fabric/island.js';
import type { Stimulus } from '../test.js';

const EVEN_CAPTURES = 0x55555555;
const PAIRS_PER_WORD = 16;

/**
 * Random values in pairs of captures, the second the inverse of the first. So every wire carries
 * both values under each value of `Sel`, and any two sources differ in most pairs.
 */
export function pairedStimuli(fabric: Island, fewestPairs: number, random: Random): Stimulus[] {
  const pairs = Math.max(fewestPairs, fabric.selSteps);
  // Neighbours in the chain meet at the same MUXes most often, so they are kept apart.
  const apart = Math.min(
    fabric.architecture.clusterSize,
    (2 ** Math.min(pairs, PAIRS_PER_WORD)) >> 1,
  );
  const used = EVEN_CAPTURES & (-1 >>> (32 - 2 * Math.min(pairs, PAIRS_PER_WORD)));
  const words = (length: number): Int32Array => {
    const firsts = new Int32Array(length);
    for (let index = 0; index < length; index++) {
      const oldest = Math.max(0, index + 1 - apart);
      do firsts[index] = random.word() & used;
      while (firsts.indexOf(firsts[index], oldest) < index);
    }
    return firsts.map((first) => first | ((first ^ EVEN_CAPTURES) << 1));
  };
  return Array.from({ length: Math.ceil(pairs / PAIRS_PER_WORD) }, (_, block) => {
    const firstPair = block * PAIRS_PER_WORD;
    const captures = 2 * Math.min(PAIRS_PER_WORD, pairs - firstPair);
    return {
      sels: Array.from(
        { length: captures },
        (_, capture) => (firstPair + (capture >> 1)) % fabric.selSteps,
      ),
      phases: 0,
      state: words(fabric.scanChain.length),
      pads: words(fabric.pads.length),
    };
  });
}

export function onePair(fabric: Island, sel: number, random: Random): Stimulus {
  return { ...pairedStimuli(fabric, 1, random)[0], sels: [sel, sel] };
}

/** One pair of captures in which the enabled pads drive their pins. */
export function drivingStimulus(fabric: Island, random: Random): Stimulus {
  return { ...onePair(fabric, 0, random), drivesPads: true };
}

/** A counter that runs through every row of a LUT. `digitOf` gives each scan position's digit of it. */
export function countingStimuli(fabric: Island, digitOf: (position: number) => number): Stimulus[] {
  const rows = 1 << fabric.architecture.lutSize;
  const captures = Math.min(32, rows);
  return Array.from({ length: rows / captures }, (_, block) => {
    const digits = Array.from({ length: fabric.architecture.lutSize }, (_, digit) => {
      let word = 0;
      for (let capture = 0; capture < captures; capture++)
        word |= (((block * captures + capture) >> digit) & 1) << capture;
      return word;
    });
    return {
      sels: Array.from({ length: captures }, (_, capture) => capture % fabric.selSteps),
      phases: 0,
      state: fabric.scanChain.map((_, position) => digits[digitOf(position)]),
    };
  });
}
