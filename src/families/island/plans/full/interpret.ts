import type { FailingPath } from '../../../../diagnose/diagnosis.js';
import type { Location } from '../../../../diagnose/conclusion.js';
import { locateFaults } from '../../../../diagnose/locate.js';
import { doubtsOf, locateSuspects } from '../../../../diagnose/suspects.js';
import { isNodeFault, nodesOfFault } from '../../../../fabric/faults.js';
import { unlessUnrecorded } from '../../../../link/recording.js';
import type { Examination } from '../examination.js';
import type { ScanEvidence } from './evidence.js';
import { failingPathsOf } from './failing-paths.js';
import type { FollowUps } from './follow-ups.js';

const MOST_FOLLOW_UPS = 16;

/** Seeks listed faults, and then suspects. With an `examination`, it may ask the chip more. */
export async function interpretScans(
  evidence: ScanEvidence,
  followUps: FollowUps,
  examination?: Examination,
): Promise<{ location: Location; failingPaths: FailingPath[] }> {
  const location = await locateFaults(evidence, async (groups) => {
    if (examination === undefined || examination.followUps >= MOST_FOLLOW_UPS) return false;
    const step = followUps.next(`follow-up-${examination.followUps + 1}`, groups);
    if (step !== undefined) evidence.add(step, await examination.followUp(step));
    return step !== undefined;
  });
  const failingPaths = failingPathsOf(evidence);
  if (location.explained) return { location, failingPaths };

  const suspected =
    examination &&
    (await unlessUnrecorded(() =>
      locateSuspects(evidence, async (open, settled) => {
        const step = followUps.probing(`follow-up-${examination.followUps + 1}`, open, settled);
        if (step !== undefined) evidence.add(step, await examination.followUp(step));
      }),
    ));
  if (!suspected?.explained) {
    const doubts = location.intermittent ? undefined : doubtsOf(evidence);
    return { location: { ...location, doubts }, failingPaths };
  }
  const faulty = suspected.explanation.flatMap((fault) =>
    isNodeFault(fault) ? nodesOfFault(fault) : [],
  );
  return { location: suspected, failingPaths: failingPathsOf(evidence, faulty) };
}
