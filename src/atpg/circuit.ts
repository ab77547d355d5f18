import { IndexQueue } from './index-queue.js';

/** An AND without inputs is the constant 1. An XOR has two inputs. */
export const Gate = { Source: 0, And: 1, Xor: 2 } as const;

/** In place of a line: nothing that it carries reaches a sink. */
export const DEAD = -1;

/**
 * Full-scan logic as ANDs and XORs in signal order, sources first. A literal is twice a node, plus
 * 1 if inverted. A line, where a fault can sit, is a node's output, or `size` plus an edge.
 */
export class Circuit {
  readonly size: number;
  /** For each edge, the node that reads it. */
  readonly readerOf: Int32Array;
  /** Node n drives the edges `fanout[fanoutStart[n]]` up to `fanout[fanoutStart[n + 1]]`. */
  readonly fanoutStart: Int32Array;
  readonly fanout: Int32Array;
  /** The nearest node on every path from a node to the sinks, or `size` if there is none. */
  readonly dominator: Int32Array;

  constructor(
    readonly sourceCount: number,
    readonly gate: Uint8Array,
    /** Node n reads the literals `inputs[inputStart[n]]` up to `inputs[inputStart[n + 1]]`. */
    readonly inputStart: Int32Array,
    readonly inputs: Int32Array,
    /** Each sink is a buffer of its own, and they are the only gates that drive nothing. */
    readonly sinks: Int32Array,
  ) {
    const size = gate.length;
    this.size = size;
    this.readerOf = new Int32Array(inputs.length);
    this.fanoutStart = new Int32Array(size + 1);
    this.fanout = new Int32Array(inputs.length);
    for (let node = 0; node < size; node++)
      this.readerOf.fill(node, inputStart[node], inputStart[node + 1]);
    for (const literal of inputs) this.fanoutStart[literal >> 1]++;
    for (let node = 0; node < size; node++) this.fanoutStart[node + 1] += this.fanoutStart[node];
    for (let edge = inputs.length - 1; edge >= 0; edge--)
      this.fanout[--this.fanoutStart[inputs[edge] >> 1]] = edge;
    this.dominator = this.findDominators();
  }

  fanoutCount(node: number): number {
    return this.fanoutStart[node + 1] - this.fanoutStart[node];
  }

  inputsOf(node: number): Int32Array {
    return this.inputs.subarray(this.inputStart[node], this.inputStart[node + 1]);
  }

  /** The first node whose output a fault on a line can change. */
  nodeOfLine(line: number): number {
    return line < this.size ? line : this.readerOf[line - this.size];
  }

  queueReaders(node: number, queue: IndexQueue): void {
    const { fanoutStart, fanout, readerOf } = this;
    for (let at = fanoutStart[node]; at < fanoutStart[node + 1]; at++)
      queue.add(readerOf[fanout[at]]);
  }

  /** The nodes that a change of `node` can reach, itself included, in signal order. */
  fanoutCone(node: number): number[] {
    const cone = new Set([node]);
    for (const member of cone) {
      for (let at = this.fanoutStart[member]; at < this.fanoutStart[member + 1]; at++)
        cone.add(this.readerOf[this.fanout[at]]);
    }
    return [...cone].sort((a, b) => a - b);
  }

  /** The nodes that `nodes` depend on, themselves included, in signal order. */
  faninCone(nodes: Iterable<number>): number[] {
    const cone = new Set(nodes);
    for (const member of cone) {
      for (let edge = this.inputStart[member]; edge < this.inputStart[member + 1]; edge++)
        cone.add(this.inputs[edge] >> 1);
    }
    return [...cone].sort((a, b) => a - b);
  }

  private findDominators(): Int32Array {
    const dominator = new Int32Array(this.size).fill(this.size);
    const queue = new IndexQueue(this.size + 1);
    for (let node = this.size - 1; node >= 0; node--) {
      this.queueReaders(node, queue);
      // The rearmost branch moves up until all have met, or one has left by a sink of its own.
      while (queue.size > 0) {
        const rearmost = queue.take();
        if (queue.size === 0) dominator[node] = rearmost;
        else if (dominator[rearmost] === this.size) queue.clear();
        else queue.add(dominator[rearmost]);
      }
    }
    return dominator;
  }
}
