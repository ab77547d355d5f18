// Draws conclusions from observations. It never prefers the likelier of two explanations: each
// finding certainly holds a real fault, and each fault that could be present is listed.
import type { Finding, Location } from '../../../../diagnose/conclusion.js';
import { isBypassing } from '../../../../fabric/graph.js';
import { Hypothesis, type Results } from './hypothesis.js';
import { findLookalikes } from './lookalikes.js';
import type { Probe } from './paths.js';
import { findSuspects, type Suspect, type Suspicion } from './suspects.js';

export function locate(results: Results): Location {
  const suspicion = findSuspects(results);
  const hypothesis = new Hypothesis(results);
  for (const { fault } of suspicion.certain) hypothesis.add(fault);
  const open = suspicion.symptoms.filter(({ probe }) => !hypothesis.explains(probe));
  const explanation = completeExplanation(suspicion, hypothesis);

  // Suspects lie on failing paths only, so the probes that passed need no second look.
  const unexplained = [...results.mismatches.keys()].flatMap((probe) =>
    hypothesis.explains(probe) ? [] : probe.observer,
  );
  if (unexplained.length > 0) return { explained: false, unexplained, intermittent: false };

  const groups = new Groups();
  for (const suspect of suspicion.certain) groups.join([suspect]);
  for (const { causes } of open) groups.join(causes);
  // A bypass wire lies on few paths, so one fault hides many. They would bury it as its candidates.
  const isMasked = (suspect: Suspect): boolean =>
    !groups.has(suspect) && isBypassing(results.fabric.graph.kind[suspect.fault.node]);
  const masked = suspicion.suspects.filter(isMasked);
  const suspects = suspicion.suspects.filter((suspect) => !isMasked(suspect));
  joinHidden(suspects, groups);
  const lookalikes = findLookalikes(explanation, hypothesis);
  for (const { replaces } of lookalikes) groups.join(replaces);

  const findings = new Map<Suspect, Finding>();
  const findingOf = (suspect: Suspect): Finding => {
    const finding = findings.get(groups.leader(suspect)) ?? { candidates: [], alsoConsistent: [] };
    findings.set(groups.leader(suspect), finding);
    return finding;
  };
  const byNode = (left: Suspect, right: Suspect): number => left.fault.node - right.fault.node;
  explanation.sort(byNode);
  for (const suspect of new Set([...explanation, ...suspects.toSorted(byNode)])) {
    findingOf(suspect).candidates.push(suspect.fault);
  }
  for (const { fault, replaces } of lookalikes) findingOf(replaces[0]).alsoConsistent.push(fault);
  return {
    explained: true,
    findings: [...findings.values()],
    explanation: explanation.map(({ fault }) => fault),
    masked: masked.sort(byNode).map(({ fault }) => fault),
  };
}

/** Adds suspects to the certain ones until every symptom is explained, or none would help. */
function completeExplanation({ certain, symptoms }: Suspicion, hypothesis: Hypothesis): Suspect[] {
  const chosen = [...certain];
  const gain = ({ fault, paths }: Suspect): number => {
    const explained = (): number => paths.filter(({ probe }) => hypothesis.explains(probe)).length;
    const before = explained();
    hypothesis.add(fault);
    const after = explained();
    hypothesis.remove(fault);
    return after - before;
  };
  for (let before = -1; chosen.length > before;) {
    before = chosen.length;
    for (const { probe, causes } of symptoms) {
      if (hypothesis.explains(probe)) continue;
      const free = causes.filter(({ fault }) => !hypothesis.touches(fault.node));
      if (free.length === 0) continue;
      const gains = free.map(gain);
      const best = free[gains.indexOf(Math.max(...gains))];
      chosen.push(best);
      hypothesis.add(best.fault);
    }
  }
  // A later choice can make an earlier one needless.
  return chosen.filter((suspect) => {
    if (certain.has(suspect)) return true;
    hypothesis.remove(suspect.fault);
    const isNeeded = suspect.paths.some(({ probe }) => !hypothesis.explains(probe));
    if (isNeeded) hypothesis.add(suspect.fault);
    return isNeeded;
  });
}

/** A suspect that no symptom needs may still be there, hidden. It joins a fault that would hide it. */
function joinHidden(suspects: readonly Suspect[], groups: Groups): void {
  const accusedOn = new Map<Probe, Suspect>();
  for (const suspect of suspects.filter((each) => groups.has(each))) {
    for (const { probe } of suspect.paths) accusedOn.set(probe, suspect);
  }
  for (const suspect of suspects.filter((each) => !groups.has(each))) {
    const hider = accusedOn.get(suspect.paths[0].probe);
    if (hider === undefined) throw new Error('a failing probe is explained by no suspect');
    groups.join([hider, suspect]);
  }
}

/** Disjoint sets of suspects. */
class Groups {
  private readonly parent = new Map<Suspect, Suspect>();

  has(suspect: Suspect): boolean {
    return this.parent.has(suspect);
  }

  leader(suspect: Suspect): Suspect {
    let leader = suspect;
    for (
      let up = this.parent.get(leader);
      up !== undefined && up !== leader;
      up = this.parent.get(leader)
    )
      leader = up;
    this.parent.set(suspect, leader);
    return leader;
  }

  join(suspects: readonly Suspect[]): void {
    for (const suspect of suspects) this.parent.set(this.leader(suspect), this.leader(suspects[0]));
  }
}
