// Finds few nodes such that every wrong reading depends on one of them, by greedy set cover.
import type { Configuration } from '../fabric/configuration.js';
import type { Evidence, Symptom, Trial } from './evidence.js';

const TUNING = {
  /** With more faulty places than this, the cause is likely to be chip-wide. */
  mostPlaces: 40,
  /** Beside a rival that mostly fails, a node that is read this many times as often is cleared. */
  clearingRatio: 3,
  likelierRatio: 2,
};

/** Evidence that can say what lies behind a reading, with no fault in mind. */
export interface TracedEvidence<Kind extends Trial> extends Evidence<Kind> {
  /** The nodes on which the wrong bits of a reading depend. */
  dependenciesOf(symptom: Symptom<Kind>): number[];
  /** The observers of a trial whose readings depend on a node, on a sound chip. */
  observersBehind(trial: Kind, node: number): readonly number[];
  /** The bits that a trial ran on. Trials of one test share the object. */
  configurationOf(trial: Kind): Configuration;
}

/** One of `rivals` is faulty: each lies behind all these readings, and no other place lies behind any. */
export interface Place<Kind extends Trial = Trial> {
  /** The likeliest of them. */
  readonly node: number;
  readonly rivals: readonly number[];
  /** Nodes behind most of the readings that fail far more often than it, as one wire of a bridge would. */
  readonly likelier: readonly number[];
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

  for (;;) {
    chosen = withoutNeedless(readings, chosen);
    const places = chosen.map((node) => placeOf(evidence, node, chosen, readings, timesRead));
    const fewer = mergeTwo(places, readings, timesRead);
    if (fewer === undefined) return places;
    chosen = fewer;
  }
}

/** Later choices may have made an early one needless. */
function withoutNeedless(readings: readonly Reading<Trial>[], chosen: readonly number[]): number[] {
  let needed = [...chosen];
  for (const node of chosen) {
    const others = needed.filter((each) => each !== node);
    if (coversAll(readings, others)) needed = others;
  }
  return needed;
}

function coversAll(readings: readonly Reading<Trial>[], chosen: readonly number[]): boolean {
  return readings.every(({ nodes }) => chosen.some((node) => nodes.has(node)));
}

function placeOf<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
  node: number,
  chosen: readonly number[],
  readings: readonly Reading<Kind>[],
  timesRead: (node: number) => number,
): Place<Kind> {
  const own = readings.filter(({ nodes }) =>
    chosen.every((each) => nodes.has(each) === (each === node)),
  );
  const behindAll = [...own[0].nodes].filter((each) => own.every(({ nodes }) => nodes.has(each)));
  const mostlyFails = 2 * own.length > timesRead(node);
  // What a flip-flop sends says nothing of what it captures.
  const captures = (rival: number): boolean =>
    own.every(({ symptom }) => evidence.nodeOf(symptom.observer) === rival);
  const isCleared = (rival: number): boolean =>
    mostlyFails && !captures(rival) && timesRead(rival) > TUNING.clearingRatio * timesRead(node);
  const counts = countsOf(own);
  const score = (each: number): number => scoreOf(counts.get(each) ?? 0, timesRead(each));
  const isLikelier = ([each, count]: [number, number]): boolean =>
    2 * count >= own.length &&
    count > TUNING.likelierRatio * score(node) &&
    score(each) > TUNING.likelierRatio * score(node);
  return {
    node,
    likelier: [...counts].filter(isLikelier).map(([each]) => each),
    rivals: behindAll.filter((rival) => !isCleared(rival)).sort((left, right) => left - right),
    symptoms: own.map(({ symptom }) => symptom),
  };
}

/** The nodes of the places, with a rival of two in place of both. Nothing, if no rival does for two. */
function mergeTwo(
  places: readonly Place[],
  readings: readonly Reading<Trial>[],
  timesRead: (node: number) => number,
): number[] | undefined {
  for (const [index, first] of places.entries()) {
    const firstRivals = new Set(first.rivals);
    for (const second of places.slice(index + 1)) {
      const others = places.flatMap((each) => (each === first || each === second ? [] : each.node));
      const shared = second.rivals
        .filter((rival) => firstRivals.has(rival))
        .sort((left, right) => timesRead(left) - timesRead(right))
        .find((rival) => coversAll(readings, [rival, ...others]));
      if (shared !== undefined) return [shared, ...others];
    }
  }
  return undefined;
}

/**
 * The most wrong readings, weighed by their share of all that depend on the node. The count alone
 * would favour a sound source that two faulty wires share.
 */
function likeliest(
  readings: readonly Reading<Trial>[],
  timesRead: (node: number) => number,
): number | undefined {
  const counts = countsOf(readings);
  let best: number | undefined;
  let bestScore = 0;
  for (const [node, count] of [...counts].sort((left, right) => right[1] - left[1])) {
    if (count <= bestScore) break;
    const score = scoreOf(count, timesRead(node));
    if (score <= bestScore) continue;
    best = node;
    bestScore = score;
  }
  return best;
}

function scoreOf(wrongReadings: number, allReadings: number): number {
  return wrongReadings ** 2 / Math.max(wrongReadings, allReadings);
}

function countsOf(readings: readonly Reading<Trial>[]): Map<number, number> {
  const counts = new Map<number, number>();
  for (const { nodes } of readings)
    for (const node of nodes) counts.set(node, (counts.get(node) ?? 0) + 1);
  return counts;
}

/** How many readings, right or wrong, a node can reach. */
function readingCounter<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
): (node: number) => number {
  const known = new Map<number, number>();
  const tests = new Map<Configuration, { trial: Kind; timesRead: Int32Array }>();
  for (const trial of evidence.trials) {
    const { care } = trial.expectation;
    const bits = evidence.configurationOf(trial);
    const test = tests.get(bits) ?? { trial, timesRead: new Int32Array(care.length) };
    tests.set(bits, test);
    care.forEach((captures, observer) => (test.timesRead[observer] += Number(captures !== 0)));
  }
  const count = (node: number): number => {
    let sum = 0;
    for (const { trial, timesRead } of tests.values())
      for (const observer of evidence.observersBehind(trial, node)) sum += timesRead[observer];
    known.set(node, sum);
    return sum;
  };
  return (node) => known.get(node) ?? count(node);
}
