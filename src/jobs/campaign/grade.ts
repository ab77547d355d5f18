import type { Diagnosis, LocatedFault } from '../../diagnose/diagnosis.js';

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
    const isNamed = reported.has(name) || reported.has(`${resourceOf(name)}:suspect`);
    if (isModelled && !isNamed && (await changedBits())) return 'wrong';
  }
  const isExact =
    faults.length === injected.size &&
    faults.every(({ candidates }) => candidates.length === 1 && injected.has(candidates[0]));
  if (isExact) return 'exact';
  return verdict === 'healthy' ? 'undetected' : 'ambiguous';
}

/** What was injected, known only by its place. */
export interface Culprit {
  /** Its own, and the other wire of a bridge. Either counts. */
  readonly resources: readonly string[];
  readonly changedBits: () => Promise<boolean>;
}

/** Whether an entry names a culprit's resource, by a fault of any kind, or its whole tile. */
export function holds(entry: LocatedFault, { resources }: Culprit): boolean {
  const named = [...entry.candidates, ...entry.alsoConsistent].flatMap((name) => [
    resourceOf(name),
    ...name.split(/:(?:and|or)-/).slice(1),
  ]);
  return resources.some((resource) =>
    named.some(
      (place) => resource === place || (isTile(place) && resource.startsWith(`${place}.`)),
    ),
  );
}

const isTile = (place: string): boolean => !place.includes('.');

const MOST_TILES_LOCATED = 2;

/** Whether a culprit that showed has no entry of at most two tiles, with its own among them. */
export async function leavesUnlocated(
  { faults }: Pick<Diagnosis, 'faults'>,
  culprits: readonly Culprit[],
): Promise<boolean> {
  for (const culprit of culprits) {
    const entries = faults.filter((entry) => holds(entry, culprit));
    const isOwn = (tile: string): boolean =>
      culprit.resources.some((resource) => resource.startsWith(`${tile}.`));
    if (entries.some(({ tiles }) => tiles.length <= MOST_TILES_LOCATED && tiles.some(isOwn)))
      continue;
    if (entries.length > 0 || (await culprit.changedBits())) return true;
  }
  return false;
}

export async function gradeUnlisted(
  { verdict, faults }: Pick<Diagnosis, 'verdict' | 'faults'>,
  culprits: readonly Culprit[],
): Promise<Grade> {
  if (verdict === 'inconclusive') return 'inconclusive';
  if (faults.some((entry) => !culprits.some((culprit) => holds(entry, culprit)))) return 'wrong';
  const omitted = culprits.filter((culprit) => !faults.some((entry) => holds(entry, culprit)));
  for (const { changedBits } of omitted) if (await changedBits()) return 'wrong';
  if (verdict === 'healthy') return 'undetected';
  const isExact = omitted.length === 0 && faults.every(({ candidates }) => candidates.length === 1);
  return isExact ? 'exact' : 'ambiguous';
}
