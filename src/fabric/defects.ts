import { nodesOfTile, type Fabric } from './fabric.js';
import type {
  Bridge,
  BrokenChain,
  Fault,
  NodeFault,
  StuckCode,
  StuckFault,
} from './fault-model.js';
import { nodesOfFault, stuckOutput, suspectAt } from './faults.js';

/** In place of a stuck value: that part works. */
export const SOUND = -1;
/** Likewise: that part may give any value. */
export const UNRELIABLE = 2;

const NONE: readonly NodeFault[] = [];

/** A set of faults, arranged for asking what is wrong at a node. */
export class Defects {
  readonly breaks: BrokenChain[] = [];
  readonly stuckCodes: StuckCode[] = [];
  /** For each node, how many faults can act on it. */
  private readonly touched: Uint16Array;
  private readonly byNode = new Map<number, NodeFault[]>();

  constructor(
    private readonly fabric: Fabric,
    faults: Iterable<Fault> = [],
  ) {
    this.touched = new Uint16Array(fabric.graph.size);
    for (const fault of faults) this.add(fault);
  }

  add(fault: Fault): void {
    if (fault.site === 'chain') this.breaks.push(fault);
    if (fault.site === 'code') this.stuckCodes.push(fault);
    for (const part of this.expand(fault)) {
      for (const node of nodesOfFault(part)) this.byNode.set(node, [...this.at(node), part]);
      for (const node of this.fabric.faultModel.reachOf(part)) this.touched[node]++;
    }
  }

  /** Undoes one `add` of a fault in the graph. */
  remove(fault: Fault): void {
    for (const part of this.expand(fault)) {
      for (const node of nodesOfFault(part)) {
        const last = this.at(node).findLastIndex((other) => isSameFault(other, part));
        const rest = this.at(node).toSpliced(last, 1);
        if (rest.length > 0) this.byNode.set(node, rest);
        else this.byNode.delete(node);
      }
      for (const node of this.fabric.faultModel.reachOf(part)) this.touched[node]--;
    }
  }

  /** Whether a fault lies on a node, or in cells that the node could be reading. */
  touches(node: number): boolean {
    return this.touched[node] > 0;
  }

  at(node: number): readonly NodeFault[] {
    return this.byNode.get(node) ?? NONE;
  }

  /** The value that a part is stuck at, `UNRELIABLE` or `SOUND`. Of two faults on one part, the later wins. */
  stuck(node: number, site: StuckFault['site'], index = 0): number {
    if (this.touched[node] === 0) return SOUND;
    let value = SOUND;
    for (const fault of this.at(node)) {
      if (fault.site !== site || fault.index !== index) continue;
      if (fault.isSuspect) return UNRELIABLE;
      value = fault.value;
    }
    return value;
  }

  /** The bridge on a wire. Of two, the later wins. */
  bridgeAt(node: number): Bridge | undefined {
    return this.touched[node] === 0
      ? undefined
      : this.at(node).findLast((fault) => fault.site === 'bridge');
  }

  private expand(fault: Fault): NodeFault[] {
    if (fault.site === 'chain' || fault.site === 'code') return [];
    if (fault.site !== 'tile') return [fault];
    return nodesOfTile(this.fabric, fault.tile).map((node) =>
      fault.isSuspect ? suspectAt(node) : stuckOutput(node, 0),
    );
  }
}

function isSameFault(left: NodeFault, right: NodeFault): boolean {
  const detail = (fault: NodeFault): number =>
    fault.site === 'bridge' ? fault.other : fault.index;
  return (
    left.site === right.site &&
    left.node === right.node &&
    left.value === right.value &&
    detail(left) === detail(right)
  );
}
