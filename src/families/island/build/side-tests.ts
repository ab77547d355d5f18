// Patterns for the stuck cells, stuck select bits and bridges that a build's first patterns miss.
import { generateDynamically, hardestFirst } from '../../../atpg/dynamic.js';
import { missedBy, X } from '../../../atpg/simulator.js';
import { BUDGETS } from '../../../atpg/tuning.js';
import { Workbench } from '../../../atpg/workbench.js';
import type { Bits } from '../../../base/bits.js';
import type { Progress } from '../../../base/progress.js';
import { DEFAULT_SEED } from '../../../base/random.js';
import { faultName } from '../../../fabric/faults.js';
import type { ClassCoverage, SideClass } from '../../build.js';
import type { StoredBuild } from './parts.js';
import { sideFaults, type SideFault } from './side-faults.js';

const BUDGET = { packingWork: 40_000, satConflicts: BUDGETS.normal.satConflicts };

/** A loop that rings or holds goes wrong only by chance, so its patterns come often, each time after another. */
const TRIES_OF_A_LOOP = 8;

export interface SideTests {
  /** Each has the design's sources, and then the idle pads. */
  readonly patterns: readonly Bits[];
  readonly classes: Record<SideClass, ClassCoverage>;
  /** The LUT rows that all the patterns together show. */
  readonly rowsDetected: number;
}

/** `first` give the design's sources alone, and are applied anyway. */
export async function sideTestsFor(
  build: StoredBuild,
  first: readonly Bits[],
  stored: readonly Bits[],
  progress?: Progress,
): Promise<SideTests> {
  const { model, rows, faults } = sideFaults(build);
  const bench = new Workbench(model, DEFAULT_SEED, progress);
  const patterns = [...stored];
  const padded = first.map((pattern) => {
    const whole = new Uint8Array(model.circuit.sourceCount).fill(X);
    whole.set(pattern);
    return whole;
  });
  const all = [
    ...rows,
    ...faults.flatMap(({ ways, loop }) => [
      ...ways,
      ...(loop?.steady ?? []),
      ...(loop?.holding ?? []),
    ]),
  ];
  let missed = new Set(missedBy(bench.simulator, [...padded, ...stored], all));
  const redundant = new Set<number>();
  const generate = async (targets: readonly number[], copies = 1): Promise<void> => {
    if (targets.length === 0) return;
    const made = await generateDynamically(bench, hardestFirst(bench, targets), BUDGET);
    patterns.push(...made.patterns);
    for (let copy = 1; copy < copies; copy++)
      patterns.push(...bench.random.shuffle([...made.patterns]));
    for (const target of made.redundant) redundant.add(target);
    missed = new Set(missedBy(bench.simulator, made.patterns, [...missed]));
  };
  const allWays = ({ ways, loop }: SideFault): number[] => [...ways, ...(loop?.holding ?? [])];
  const isDetected = (fault: SideFault): boolean => allWays(fault).some((way) => !missed.has(way));
  const isSure = ({ ways, loop }: SideFault): boolean =>
    (loop?.steady ?? ways).some((way) => !missed.has(way));
  const isNeverRead = ({ row }: SideFault): boolean => row !== undefined && redundant.has(row);
  const hasNoTest = (fault: SideFault): boolean =>
    isNeverRead(fault) ||
    (fault.hasNoOtherWay && allWays(fault).every((way) => redundant.has(way)));

  // One proof that a row is never read does for all its cells.
  await generate(rows.filter((row) => missed.has(row)));
  for (const turn of [0, 1]) {
    const open = faults.filter((fault) => !isSure(fault) && !hasNoTest(fault));
    await generate(open.flatMap(({ ways, loop }) => (loop?.steady ?? ways).at(turn) ?? []));
  }
  const byChance = faults.filter((fault) => fault.loop && !isSure(fault) && !isNeverRead(fault));
  await generate(missedBy(bench.simulator, stored, byChance.flatMap(allWays)), TRIES_OF_A_LOOP);

  const coverageOf = (wanted: SideClass): ClassCoverage => {
    const members = faults.filter(({ faultClass }) => faultClass === wanted);
    const undetected = members.filter((fault) => !isDetected(fault));
    const aborted = undetected.filter((fault) => !hasNoTest(fault));
    const looping = undetected.filter(
      (fault) => hasNoTest(fault) && !isNeverRead(fault) && fault.closesLoop(),
    );
    return {
      faults: members.length,
      detected: members.length - undetected.length,
      redundant: undetected.length - aborted.length - looping.length,
      looping: looping.length,
      abortedFaults: aborted.map(({ fault }) => faultName(build.placement.fabric, fault)),
    };
  };
  return {
    patterns,
    classes: { lut: coverageOf('lut'), select: coverageOf('select'), bridge: coverageOf('bridge') },
    rowsDetected: rows.filter((row) => !missed.has(row)).length,
  };
}
