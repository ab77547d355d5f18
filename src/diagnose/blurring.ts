// A fault that closes a loop or freezes a flip-flop predicts no bits, and so fits whatever else is
// wrong nearby. Where a finding rests on that alone, this names what would have done as well.
import type { Fabric } from '../fabric/fabric.js';
import type { Fault } from '../fabric/fault-model.js';
import { faultName, isNodeFault, isSuspect, suspectAt } from '../fabric/faults.js';
import type { Explained, Finding } from './conclusion.js';
import { cover, type TracedEvidence } from './cover.js';
import { isBlurred, type Supposition, type Symptom, type Trial } from './evidence.js';
import { behaviourOf, configurationsOf } from './suspects.js';

const FAR_FEWER = 2;

/**
 * Whether the supposed faults include such a one, and fewer places than they take would do. A fault
 * that gives its readings bit for bit is no patch, so those places must take in every such fault.
 * One that a single configuration shows may fit by chance, and is waived if the places are far fewer.
 */
export function isPatchwork<Kind extends Trial>(evidence: TracedEvidence<Kind>): boolean {
  const faults = [...evidence.supposed];
  const exact = faults.filter((fault) => !isBlurred(readingsOwedTo(evidence, [fault]).symptoms));
  if (faults.length < 2 || exact.length === faults.length) return false;
  evidence.supposeOnly([]);
  const places = cover(evidence);
  evidence.supposeOnly(faults);
  if (places === undefined || places.length >= faults.length) return false;
  const rivals = new Set(places.flatMap((place) => place.rivals));
  const mayWaive = faults.length - places.length >= FAR_FEWER;
  const isThin = (fault: Supposition): boolean =>
    !evidence.wellFounded.has(fault) &&
    configurationsOf(evidence, readingsOwedTo(evidence, [fault]).symptoms) <= 1;
  return exact.every(
    (fault) =>
      evidence.rootsOf(fault).some((node) => rivals.has(node)) || (mayWaive && isThin(fault)),
  );
}

/** Where suspects and listed faults both give every reading, neither may be left out. */
export function withRivalStory(fabric: Fabric, accused: Explained, listed: Explained): Explained {
  const nameOf = (fault: Fault): string => faultName(fabric, fault);
  const named = new Set(accused.findings.flatMap(({ candidates }) => candidates.map(nameOf)));
  const others = listed.findings
    .flatMap(({ candidates }) => candidates)
    .filter((fault) => !named.has(nameOf(fault)));
  const isShared = ({ candidates }: Finding): boolean =>
    listed.findings.some((finding) =>
      finding.candidates.some((fault) => candidates.map(nameOf).includes(nameOf(fault))),
    );
  const disputed = accused.findings.filter((finding) => !isShared(finding));
  if (disputed.length === 0) return listed;
  const candidates = [...disputed.flatMap((finding) => finding.candidates), ...others];
  const findings = [...accused.findings.filter(isShared), { ...disputed[0], candidates }];
  return { ...accused, findings, explanation: findings.map((finding) => finding.candidates[0]) };
}

/** The listed faults of `location` must be those that `evidence` supposes. */
export function widenBlurring<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
  location: Explained,
): Explained {
  const byNode = new Map<number, Finding[]>();
  const findings: Finding[] = [];
  for (const finding of location.findings) {
    const [first] = finding.candidates;
    if (!isNodeFault(first) || isSuspect(first)) findings.push(finding);
    else byNode.set(first.node, [...(byNode.get(first.node) ?? []), finding]);
  }
  // A suspect predicts nothing either, so beside one such a fault may be only its side effect.
  const suspect = findings.findIndex(({ candidates }) => isSuspect(candidates[0]));
  for (const [node, onNode] of byNode) {
    const wider = widened(evidence, node, onNode);
    if (suspect < 0 || wider === onNode) findings.push(...wider);
    else {
      const effects = wider.flatMap((each) => [...each.candidates, ...each.alsoConsistent]);
      const { alsoConsistent } = findings[suspect];
      findings[suspect] = { ...findings[suspect], alsoConsistent: [...alsoConsistent, ...effects] };
    }
  }
  const explanation = findings.map(({ candidates }) => candidates[0]);
  return { ...location, findings, explanation };
}

function widened<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
  node: number,
  findings: Finding[],
): Finding[] {
  const faults = evidence.supposed.filter((fault) => isNodeFault(fault) && fault.node === node);
  const { symptoms, cones } = readingsOwedTo(evidence, faults);
  if (!isBlurred(symptoms)) return findings;

  const { tile } = evidence.fabric.graph;
  const named = findings.flatMap(({ candidates }) => candidates.filter(isNodeFault));
  const beside = [...cones[0]]
    .filter((each) => tile[each] === tile[node] && cones.every((cone) => cone.has(each)))
    .filter((each) => !named.some((fault) => fault.node === each));
  const alsoConsistent = beside.map(suspectAt);
  if (findings.length === 1) return [{ ...findings[0], alsoConsistent }];
  const candidates = [...new Set(named.map((fault) => fault.node))].map(suspectAt);
  return [{ candidates, alsoConsistent, behaviour: behaviourOf(evidence, symptoms) }];
}

/** The readings that would be wrong without some faults, and the nodes behind each. */
export function readingsOwedTo<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
  faults: readonly Supposition[],
): { symptoms: Symptom<Kind>[]; cones: Set<number>[] } {
  const wrongAnyway = new Map(evidence.trials.map((trial) => [trial, new Set(trial.wrong.keys())]));
  for (const fault of faults) evidence.retract(fault);
  const symptoms = evidence
    .symptoms()
    .filter(({ trial, observer }) => wrongAnyway.get(trial)?.has(observer) !== true);
  const cones = symptoms.map((symptom) => new Set(evidence.dependenciesOf(symptom)));
  for (const fault of faults) evidence.suppose(fault);
  return { symptoms, cones };
}
