import { Circuit, DEAD, Gate } from './circuit.js';

/** Wider gates become trees, so that no step of a search or a simulation grows with a gate. */
const WIDEST_AND = 8;

/** A circuit, and where each node of its draft went. */
export interface BuiltCircuit {
  readonly circuit: Circuit;
  /** The circuit's literal with the value of a draft literal, or `DEAD`. */
  readonly literalOf: (draft: number) => number;
  /** The line that reaches just what a draft literal's node reaches, or `DEAD`. */
  readonly lineOf: (draft: number) => number;
}

/**
 * Drafts a circuit in signal order. Its methods take and give literals. Any place where a fault can
 * sit is drafted as a buffer; `finish` keeps only the buffers that feed part of a net's readers.
 */
export class CircuitBuilder {
  private readonly gate: number[];
  private readonly inputStart: number[];
  private readonly inputs: number[] = [];
  private readonly sinks: number[] = [];

  /** Source n has the literal 2n. */
  constructor(private readonly sourceCount: number) {
    this.gate = new Array<number>(sourceCount).fill(Gate.Source);
    this.inputStart = new Array<number>(sourceCount + 1).fill(0);
  }

  buffer(literal: number): number {
    return this.add(Gate.And, [literal]);
  }

  constant(value: number): number {
    return this.add(Gate.And, []) ^ value ^ 1;
  }

  and(literals: readonly number[]): number {
    if (literals.length <= WIDEST_AND) return this.add(Gate.And, literals);
    const parts: number[] = [];
    for (let first = 0; first < literals.length; first += WIDEST_AND)
      parts.push(this.add(Gate.And, literals.slice(first, first + WIDEST_AND)));
    return this.and(parts);
  }

  or(literals: readonly number[]): number {
    return this.and(literals.map((literal) => literal ^ 1)) ^ 1;
  }

  xor(literals: readonly number[]): number {
    if (literals.length <= 1) return literals.at(0) ?? this.constant(0);
    const half = literals.length >> 1;
    return this.add(Gate.Xor, [this.xor(literals.slice(0, half)), this.xor(literals.slice(half))]);
  }

  sink(literal: number): void {
    this.sinks.push(this.buffer(literal) >> 1);
  }

  finish(): BuiltCircuit {
    const { gate, inputStart, inputs, sourceCount } = this;
    const { order, readers } = this.walkFromSinks();
    const literals = new Int32Array(gate.length).fill(DEAD);
    const lines = new Int32Array(gate.length).fill(DEAD);
    const keptGates = gate.slice(0, sourceCount);
    const keptStarts = inputStart.slice(0, sourceCount + 1);
    const keptInputs: number[] = [];
    const edgeOf = new Int32Array(gate.length).fill(DEAD);
    const literalOf = (draft: number): number =>
      literals[draft >> 1] === DEAD ? DEAD : literals[draft >> 1] ^ (draft & 1);

    for (let source = 0; source < sourceCount; source++) {
      literals[source] = 2 * source;
      if (readers[source] > 0) lines[source] = source;
    }
    for (const node of order) {
      const first = inputStart[node];
      const end = inputStart[node + 1];
      if (end - first === 1 && readers[node] > 0) {
        const input = inputs[first] >> 1;
        if (readers[input] === 1) lines[node] = lines[input];
        if (lines[node] !== DEAD || readers[node] === 1) {
          literals[node] = literalOf(inputs[first]);
          continue;
        }
      }
      lines[node] = keptGates.length;
      keptGates.push(gate[node]);
      literals[node] = 2 * lines[node];
      for (let edge = first; edge < end; edge++) {
        edgeOf[inputs[edge] >> 1] = keptInputs.length;
        keptInputs.push(literalOf(inputs[edge]));
      }
      keptStarts.push(keptInputs.length);
    }
    // A dropped buffer on a branch stands for the edge at the end of that branch.
    for (const node of order.toReversed()) {
      if (lines[node] !== DEAD) continue;
      lines[node] = keptGates.length + edgeOf[node];
      edgeOf[inputs[inputStart[node]] >> 1] = edgeOf[node];
    }
    const circuit = new Circuit(
      sourceCount,
      Uint8Array.from(keptGates),
      Int32Array.from(keptStarts),
      Int32Array.from(keptInputs),
      Int32Array.from(this.sinks, (sink) => lines[sink]),
    );
    return { circuit, literalOf, lineOf: (draft) => lines[draft >> 1] };
  }

  private add(gate: number, literals: readonly number[]): number {
    const node = this.gate.length;
    this.gate.push(gate);
    this.inputs.push(...literals);
    this.inputStart.push(this.inputs.length);
    return 2 * node;
  }

  /** The gates that sinks depend on, one sink's after another's, and how often each is read. */
  private walkFromSinks(): { order: number[]; readers: Int32Array } {
    const { inputStart, inputs, sourceCount } = this;
    const readers = new Int32Array(this.gate.length);
    const nextEdge = Int32Array.from(inputStart);
    const order: number[] = [];
    const stack = this.sinks.toReversed();
    while (stack.length > 0) {
      const node = stack[stack.length - 1];
      if (nextEdge[node] === inputStart[node + 1]) {
        order.push(node);
        stack.pop();
        continue;
      }
      const input = inputs[nextEdge[node]++] >> 1;
      if (readers[input]++ === 0 && input >= sourceCount) stack.push(input);
    }
    return { order, readers };
  }
}
