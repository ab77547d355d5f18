// A defect that no list has can pass for a listed fault of its own resource and a second fault elsewhere.
// A finding stands by itself only if some wrong reading of its own owes nothing to any one other finding.
import { isNodeFault } from '../fabric/faults.js';
import type { Explained, Finding } from './conclusion.js';
import type { TracedEvidence } from './cover.js';
import type { Trial } from './evidence.js';

/** Makes each finding that could be another's side effect a part of that one. */
export function joinSideEffects<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
  location: Explained,
): Explained {
  if (location.findings.length < 2) return location;
  const cones = conesOfWrongReadings(evidence);
  const couldCause = (cause: Finding, effect: Finding): boolean => {
    const nodes = effect.candidates.filter(isNodeFault).map(({ node }) => node);
    const own = cones.filter((cone) => nodes.some((node) => cone.has(node)));
    return (
      own.length > 0 &&
      cause.candidates.filter(isNodeFault).some(({ node }) => own.every((cone) => cone.has(node)))
    );
  };
  const findings = [...location.findings];
  for (let at = findings.length - 1; at >= 0; at--) {
    const effect = findings[at];
    const cause = findings.findIndex((each) => each !== effect && couldCause(each, effect));
    if (cause < 0) continue;
    findings[cause] = {
      ...effect,
      ...findings[cause],
      candidates: [...findings[cause].candidates, ...effect.candidates],
      alsoConsistent: [...findings[cause].alsoConsistent, ...effect.alsoConsistent],
    };
    findings.splice(at, 1);
  }
  return { ...location, findings };
}

/** The nodes behind each reading that differs from a sound chip's. */
function conesOfWrongReadings<Kind extends Trial>(evidence: TracedEvidence<Kind>): Set<number>[] {
  const supposed = [...evidence.supposed];
  evidence.supposeOnly([]);
  const cones = evidence.symptoms().map((symptom) => new Set(evidence.dependenciesOf(symptom)));
  evidence.supposeOnly(supposed);
  return cones;
}
