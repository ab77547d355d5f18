// A fault that closes a loop or freezes a flip-flop predicts no bits, and so fits whatever else is
// wrong nearby. Where a finding rests on that alone, this names what would have done as well.
import { isNodeFault, isSuspect, suspectAt } from '../fabric/faults.js';
import type { Explained, Finding } from './conclusion.js';
import { cover, type TracedEvidence } from './cover.js';
import { isBlurred, type Supposition, type Symptom, type Trial } from './evidence.js';
import { behaviourOf } from './suspects.js';

/** Whether the supposed faults include such a one, and fewer places than they take would do. */
export function isPatchwork<Kind extends Trial>(evidence: TracedEvidence<Kind>): boolean {
  const faults = [...evidence.supposed];
  const blurs = (fault: Supposition): boolean =>
    isBlurred(readingsOwedTo(evidence, [fault]).symptoms);
  if (faults.length < 2 || !faults.some(blurs)) return false;
  evidence.supposeOnly([]);
  const places = cover(evidence);
  evidence.supposeOnly(faults);
  return places !== undefined && places.length < faults.length;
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
  for (const [node, onNode] of byNode) findings.push(...widened(evidence, node, onNode));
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
function readingsOwedTo<Kind extends Trial>(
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
