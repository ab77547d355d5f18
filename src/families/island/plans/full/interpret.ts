import type { FailingPath } from '../../../../diagnose/diagnosis.js';
import type { Explained, Location } from '../../../../diagnose/conclusion.js';
import type { Supposition } from '../../../../diagnose/evidence.js';
import { explainByPair } from '../../../../diagnose/explain.js';
import { locateFaults, type FollowUp } from '../../../../diagnose/locate.js';
import { doubtsOf, locateSuspects } from '../../../../diagnose/suspects.js';
import type { NodeFault } from '../../../../fabric/fault-model.js';
import { faultsOfNode, isNodeFault, isSuspect, nodesOfFault } from '../../../../fabric/faults.js';
import { unlessUnrecorded } from '../../../../link/unrecorded.js';
import type { Examination } from '../examination.js';
import { doubtingLuts } from './crowded-luts.js';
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
  const followUp: FollowUp = async (groups) => {
    if (examination === undefined || examination.followUps >= MOST_FOLLOW_UPS) return false;
    if (isFineEnough?.(groups) === true) return false;
    const step = followUps.next(`follow-up-${examination.followUps + 1}`, groups);
    if (step !== undefined) evidence.add(step, await examination.followUp(step));
    return step !== undefined;
  };
  const location = await locateFaults(evidence, followUp);
  const failingPaths = failingPathsOf(evidence);
  if (location.explained) return { location: doubtingLuts(evidence, location), failingPaths };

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
  const accused = { location: suspected.location, failingPaths: failingPathsOf(evidence, faulty) };
  if (!explainByPair(evidence, faultsOfLoneSuspect(evidence, suspected.location))) return accused;
  const listed = await locateFaults(evidence, followUp);
  if (!listed.explained) return accused;
  return { location: doubtingLuts(evidence, listed), failingPaths: failingPathsOf(evidence) };
}

function faultsOfLoneSuspect({ fabric }: ScanEvidence, { explanation }: Explained): NodeFault[] {
  const suspects = explanation.filter(isSuspect);
  if (suspects.length !== 1 || !isNodeFault(suspects[0])) return [];
  return faultsOfNode(fabric, suspects[0].node);
}
