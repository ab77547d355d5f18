import { NodeKind } from '../../../../fabric/graph.js';
import type { TileModel } from './tile-model.js';

/**
 * One column of an endless array, whose rows repeat. A slot is a node of the tile in one row of the
 * cycle. An edge is one input of a wire or of an LB input, in whichever row.
 */
export class RowCycle {
  readonly slotCount: number;
  private readonly firstEdge: Int32Array;
  private readonly edgeNode: number[] = [];
  private readonly edgeSource: number[] = [];
  private readonly edgeRise: number[] = [];
  private readonly edgeStep: number[] = [];

  constructor(
    private readonly model: TileModel,
    readonly rows: number,
  ) {
    this.slotCount = rows * model.size;
    this.firstEdge = new Int32Array(model.size);
    model.inputs.forEach((inputs, node) => {
      if (!this.hasEdges(node)) return;
      this.firstEdge[node] = this.edgeNode.length;
      for (const { node: source, rise, run } of inputs) {
        this.edgeNode.push(node);
        this.edgeStep.push((run << 16) + rise);
        this.edgeSource.push(source);
        this.edgeRise.push(((rise % rows) + rows) % rows);
      }
    });
  }

  get edgeCount(): number {
    return this.edgeNode.length;
  }

  hasEdges(node: number): boolean {
    const kind = this.model.kind[node];
    return kind === NodeKind.Wire || kind === NodeKind.LbInput;
  }

  slot(row: number, node: number): number {
    return row * this.model.size + node;
  }

  rowOf(slot: number): number {
    return Math.floor(slot / this.model.size);
  }

  nodeOf(slot: number): number {
    return slot % this.model.size;
  }

  edge(node: number, code: number): number {
    return this.firstEdge[node] + code;
  }

  readerOf(edge: number): number {
    return this.edgeNode[edge];
  }

  codeOf(edge: number): number {
    return edge - this.firstEdge[this.edgeNode[edge]];
  }

  sourceOf(edge: number): number {
    return this.edgeSource[edge];
  }

  /** The row of an edge's source, when its reader is in `row`. */
  sourceRow(edge: number, row: number): number {
    const risen = row + this.edgeRise[edge];
    return risen < this.rows ? risen : risen - this.rows;
  }

  /** The slot that `slot` follows under a select code. */
  sourceSlot(slot: number, code: number): number {
    const edge = this.edge(this.nodeOf(slot), code);
    return this.slot(this.sourceRow(edge, this.rowOf(slot)), this.sourceOf(edge));
  }

  /** An edge's move in columns and rows, as one number that adds up to 0 only around a true loop. */
  stepOf(edge: number): number {
    return this.edgeStep[edge];
  }
}
