import type { Fabric } from '../fabric/fabric.js';
import type { FaultClassName } from '../fabric/fault-model.js';
import { faultSpaceOf } from '../fabric/fault-space.js';

export type ClassCoverage = Partial<Record<FaultClassName, { tested: number; total: number }>>;

/** How many faults of each class some reading shows. A class that the fabric lacks is left out. */
export function coverageByClass(fabric: Fabric, counts: ArrayLike<number>): ClassCoverage {
  const tallies = new Map(fabric.faultModel.classes.map((name) => [name, { tested: 0, total: 0 }]));
  faultSpaceOf(fabric).forEachRun((run, first, end) => {
    const tally = tallies.get(fabric.faultModel.classOf(run));
    if (tally === undefined) return;
    tally.total += end - first;
    for (let fault = first; fault < end; fault++) if (counts[fault] > 0) tally.tested++;
  });
  return Object.fromEntries([...tallies].filter(([, { total }]) => total > 0));
}
