import type { Diagnosis } from '../../diagnose/diagnosis.js';

/** `ambiguous` is right but not exact. `undetected` is `healthy`, where no modelled fault showed. */
export type Grade = 'exact' | 'ambiguous' | 'undetected' | 'inconclusive' | 'wrong';

export interface Injection {
  readonly name: string;
  /** Whether the plan's model includes it. */
  readonly isModelled: boolean;
  /** Whether the chip would have answered otherwise without it. Asked only if the diagnosis omits it. */
  readonly changedBits: () => Promise<boolean>;
}

const resourceOf = (fault: string): string => fault.split(':', 1)[0];

/** Holds a diagnosis against the faults that were really injected. */
export async function gradeDiagnosis(
  { verdict, faults }: Pick<Diagnosis, 'verdict' | 'faults'>,
  injections: readonly Injection[],
): Promise<Grade> {
  if (verdict === 'inconclusive') return 'inconclusive';
  const injected = new Set(injections.map(({ name }) => name));
  const resources = new Set([...injected].map(resourceOf));
  const accusesSoundPart = faults.some(({ candidates, alsoConsistent }) =>
    [...candidates, ...alsoConsistent].every((name) => !resources.has(resourceOf(name))),
  );
  if (accusesSoundPart) return 'wrong';

  const reported = new Set(faults.flatMap(({ candidates }) => candidates));
  for (const { name, isModelled, changedBits } of injections) {
    if (isModelled && !reported.has(name) && (await changedBits())) return 'wrong';
  }
  const isExact =
    faults.length === injected.size &&
    faults.every(({ candidates }) => candidates.length === 1 && injected.has(candidates[0]));
  if (isExact) return 'exact';
  return verdict === 'healthy' ? 'undetected' : 'ambiguous';
}
