import type { Random } from '../../base/random.js';
import type { Fabric } from '../../fabric/fabric.js';
import type { FaultClassName, NodeFault } from '../../fabric/fault-model.js';
import { faultSpaceOf, type FaultSpace } from '../../fabric/fault-space.js';
import { nodesOfFault } from '../../fabric/faults.js';

/** The faults of one class, numbered. */
export class FaultPool {
  size = 0;
  private readonly space: FaultSpace;
  /** For each run of the class's faults: how many lie before it, and its first in the whole space. */
  private readonly before: number[] = [];
  private readonly first: number[] = [];

  constructor(fabric: Fabric, faultClass: FaultClassName) {
    this.space = faultSpaceOf(fabric);
    this.space.forEachRun((run, first, end) => {
      if (fabric.faultModel.classOf(run) !== faultClass) return;
      this.before.push(this.size);
      this.first.push(first);
      this.size += end - first;
    });
  }

  at(index: number): NodeFault {
    let low = 0;
    let high = this.before.length;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.before[middle] <= index) low = middle;
      else high = middle;
    }
    return this.space.at(this.first[low] + index - this.before[low]);
  }

  /** A random fault on resources that are not `taken`, which it adds to them. Nothing if few are left. */
  draw(random: Random, taken: Set<number>): NodeFault | undefined {
    for (let attempt = 0; attempt < 20 * this.first.length; attempt++) {
      const fault = this.at(random.below(this.size));
      if (nodesOfFault(fault).some((node) => taken.has(node))) continue;
      for (const node of nodesOfFault(fault)) taken.add(node);
      return fault;
    }
    return undefined;
  }
}
