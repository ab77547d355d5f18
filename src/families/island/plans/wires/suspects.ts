// Narrows failing paths down to the stuck wires that could have caused them. The paper of Amagasaki
// et al. (2017) intersects failing routes; this also uses the stuck value, and that a fault hides
// those upstream of it.
import type { StuckFault } from '../../../../fabric/fault-model.js';
import { stuckOutput } from '../../../../fabric/faults.js';
import { isWire } from '../../../../fabric/graph.js';
import type { Results } from './hypothesis.js';
import { stuckReading, type Probe, type TestPath } from './paths.js';

/** A stuck wire that no observation clears. */
export interface Suspect {
  readonly fault: StuckFault;
  readonly paths: readonly TestPath[];
}

/** One wrong bit, and the suspects of which at least one must have caused it. */
export interface Symptom {
  readonly probe: Probe;
  readonly causes: readonly Suspect[];
}

export interface Suspicion {
  readonly suspects: readonly Suspect[];
  /** Suspects that are the only possible cause of some wrong bit. */
  readonly certain: ReadonlySet<Suspect>;
  readonly symptoms: readonly Symptom[];
}

export function findSuspects(results: Results): Suspicion {
  const { mismatches } = results;
  const wrongBits = (probe: Probe): number => {
    const mismatch = mismatches.get(probe);
    return mismatch === undefined ? 0 : mismatch.expected ^ mismatch.observed;
  };
  const onPath = suspectsByPath(results);
  const standing = new Set([...onPath.values()].flat());
  const certain = new Set<Suspect>();
  const standingOn = (path: TestPath): Suspect[] =>
    (onPath.get(path) ?? []).filter((suspect) => standing.has(suspect));

  // On each of its paths, a fault either shows or is overridden by another further downstream.
  const isPossible = (suspect: Suspect): boolean =>
    suspect.paths.every((path) => {
      if ((flippedBit(suspect, path) & wrongBits(path.probe)) !== 0) return true;
      const others = standingOn(path);
      const { node, value } = suspect.fault;
      return others
        .slice(0, others.indexOf(suspect))
        .some(({ fault }) => fault.value !== value && fault.node !== node);
    });
  const causesOf = (probe: Probe, bit: number): Suspect[] =>
    probe.paths.flatMap((path) => {
      const others = standingOn(path);
      const hiding = others.findIndex((suspect) => certain.has(suspect));
      return others
        .slice(0, hiding < 0 ? undefined : hiding + 1)
        .filter((suspect) => flippedBit(suspect, path) === bit);
    });

  for (;;) {
    const before = standing.size - certain.size;
    for (const suspect of standing)
      if (!certain.has(suspect) && !isPossible(suspect)) standing.delete(suspect);
    const symptoms = [...mismatches.keys()].flatMap((probe) =>
      [1, 2]
        .filter((bit) => wrongBits(probe) & bit)
        .map((bit) => ({ probe, causes: causesOf(probe, bit) })),
    );
    for (const { causes } of symptoms) {
      if (causes.length !== 1 || !standing.has(causes[0])) continue;
      certain.add(causes[0]);
      const twin = standingOn(causes[0].paths[0]).find(
        (other) => other !== causes[0] && other.fault.node === causes[0].fault.node,
      );
      if (twin !== undefined) standing.delete(twin);
    }
    if (standing.size - certain.size === before)
      return { suspects: [...standing], certain, symptoms };
  }
}

/** The phase in which a fault, if nothing overrides it, makes a path read wrongly. */
function flippedBit({ fault }: Suspect, path: TestPath): number {
  return path.reading ^ stuckReading(fault.value);
}

/** Both values of each wire whose paths all fail, listed for each path from downstream up. */
function suspectsByPath({ fabric, tests, mismatches }: Results): Map<TestPath, Suspect[]> {
  const ofNode = new Map<number, Suspect[]>();
  const suspectsOf = (node: number): Suspect[] => {
    if (!isWire(fabric.graph.kind[node])) return [];
    const paths: TestPath[] = [];
    for (const test of tests) {
      const path = test.pathThrough(node);
      if (path !== undefined && !mismatches.has(path.probe)) return [];
      if (path !== undefined) paths.push(path);
    }
    const suspects =
      ofNode.get(node) ?? [0, 1].map((value) => ({ fault: stuckOutput(node, value), paths }));
    ofNode.set(node, suspects);
    return suspects;
  };
  const failingPaths = [...mismatches.keys()].flatMap(({ paths }) => paths);
  return new Map(failingPaths.map((path) => [path, [...path.nodes].flatMap(suspectsOf)]));
}
