import type { Location } from '../../../diagnose/conclusion.js';
import type { FailingPath } from '../../../diagnose/diagnosis.js';
import { failingObservers, type Response } from '../../../diagnose/evidence.js';
import { locateFaults } from '../../../diagnose/locate.js';
import type { Fault } from '../../../fabric/fault-model.js';
import { faultSpaceOf } from '../../../fabric/fault-space.js';
import type { Fabulous } from '../fabric/fabulous.js';
import type { DerivedPlan } from '../plan/derive.js';
import type { PadTest } from '../plan/pad-test.js';
import { PadEvidence, SearchTooLong, type Run } from './evidence.js';
import type { PadExamination } from './examination.js';
import { failingPathsOf } from './failing-paths.js';
import { PadFollowUps } from './follow-ups.js';

const MOST_FOLLOW_UPS = 40;
const MOST_RELOADS = 2;
/** Tests that may be spent on readings which nothing explains yet. */
const SEPARATIONS = { rounds: 2, tests: 5 };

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
  const failingPaths = failingPathsOf(evidence, location.explained ? location.explanation : []);
  if (!location.explained) return { location, failingPaths };
  const space = faultSpaceOf(fabric);
  return {
    location: { ...location, masked: followUps.hiddenFaults().map((fault) => space.at(fault)) },
    failingPaths,
  };
}

async function blameRigIfDue(evidence: PadEvidence, examination: PadExamination): Promise<void> {
  await examination.runRigTests();
  // One wrong bit in a reading is no lost load, and is already marked as unstable.
  const steady = evidence.runs.filter(
    ({ trials }) =>
      trials.some(({ response }) => response.fails && response.unstable === undefined) ||
      trials.every((trial) => failingObservers(trial).length > 1),
  );
  const isUnexplained = ({ trials }: Run): number =>
    Number(trials.some(({ wrong }) => wrong.size > 0));
  // A failed search may have explained a lost load away, so the explained tests stay in line.
  steady.sort((left, right) => isUnexplained(right) - isUnexplained(left));
  for (const { test } of steady.slice(0, MOST_RELOADS)) await examination.confirmLoad(test);
}
