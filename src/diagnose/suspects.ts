// Location with no fault model, for readings that no listed faults explain. It finds the places that
// lie behind the wrong readings, names a listed fault wherever one fits, and accuses the others as
// suspects, but only if they fail again.
import type { Random } from '../base/random.js';
import { counted } from '../base/words.js';
import type { Configuration } from '../fabric/configuration.js';
import type { Fabric } from '../fabric/fabric.js';
import type { NodeFault } from '../fabric/fault-model.js';
import { stuckOutput, suspectAt } from '../fabric/faults.js';
import { isMux, NodeKind } from '../fabric/graph.js';
import type { Finding, Location } from './conclusion.js';
import { cover, type Place, type TracedEvidence } from './cover.js';
import type { Trial } from './evidence.js';
import { distanceBetween } from './explain.js';

const LIMITS = {
  /** With more places that fit no listed fault, the cause is likely to be chip-wide. */
  suspects: 8,
  /** A bridge spoils two wires. More suspects in and beside one tile share a cause, such as a stuck shift code. */
  crowd: 2,
  followUps: 16,
  /** Follow-ups aimed at one set of rivals. */
  attempts: 5,
  /** A place that no fresh path shows again must have spoiled this many configurations. */
  configurationsUnconfirmed: 4,
  /** More rivals than this name no place. */
  rivals: 24,
};

export interface Suspicion<Kind extends Trial = Trial> extends Place<Kind> {
  /** The listed faults that give all its readings, if any do. */
  readonly listed: readonly NodeFault[];
}

/** Runs a test with fresh paths through some of the `open` places, and adds it to the evidence. */
export type Probe<Kind extends Trial> = (
  open: readonly Suspicion<Kind>[],
  settled: readonly Suspicion<Kind>[],
) => Promise<void>;

/** Nothing, unless the readings point to a few places that fail again. */
export async function locateSuspects<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
  probe: Probe<Kind>,
): Promise<Location | undefined> {
  const earlier = new Set(evidence.trials);
  const attempts = new Map<string, number>();
  const attemptsAt = ({ rivals }: Place): number => attempts.get(rivals.join()) ?? 0;
  const failedAgain = ({ symptoms }: Place<Kind>): boolean =>
    symptoms.some(({ trial }) => !earlier.has(trial));
  const isOpen = (each: Suspicion<Kind>): boolean =>
    attemptsAt(each) < LIMITS.attempts &&
    (!failedAgain(each) || (isUnlisted(each) && each.rivals.length > 1));
  const isSure = (each: Suspicion<Kind>): boolean =>
    !isUnlisted(each) ||
    (each.rivals.length <= LIMITS.rivals &&
      (failedAgain(each) || configurationsOf(evidence, each) >= LIMITS.configurationsUnconfirmed));

  let suspicions = suspicionsOf(evidence);
  for (let turn = 0; turn < LIMITS.followUps && suspicions?.some(isOpen); turn++) {
    const open = suspicions.filter(isOpen);
    const settled = suspicions.filter((each) => !isOpen(each));
    for (const each of open) attempts.set(each.rivals.join(), attemptsAt(each) + 1);
    await probe(open, settled);
    suspicions = suspicionsOf(evidence);
  }
  if (!suspicions?.every(isSure) || isCrowded(evidence.fabric, suspicions)) return undefined;
  const findings = suspicions.map((each) => findingOf(evidence, each));
  return {
    explained: true,
    findings,
    explanation: findings.map(({ candidates }) => candidates[0]),
    intermittent: suspicions.filter(isUnlisted).some(isUnsteady),
  };
}

/**
 * What a follow-up should aim at: a place's listed faults, or else half of its rivals. A MUX is entered
 * by an input through which it has failed, since its other inputs may work.
 */
export function probeTargets<Kind extends Trial>(
  { listed, rivals, symptoms }: Suspicion<Kind>,
  random: Random,
  bitsOf: (trial: Kind) => Configuration,
): readonly NodeFault[] {
  if (listed.length > 0) return listed;
  const configuration = bitsOf(symptoms[random.below(symptoms.length)].trial);
  const { graph, faultModel } = configuration.fabric;
  const half = random.shuffle([...rivals]).slice(0, Math.ceil(rivals.length / 2));
  return half.flatMap((node) => {
    const index = configuration.code(node);
    const hasInput = isMux(graph.kind[node]) && index < faultModel.inputs(node);
    const faults = [stuckOutput(node, 0), stuckOutput(node, 1)];
    return hasInput ? faults.map((fault) => ({ ...fault, site: 'input' as const, index })) : faults;
  });
}

