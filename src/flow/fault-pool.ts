import type { Random } from '../base/random.js';
import type { Fabric } from '../fabric/fabric.js';
import { classOfFault, faultsOfNode, type FaultClass, type StuckFault } from '../fabric/faults.js';

/** The faults of one class, numbered without being listed: a large fabric has tens of millions. */
export class FaultPool {
  readonly size: number;
  readonly resources: number;
  /** How many faults lie on the nodes before each node. */
  private readonly before: Float64Array;

  constructor(
    private readonly fabric: Fabric,
    private readonly faultClass: FaultClass,
  ) {
    const { size, label } = fabric.graph;
    const countOfLabel: (number | undefined)[] = [];
    this.before = new Float64Array(size + 1);
    this.resources = 0;
    for (let node = 0; node < size; node++) {
      const count = (countOfLabel[label[node]] ??= this.faultsAt(node).length);
      this.before[node + 1] = this.before[node] + count;
      if (count > 0) this.resources++;
    }
    this.size = this.before[size];
  }

  at(index: number): StuckFault {
    let [low, high] = [0, this.before.length - 1];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.before[middle] <= index) low = middle;
      else high = middle;
    }
    return this.faultsAt(low)[index - this.before[low]];
  }

  /** Faults on `count` different resources. */
  draw(count: number, random: Random): StuckFault[] {
    const drawn = new Map<number, StuckFault>();
    while (drawn.size < count) {
      const fault = this.at(random.below(this.size));
      drawn.set(fault.node, fault);
    }
    return [...drawn.values()];
  }

  private faultsAt(node: number): StuckFault[] {
    return faultsOfNode(this.fabric, node).filter(
      (fault) => classOfFault(this.fabric, fault) === this.faultClass,
    );
  }
}
