import { nodesOfTile, type Fabric } from './fabric.js';
import { stuckOutput, type Fault, type StuckFault } from './faults.js';

/** In place of a stuck value: that part works. */
export const SOUND = -1;

/** A set of faults, arranged for asking what is stuck at a node. */
export class Defects {
  private readonly touched: Uint8Array;
  private readonly byNode = new Map<number, StuckFault[]>();

  constructor(
    private readonly fabric: Fabric,
    faults: Iterable<Fault> = [],
  ) {
    this.touched = new Uint8Array(fabric.graph.size);
    for (const fault of faults) this.add(fault);
  }

  add(fault: Fault): void {
    for (const stuck of this.expand(fault)) this.set(stuck.node, [...this.at(stuck.node), stuck]);
  }

  /** Undoes one `add`. */
  remove(fault: Fault): void {
    for (const { node, site, index, value } of this.expand(fault)) {
      const faults = this.at(node);
      const last = faults.findLastIndex(
        (other) => other.site === site && other.index === index && other.value === value,
      );
      this.set(
        node,
        faults.filter((_, position) => position !== last),
      );
    }
  }

  touches(node: number): boolean {
    return this.touched[node] === 1;
  }

  at(node: number): readonly StuckFault[] {
    return this.byNode.get(node) ?? [];
  }

  /** The value that a part is stuck at, or `SOUND`. Of two faults on one part, the later wins. */
  stuck(node: number, site: StuckFault['site'], index = 0): number {
    if (this.touched[node] === 0) return SOUND;
    let value = SOUND;
    for (const fault of this.at(node))
      if (fault.site === site && fault.index === index) value = fault.value;
    return value;
  }

  private expand(fault: Fault): StuckFault[] {
    if (fault.site !== 'tile') return [fault];
    return nodesOfTile(this.fabric, fault.tile).map((node) => stuckOutput(node, 0));
  }

  private set(node: number, faults: StuckFault[]): void {
    this.touched[node] = faults.length > 0 ? 1 : 0;
    this.byNode.set(node, faults);
  }
}
