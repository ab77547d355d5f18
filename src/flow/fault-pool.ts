import type { Random } from '../base/random.js';
import { isLogicTile, type Fabric } from '../fabric/fabric.js';
import {
  classOfFault,
  faultsOfNode,
  nodesOfFault,
  type FaultClass,
  type NodeFault,
} from '../fabric/faults.js';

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
    const { size, label, tile } = fabric.graph;
    // Nodes of one name have as many faults each, but for bridges and where the tiles differ.
    const known = new Map<number, number>();
    const isRegular = (node: number): boolean =>
      faultClass !== 'bridge' && fabric.tileArrays.length === 0 && isLogicTile(fabric, tile[node]);
    this.before = new Float64Array(size + 1);
    this.resources = 0;
    for (let node = 0; node < size; node++) {
      const count =
        (isRegular(node) ? known.get(label[node]) : undefined) ?? this.faultsAt(node).length;
      known.set(label[node], count);
      this.before[node + 1] = this.before[node] + count;
      if (count > 0) this.resources++;
    }
    this.size = this.before[size];
  }

  at(index: number): NodeFault {
    let [low, high] = [0, this.before.length - 1];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.before[middle] <= index) low = middle;
      else high = middle;
    }
    return this.faultsAt(low)[index - this.before[low]];
  }

  /** A random fault on resources that are not `taken`, which it adds to them. Nothing if that is hard. */
  draw(random: Random, taken: Set<number>): NodeFault | undefined {
    for (let attempt = 0; attempt < 20 * this.resources; attempt++) {
      const fault = this.at(random.below(this.size));
      if (nodesOfFault(fault).some((node) => taken.has(node))) continue;
      for (const node of nodesOfFault(fault)) taken.add(node);
      return fault;
    }
    return undefined;
  }

  private faultsAt(node: number): NodeFault[] {
    return faultsOfNode(this.fabric, node).filter(
      (fault) => fault.node === node && classOfFault(this.fabric, fault) === this.faultClass,
    );
  }
}