/** Every rival of every place behind the wrong readings. Nothing, if the places are too many. */
export function doubtsOf<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
): NodeFault[] | undefined {
  for (const fault of [...evidence.supposed]) evidence.retract(fault);
  const places = cover(evidence);
  return places && [...new Set(places.flatMap(({ rivals }) => rivals))].map(suspectAt);
}

/** It starts afresh, since a search that failed leaves faults that only patch the readings. */
function suspicionsOf<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
): Suspicion<Kind>[] | undefined {
  for (const fault of [...evidence.supposed]) evidence.retract(fault);
  const places = cover(evidence);
  if (places === undefined) return undefined;
  const explained = places.flatMap((place) => {
    const others = places.flatMap((other) => (other === place ? [] : other.rivals[0]));
    const listed = listedFaultsAt(evidence, place, others);
    if (listed.length === 0) return [];
    evidence.suppose(listed[0]);
    return { ...place, listed };
  });
  const rest = cover(evidence);
  if (rest === undefined || rest.length > LIMITS.suspects) return undefined;
  return [...explained, ...rest.map((place) => ({ ...place, listed: [] }))];
}

/** Those that leave no wrong reading but behind the `others`. */
function listedFaultsAt<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
  { rivals, symptoms: [symptom] }: Place<Kind>,
  others: readonly number[],
): NodeFault[] {
  const weighed = evidence
    .suspectsOf(symptom)
    .filter((fault) => fault.site !== 'tile')
    .filter((fault) => evidence.rootsOf(fault).some((node) => rivals.includes(node)))
    .map((fault) => ({ fault, gain: evidence.weigh(fault, symptom, false).gain }));
  const most = weighed.reduce((highest, { gain }) => Math.max(highest, gain), 1);
  const best = weighed.filter(({ gain }) => gain === most).map(({ fault }) => fault);
  if (best.length === 0) return [];
  evidence.suppose(best[0]);
  const fits = evidence
    .symptoms()
    .every((left) => evidence.dependenciesOf(left).some((node) => others.includes(node)));
  evidence.retract(best[0]);
  return fits ? best : [];
}

function isCrowded(fabric: Fabric, suspicions: readonly Suspicion[]): boolean {
  const suspects = suspicions.filter(isUnlisted).map(({ rivals }) => suspectAt(rivals[0]));
  return suspects.some(
    (centre) =>
      suspects.filter((other) => distanceBetween(fabric, centre, other) <= 1).length > LIMITS.crowd,
  );
}

function findingOf<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
  found: Suspicion<Kind>,
): Finding {
  if (!isUnlisted(found)) return { candidates: [...found.listed], alsoConsistent: [] };
  const readings = counted(found.symptoms.length, 'reading');
  const configurations = counted(configurationsOf(evidence, found), 'configuration');
  const repeated = isUnsteady(found)
    ? 'They changed when read again, as with a floating or flaky wire.'
    : 'They stayed the same when read again, as with a bridge or a wrong connection.';
  // Faults on several pins of one LUT look like one fault of that LUT.
  const { graph } = evidence.fabric;
  const pins = found.rivals.flatMap((node) =>
    graph.kind[node] === NodeKind.Lut ? [...graph.inputsOf(node)] : [],
  );
  return {
    candidates: [...new Set([...found.rivals, ...pins])].map(suspectAt),
    alsoConsistent: [],
    behaviour: `It spoiled ${readings} in ${configurations}. ${repeated}`,
  };
}

function configurationsOf<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
  at: Place<Kind>,
): number {
  return new Set(at.symptoms.map(({ trial }) => evidence.configurationOf(trial))).size;
}

function isUnlisted({ listed }: Suspicion): boolean {
  return listed.length === 0;
}

function isUnsteady({ symptoms }: Place): boolean {
  return symptoms.some(({ trial, observer }) => (trial.response.unstable?.[observer] ?? 0) !== 0);
}
