import type { CycleBreakdown, Diagnosis, LocatedFault } from './diagnosis.js';

export const noCycles = (): CycleBreakdown => ({ configuration: 0, shift: 0, scan: 0, control: 0 });

export function addCycles(total: CycleBreakdown, more: Readonly<CycleBreakdown>): CycleBreakdown {
  for (const purpose of Object.keys(total) as (keyof CycleBreakdown)[])
    total[purpose] += more[purpose];
  return total;
}

/** Both lists of a finding. */
export function namesIn({
  candidates,
  alsoConsistent,
}: Pick<LocatedFault, 'candidates' | 'alsoConsistent'>): string[] {
  return [...candidates, ...alsoConsistent];
}

/** All that may be broken, by name. */
export function namesToAvoid({ faults, inDoubt = [] }: Diagnosis): string[] {
  return [...faults.flatMap(namesIn), ...inDoubt];
}

/** One diagnosis with the findings and costs of two. The plan, the coverage and any reason are `main`'s. */
export function joinDiagnoses(main: Diagnosis, other: Diagnosis): Diagnosis {
  const named = new Set(main.faults.flatMap(({ candidates }) => candidates));
  const added = other.faults.filter(
    ({ candidates }) => !candidates.some((name) => named.has(name)),
  );
  const addedNames = new Set(added.flatMap(({ candidates }) => candidates));
  const transients = (main.transients ?? 0) + (other.transients ?? 0);
  const inDoubt = [...new Set([...(main.inDoubt ?? []), ...(other.inDoubt ?? [])])];
  return {
    ...main,
    ...(inDoubt.length > 0 && { inDoubt }),
    ...(transients > 0 && { transients }),
    verdict: main.verdict === 'healthy' && added.length > 0 ? 'faulty' : main.verdict,
    intermittent: main.intermittent || (added.length > 0 && other.intermittent),
    faults: [...main.faults, ...added],
    explanation: [...main.explanation, ...other.explanation.filter((name) => addedNames.has(name))],
    failingPaths: [...main.failingPaths, ...other.failingPaths],
    cycles: main.cycles + other.cycles,
    cycleBreakdown: addCycles({ ...main.cycleBreakdown }, other.cycleBreakdown),
    fullConfigurations: main.fullConfigurations + other.fullConfigurations,
    shiftConfigurations: main.shiftConfigurations + other.shiftConfigurations,
    followUps: main.followUps + other.followUps,
  };
}
