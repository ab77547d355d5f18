import type { Fabric } from '../fabric/fabric.js';
import { faultSpaceOf } from '../fabric/fault-space.js';
import { classOfFault, FAULT_CLASSES, type FaultClass } from '../fabric/faults.js';
import type { Detections } from './detections.js';

export type ClassCoverage = Partial<Record<FaultClass, { tested: number; total: number }>>;

/** How many faults of each class some reading shows. A class that the fabric lacks is left out. */
export function coverageByClass(fabric: Fabric, { counts }: Detections): ClassCoverage {
  const tallies = new Map(FAULT_CLASSES.map((name) => [name, { tested: 0, total: 0 }]));
  faultSpaceOf(fabric).forEachRun((run, first, end) => {
    const tally = tallies.get(classOfFault(fabric, run));
    if (tally === undefined) return;
    tally.total += end - first;
    for (let fault = first; fault < end; fault++) if (counts[fault] > 0) tally.tested++;
  });
  return Object.fromEntries([...tallies].filter(([, { total }]) => total > 0));
}
