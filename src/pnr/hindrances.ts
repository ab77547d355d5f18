import { Defects } from '../fabric/defects.js';
import { nodesOfTile, type Fabric } from '../fabric/fabric.js';
import type { Fault, NodeFault, StuckFault } from '../fabric/fault-model.js';
import { isNodeFault, nodesOfFault } from '../fabric/faults.js';
import { isMux } from '../fabric/graph.js';

/** `Limited` is a MUX that can follow only some inputs, or a LUT that can hold only some tables. */
export const NodeState = { Free: 0, Limited: 1, Blocked: 2 } as const;

/** Which nodes and edges of a graph a route must keep off. A family says what faults outside its graph do to it. */
export class Hindrances {
  /** A `NodeState` for each node. */
  readonly state: Uint8Array;
  protected readonly defects: Defects;

  constructor(
    readonly fabric: Fabric,
    faults: readonly Fault[] = [],
    abandonedTiles: readonly number[] = [],
  ) {
    this.state = new Uint8Array(fabric.graph.size);
    this.defects = new Defects(fabric, faults);
    for (const tile of abandonedTiles) this.blockTile(tile);
    for (const fault of faults) this.hinder(fault);
  }

  isBlocked(node: number): boolean {
    return this.state[node] === NodeState.Blocked;
  }

  faultsAt(node: number): readonly NodeFault[] {
    return this.defects.at(node);
  }

  stuckCells(node: number): StuckFault[] {
    return this.defects.at(node).flatMap((fault) => (fault.site === 'cell' ? fault : []));
  }

  /** Whether a MUX can be relied on to follow `source`. */
  passes(node: number, source: number): boolean {
    if (this.state[node] !== NodeState.Limited) return this.state[node] === NodeState.Free;
    return this.takes(node, this.fabric.graph.inputIndex(node, source));
  }

  /** Whether a MUX can be relied on with a select code. */
  takes(node: number, code: number): boolean {
    if (this.state[node] !== NodeState.Limited) return this.state[node] === NodeState.Free;
    for (const fault of this.defects.at(node)) {
      if (fault.site === 'input' && fault.index === code) return false;
      if (fault.site === 'cell' && ((code >> fault.index) & 1) !== fault.value) return false;
    }
    return true;
  }

  private blockTile(tile: number): void {
    for (const node of nodesOfTile(this.fabric, tile)) this.state[node] = NodeState.Blocked;
  }

  private hinder(fault: Fault): void {
    if (fault.site === 'tile') this.blockTile(fault.tile);
    if (!isNodeFault(fault)) return;
    const isLimited =
      fault.site === 'cell' ||
      (fault.site === 'input' && isMux(this.fabric.graph.kind[fault.node]));
    for (const node of nodesOfFault(fault)) {
      this.state[node] = Math.max(
        this.state[node],
        isLimited ? NodeState.Limited : NodeState.Blocked,
      );
    }
  }
}
