import { isPatchwork, widenBlurring, withRivalStory } from '../../../diagnose/blurring.js';
import type { Explained, Location } from '../../../diagnose/conclusion.js';
import type { FailingPath } from '../../../diagnose/diagnosis.js';
import { failingObservers, type Response } from '../../../diagnose/evidence.js';
import { locateFaults } from '../../../diagnose/locate.js';
import { joinSideEffects } from '../../../diagnose/side-effects.js';
import { doubtsOf, locateSuspects } from '../../../diagnose/suspects.js';
import type { Fault } from '../../../fabric/fault-model.js';
import { faultSpaceOf } from '../../../fabric/fault-space.js';
import { isSuspect } from '../../../fabric/faults.js';
import type { Fabulous } from '../fabric/fabulous.js';
import type { DerivedPlan } from '../plan/derive.js';
import type { PadTest } from '../plan/pad-test.js';
import { PadEvidence, SearchTooLong, type Run } from './evidence.js';
import type { PadExamination } from './examination.js';
import { failingPathsOf } from './failing-paths.js';
import { PadFollowUps } from './follow-ups.js';

const MOST_FOLLOW_UPS = 64;
/** How often each fault of the fabric may be tried, on average. */
const SEARCH_TURNS = { short: 0.25, besideSuspect: 1.5, long: 30, again: 5 };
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
  const located = await new PadLocator(evidence, followUps, examination, followsUp).locate();
  const location = located.explained ? joinSideEffects(evidence, located) : located;
  const failingPaths = failingPathsOf(evidence, location.explained ? location.explanation : []);
  if (!location.explained || location.explanation.some(isSuspect))
    return { location, failingPaths };
  const space = faultSpaceOf(fabric);
  return {
    location: { ...location, masked: followUps.hiddenFaults().map((fault) => space.at(fault)) },
    failingPaths,
  };
}

class PadLocator {
  constructor(
    private readonly evidence: PadEvidence,
    private readonly followUps: PadFollowUps,
    private readonly examination: PadExamination,
    private readonly followsUp: boolean,
  ) {}

  /** The search for listed faults is long where none fit, so suspects are sought between a short try and a long one. */
  async locate(): Promise<Location> {
    const { evidence, followUps } = this;
    let location = await this.listedFaults(this.followsUp ? SEARCH_TURNS.short : SEARCH_TURNS.long);
    if (location.explained && !(this.followsUp && isPatchwork(evidence)))
      return widenBlurring(evidence, location);
    if (!location.explained) await blameRigIfDue(evidence, this.examination);
    if (!this.followsUp) return this.withDoubts(location);

    evidence.limitSearch(SEARCH_TURNS.long);
    const suspected = await unlessTooLong(
      locateSuspects(evidence, async (probe) => {
        await this.ask((name) => followUps.probing(name, probe));
      }),
    );
    const accused = suspected?.location?.explanation.some(isSuspect)
      ? widenBlurring(evidence, suspected.location)
      : undefined;
    if (accused !== undefined || suspected?.doubts !== undefined) {
      // Listed faults that meet can look like suspects.
      location = await this.listedFaults(SEARCH_TURNS.besideSuspect);
      if (location.explained && !isPatchwork(evidence)) return widenBlurring(evidence, location);
      if (accused === undefined) return { ...this.unexplained(), doubts: suspected?.doubts };
      return location.explained ? withRivalStory(evidence.fabric, accused, location) : accused;
    }
    location = await this.listedFaults(SEARCH_TURNS.long);
    for (let round = 0; !location.explained && round < SEPARATIONS.rounds; round++) {
      evidence.supposeOnly([]);
      for (let test = 0; test < SEPARATIONS.tests; test++)
        await this.ask((name) => followUps.separating(name));
      location = await this.listedFaults(SEARCH_TURNS.again);
    }
    if (location.explained && !isPatchwork(evidence)) return widenBlurring(evidence, location);
    return this.withDoubts(location.explained ? this.unexplained() : location);
  }

  private async listedFaults(turns: number): Promise<Location> {
    const { evidence, followUps } = this;
    evidence.limitSearch(turns);
    const location = await unlessTooLong(
      locateFaults(
        evidence,
        async (groups) =>
          evidence.dropRefuted() || this.ask((name) => followUps.next(name, groups)),
      ),
    );
    return location ?? this.unexplained();
  }

  private unexplained(): Exclude<Location, Explained> {
    const { evidence } = this;
    return {
      explained: false,
      unexplained: evidence.trials.flatMap(failingObservers).map((pad) => evidence.nodeOf(pad)),
      intermittent: evidence.trials.some(({ response }) => response.unstable !== undefined),
    };
  }

  private withDoubts(location: Location): Location {
    if (location.explained) return location;
    return { ...location, doubts: doubtsOf(this.evidence) };
  }

  private async ask(makeTest: (name: string) => PadTest | undefined): Promise<boolean> {
    const { evidence, examination } = this;
    if (!this.followsUp || examination.followUps >= MOST_FOLLOW_UPS) return false;
    const test = makeTest(`follow-up-${examination.followUps + 1}`);
    if (test === undefined) return false;
    evidence.add(test, await examination.followUp(test));
    evidence.dropRefuted();
    return true;
  }
}

function unlessTooLong<Result>(search: Promise<Result>): Promise<Result | undefined> {
  return search.catch((error: unknown) => {
    if (error instanceof SearchTooLong) return undefined;
    throw error;
  });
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
