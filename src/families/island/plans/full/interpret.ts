import type { FailingPath } from '../../../../diagnose/diagnosis.js';
import type { Location } from '../../../../diagnose/conclusion.js';
import type { Supposition } from '../../../../diagnose/evidence.js';
import { locateFaults } from '../../../../diagnose/locate.js';
import { doubtsOf, locateSuspects } from '../../../../diagnose/suspects.js';
import { isNodeFault, nodesOfFault } from '../../../../fabric/faults.js';
import { unlessUnrecorded } from '../../../../link/unrecorded.js';
import type { Examination } from '../examination.js';
import type { ScanEvidence } from './evidence.js';
import { failingPathsOf } from './failing-paths.js';
import type { FollowUps } from './follow-ups.js';

const MOST_FOLLOW_UPS = 16;

/** Seeks listed faults, and then suspects. With an `examination`, it may ask the chip more, until the rivals are few enough. */
export async function interpretScans(
  evidence: ScanEvidence,
  followUps: FollowUps,
  examination?: Examination,
  isFineEnough?: (groups: readonly (readonly Supposition[])[]) => boolean,
): Promise<{ location: Location; failingPaths: FailingPath[] }> {
  const location = await locateFaults(evidence, async (groups) => {
    if (examination === undefined || examination.followUps >= MOST_FOLLOW_UPS) return false;
    if (isFineEnough?.(groups) === true) return false;
    const step = followUps.next(`follow-up-${examination.followUps + 1}`, groups);
    if (step !== undefined) evidence.add(step, await examination.followUp(step));
    return step !== undefined;
  });
  const failingPaths = failingPathsOf(evidence);
  if (location.explained) return { location, failingPaths };

  const doubts = doubtsOf(evidence);
  const suspected =
    examination &&
    (await unlessUnrecorded(() =>
      locateSuspects(evidence, async (probe) => {
        const step = followUps.probing(`follow-up-${examination.followUps + 1}`, probe);
        if (step !== undefined) evidence.add(step, await examination.followUp(step));
      }),
    ));
  if (suspected?.location === undefined)
    return { location: { ...location, doubts: suspected?.doubts ?? doubts }, failingPaths };
  const faulty = suspected.location.explanation.flatMap((fault) =>
    isNodeFault(fault) ? nodesOfFault(fault) : [],
  );
  return { location: suspected.location, failingPaths: failingPathsOf(evidence, faulty) };
}
