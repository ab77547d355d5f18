// Finds few nodes such that every wrong reading depends on one of them, by greedy set cover.
import type { Evidence, Symptom, Trial } from './evidence.js';

const TUNING = {
  /** With more faulty places than this, the cause is likely to be chip-wide. */
  mostPlaces: 40,
  /** Beside a rival that mostly fails, a node that is read this many times as often is cleared. */
  clearingRatio: 3,
};

/** Evidence that can say what lies behind a reading, with no fault in mind. */
export interface TracedEvidence<Kind extends Trial> extends Evidence<Kind> {
  /** The nodes on which the wrong bits of a reading depend. */
  dependenciesOf(symptom: Symptom<Kind>): number[];
  /** The name of the configuration that a trial ran on. */
  configurationOf(trial: Kind): string;
}

/** One of `rivals` is faulty: each lies behind all these readings, and no other place lies behind any. */
export interface Place<Kind extends Trial = Trial> {
  readonly rivals: readonly number[];
  readonly symptoms: readonly Symptom<Kind>[];
}

interface Reading<Kind extends Trial> {
  readonly symptom: Symptom<Kind>;
  readonly nodes: ReadonlySet<number>;
}

/** Nothing, if it takes too many. */
export function cover<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
): Place<Kind>[] | undefined {
  const readings = evidence
    .symptoms()
    .map((symptom) => ({ symptom, nodes: new Set(evidence.dependenciesOf(symptom)) }));
  const timesRead = readingCounter(evidence);
  let chosen: number[] = [];
  for (let left = readings; left.length > 0;) {
    const best = likeliest(left, timesRead);
    if (best === undefined || chosen.length === TUNING.mostPlaces) return undefined;
    chosen.push(best);
    left = left.filter(({ nodes }) => !nodes.has(best));
  }

  const ownReadings = (node: number): Reading<Kind>[] =>
    readings.filter(({ nodes }) => chosen.every((each) => nodes.has(each) === (each === node)));
  // Later choices may have made an early one needless.
  for (const node of [...chosen])
    if (ownReadings(node).length === 0) chosen = chosen.filter((each) => each !== node);
  return chosen.map((node) => {
    const own = ownReadings(node);
    const behindAll = [...own[0].nodes].filter((each) => own.every(({ nodes }) => nodes.has(each)));
    const mostRead = TUNING.clearingRatio * timesRead(node);
    const isCleared = (rival: number): boolean =>
      2 * own.length > timesRead(node) && timesRead(rival) > mostRead;
    return {
      rivals: behindAll.filter((rival) => !isCleared(rival)).sort((left, right) => left - right),
      symptoms: own.map(({ symptom }) => symptom),
    };
  });
}

/**
 * The most wrong readings, weighed by their share of all that depend on the node. The count alone
 * would favour a sound source that two faulty wires share.
 */
function likeliest(
  readings: readonly Reading<Trial>[],
  timesRead: (node: number) => number,
): number | undefined {
  const counts = new Map<number, number>();
  for (const { nodes } of readings)
    for (const node of nodes) counts.set(node, (counts.get(node) ?? 0) + 1);
  let best: number | undefined;
  let bestScore = 0;
  for (const [node, count] of [...counts].sort((left, right) => right[1] - left[1])) {
    if (count <= bestScore) break;
    const score = (count * count) / Math.max(count, timesRead(node));
    if (score <= bestScore) continue;
    best = node;
    bestScore = score;
  }
  return best;
}

/** How many readings, right or wrong, a node can reach. */
function readingCounter(evidence: Evidence): (node: number) => number {
  const known = new Map<number, number>();
  const countIn = (trial: Trial, node: number): number =>
    evidence.observersOf(trial, [node]).filter((observer) => trial.expectation.care[observer] !== 0)
      .length;
  return (node) => {
    const count =
      known.get(node) ?? evidence.trials.reduce((sum, trial) => sum + countIn(trial, node), 0);
    known.set(node, count);
    return count;
  };
}
