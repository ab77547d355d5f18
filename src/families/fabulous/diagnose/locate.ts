import type { Location } from '../../../diagnose/conclusion.js';
import type { FailingPath } from '../../../diagnose/diagnosis.js';
import { failingObservers, type Response } from '../../../diagnose/evidence.js';
import { locateFaults } from '../../../diagnose/locate.js';
import type { Fault } from '../../../fabric/fault-model.js';
import { faultSpaceOf } from '../../../fabric/fault-space.js';
import type { Fabulous } from '../fabric/fabulous.js';
import type { DerivedPlan } from '../plan/derive.js';
import type { PadTest } from '../plan/pad-test.js';
import { VECTORS_PER_STIMULUS } from '../predict/stimulus.js';
import { PadEvidence, SearchTooLong } from './evidence.js';
import type { PadExamination } from './examination.js';
import { PadFollowUps } from './follow-ups.js';

const MOST_FOLLOW_UPS = 40;
/** Tests that may be spent on readings which nothing explains yet. */
const SEPARATIONS = { rounds: 2, tests: 5 };
const MOST_FAILING_PATHS = 200;

export interface PadFindings {
  readonly location: Location;
  readonly failingPaths: FailingPath[];
}

export interface LocateSettings {
  readonly followsUp: boolean;
  /** Faults that the tests keep off. */
  readonly known: readonly Fault[];
}

/** Says what a chip's responses to a plan mean, after asking it more if it may. */
export async function locateOnPads(
  fabric: Fabulous,
  { tests, shownBy }: DerivedPlan,
  responses: readonly (readonly Response[])[],
  examination: PadExamination,
  { followsUp, known }: LocateSettings,
): Promise<PadFindings> {
  if (!responses.flat().some(({ fails }) => fails))
    return { location: { explained: true, findings: [], explanation: [] }, failingPaths: [] };
  const evidence = new PadEvidence(fabric);
  tests.forEach((test, index) => {
    evidence.add(test, responses[index]);
  });
  const followUps = new PadFollowUps(evidence, shownBy, known);

  const ask = async (makeTest: (name: string) => PadTest | undefined): Promise<boolean> => {
    const test =
      followsUp && examination.followUps < MOST_FOLLOW_UPS
        ? makeTest(`follow-up-${examination.followUps + 1}`)
        : undefined;
    if (test === undefined) return false;
    evidence.add(test, await examination.followUp(test));
    evidence.dropRefuted();
    return true;
  };
  const locate = (): Promise<Location> =>
    locateFaults(
      evidence,
      async (groups) => evidence.dropRefuted() || ask((name) => followUps.next(name, groups)),
    ).catch((error: unknown) => {
      if (!(error instanceof SearchTooLong)) throw error;

      const unexplained = evidence.trials
        .flatMap(failingObservers)
        .map((pad) => evidence.nodeOf(pad));
      return {
        explained: false,
        unexplained,
        intermittent: evidence.trials.some(({ response }) => response.unstable !== undefined),
      };
    });

  let location = await locate();
  if (!location.explained) await blameRigIfDue(evidence, examination);
  for (let round = 0; !location.explained && round < SEPARATIONS.rounds; round++) {
    if (!followsUp) break;
    evidence.startAfresh();
    for (let test = 0; test < SEPARATIONS.tests; test++)
      await ask((name) => followUps.separating(name));
    location = await locate();
  }
  const failingPaths = failingPathsOf(evidence);
  if (!location.explained) return { location, failingPaths };
  const space = faultSpaceOf(fabric);
  return {
    location: { ...location, masked: followUps.hiddenFaults().map((fault) => space.at(fault)) },
    failingPaths,
  };
}

async function blameRigIfDue(evidence: PadEvidence, examination: PadExamination): Promise<void> {
  await examination.runRigTests();
  const unexplained = evidence.runs.filter(({ trials }) =>
    trials.some(({ wrong }) => wrong.size > 0),
  );
  // One wrong bit in a reading is no lost load, and is already marked as unstable.
  const steady = unexplained.filter(
    ({ trials }) =>
      trials.some(({ response, wrong }) => wrong.size > 0 && response.unstable === undefined) ||
      trials.every(({ wrong }) => wrong.size > 1),
  );
  for (const { test } of steady.slice(0, 2)) await examination.confirmLoad(test);
}

/** For each test, the first stimulus at which each pad read wrongly. */
function failingPathsOf({ fabric, runs }: PadEvidence): FailingPath[] {
  const paths = runs.flatMap(({ test, trials }) => {
    const firsts = new Map(
      trials
        .toReversed()
        .flatMap((trial) => failingObservers(trial).map((pad) => [pad, trial] as const)),
    );
    return [...firsts].map(([pad, { expectation, response }]): FailingPath => {
      const text = (word: number): string =>
        Array.from({ length: VECTORS_PER_STIMULUS }, (_, step) =>
          (expectation.care[pad] >>> step) & 1 ? (word >>> step) & 1 : 'X',
        ).join('');
      return {
        configuration: test.name,
        to: fabric.pads[pad].bel,
        sel: 0,
        expected: text(expectation.words[pad]),
        observed: text(response.words[pad]),
      };
    });
  });
  return paths.slice(0, MOST_FAILING_PATHS);
}
