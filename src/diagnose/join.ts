import type { CycleBreakdown, Diagnosis } from './diagnosis.js';

export const noCycles = (): CycleBreakdown => ({ configuration: 0, shift: 0, scan: 0, control: 0 });

export function addCycles(total: CycleBreakdown, more: Readonly<CycleBreakdown>): CycleBreakdown {
  for (const purpose of Object.keys(total) as (keyof CycleBreakdown)[])
    total[purpose] += more[purpose];
  return total;
}

/** All that may be broken, by name. */
export function namesToAvoid({ faults, inDoubt = [] }: Diagnosis): string[] {
  const found = faults.flatMap(({ candidates, alsoConsistent }) => [
    ...candidates,
    ...alsoConsistent,
  ]);
  return [...found, ...inDoubt];
}

/** One diagnosis with the findings and costs of two. The plan, the coverage and any doubt are `main`'s. */
export function joinDiagnoses(main: Diagnosis, other: Diagnosis): Diagnosis {
  const named = new Set(main.faults.flatMap(({ candidates }) => candidates));
  const added = other.faults.filter(
    ({ candidates }) => !candidates.some((name) => named.has(name)),
  );
  const addedNames = new Set(added.flatMap(({ candidates }) => candidates));
  return {
    ...main,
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
