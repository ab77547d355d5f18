import type { Location } from './conclusion.js';
import type { Evidence, Supposition } from './evidence.js';
import { alternatives, explain } from './explain.js';

/** Runs one more test on faults and their rivals, and adds it to the evidence. False if it has none to run. */
export type FollowUp = (groups: readonly (readonly Supposition[])[]) => Promise<boolean>;

/** Explains the evidence, and again after each follow-up test, until nothing more can be learnt. */
export async function locateFaults(evidence: Evidence, followUp: FollowUp): Promise<Location> {
  let groups: Supposition[][] = [];
  while (explain(evidence)) {
    const isAsBefore =
      groups.length === evidence.supposed.length &&
      groups.every(([fault]) => evidence.supposed.includes(fault));
    groups = alternatives(evidence, isAsBefore || !evidence.faultsBlur ? groups : []);
    if (await followUp(groups)) continue;
    const place = ([fault]: Supposition[]): number => evidence.rootsOf(fault)[0];
    groups.sort((left, right) => place(left) - place(right));
    const findings = groups.map((candidates) => ({ candidates, alsoConsistent: [] }));
    return { explained: true, findings, explanation: groups.map(([fault]) => fault) };
  }
  const symptoms = evidence.symptoms();
  const unstable = symptoms.filter(
    ({ trial, observer }) =>
      ((trial.response.unstable?.[observer] ?? 0) & (trial.wrong.get(observer) ?? 0)) !== 0,
  );
  const unexplained = (unstable.length > 0 ? unstable : symptoms).map(({ observer }) =>
    evidence.nodeOf(observer),
  );
  return { explained: false, unexplained, intermittent: unstable.length > 0 };
}
