// Parallel-pattern fault simulation: critical path tracing inside fanout-free regions, and each stem
// simulated only as far as its dominator (Antreich and Schulz 1987). It is three-valued, and works
// out a line's observability only when a fault asks for it.
import type { Bits } from '../base/bits.js';
import { DEAD, Gate, type Circuit } from './circuit.js';
import type { FaultModel } from './faults.js';
import { IndexQueue } from './index-queue.js';

/** In a pattern or a response, besides 0 and 1. */
export const X = 2;

/** Patterns that are simulated together, one in each bit of a word. */
export const LANES = 32;

export class FaultSimulator {
  /** Gates and faults visited so far: a measure of time that is the same on every run. */
  work = 0;
  /** For each literal, the lanes in which it is known to hold. */
  readonly holds: Int32Array;
  private readonly circuit: Circuit;
  /** The same with one stem inverted. Between stems it equals `holds`. */
  private readonly faulty: Int32Array;
  private readonly observed: Int32Array;
  private readonly isKnown: Uint8Array;
  private readonly chain: Int32Array;
  private readonly changed: Int32Array;
  private readonly queue: IndexQueue;
  private lanes = 0;

  constructor(private readonly model: FaultModel) {
    const { size } = model.circuit;
    this.circuit = model.circuit;
    this.holds = new Int32Array(2 * size);
    this.faulty = new Int32Array(2 * size);
    this.observed = new Int32Array(size + 1);
    this.isKnown = new Uint8Array(size + 1);
    this.chain = new Int32Array(size);
    this.changed = new Int32Array(size);
    this.queue = new IndexQueue(size);
  }

  /** Simulates the good circuit for up to `LANES` patterns, from `first` on. */
  load(patterns: readonly Bits[], first = 0): void {
    const { holds } = this;
    const { sourceCount } = this.circuit;
    const count = Math.min(LANES, patterns.length - first);
    holds.fill(0, 0, 2 * sourceCount);
    for (let lane = 0; lane < count; lane++) {
      const pattern = patterns[first + lane];
      for (let source = 0; source < sourceCount; source++)
        if (pattern[source] !== X) holds[2 * source + 1 - pattern[source]] |= 1 << lane;
    }
    this.settle(count === LANES ? -1 : ~(-1 << count));
  }

  /** The same for `LANES` patterns given as a word for each source. */
  loadWords(words: Int32Array): void {
    for (let source = 0; source < words.length; source++) {
      this.holds[2 * source] = words[source];
      this.holds[2 * source + 1] = ~words[source];
    }
    this.settle(-1);
  }

  /** The lanes in which some sink is known to differ from the good circuit's. */
  detects(fault: number): number {
    const { line, conditionStart, conditions } = this.model;
    const { size, readerOf } = this.circuit;
    const site = line[fault];
    if (site === DEAD) return 0;
    this.work++;
    let lanes = this.lanes;
    for (let at = conditionStart[fault]; at < conditionStart[fault + 1]; at++)
      lanes &= this.holds[conditions[at]];
    if (lanes !== 0 && site >= size) lanes &= this.passes(site - size);
    return lanes === 0 ? 0 : lanes & this.observability(site < size ? site : readerOf[site - size]);
  }

  /** Gives, for each sink, the lanes in which a fault changes it. No pattern may hold an X. */
  sinkChanges(fault: number, into: Int32Array): void {
    const { holds, faulty, changed, queue, circuit } = this;
    const lanes = this.detects(fault);
    into.fill(0);
    if (lanes === 0) return;
    const site = this.model.line[fault];
    const stem = site < circuit.size ? site : circuit.readerOf[site - circuit.size];
    let count = 0;
    faulty[2 * stem] ^= lanes;
    faulty[2 * stem + 1] ^= lanes;
    changed[count++] = stem;
    circuit.queueReaders(stem, queue);
    while (queue.size > 0) {
      const node = queue.take();
      this.evaluate(node, faulty);
      changed[count++] = node;
      if (faulty[2 * node] !== holds[2 * node]) circuit.queueReaders(node, queue);
    }
    for (let sink = 0; sink < into.length; sink++)
      into[sink] = faulty[2 * circuit.sinks[sink]] ^ holds[2 * circuit.sinks[sink]];
    this.restore(count);
  }

  /** What the good circuit's sinks hold in one lane. */
  response(lane: number): Bits {
    return Uint8Array.from(this.circuit.sinks, (sink) => {
      if ((this.holds[2 * sink] >>> lane) & 1) return 1;
      return (this.holds[2 * sink + 1] >>> lane) & 1 ? 0 : X;
    });
  }

  private settle(lanes: number): void {
    const { sourceCount, size } = this.circuit;
    for (let node = sourceCount; node < size; node++) this.evaluate(node, this.holds);
    this.faulty.set(this.holds);
    this.isKnown.fill(0);
    this.isKnown[size] = 1;
    this.observed[size] = lanes;
    this.lanes = lanes;
    this.work += size;
  }

  private evaluate(node: number, holds: Int32Array): void {
    const { gate, inputStart, inputs } = this.circuit;
    const first = inputStart[node];
    let high = -1;
    let low = 0;
    if (gate[node] === Gate.And) {
      for (let edge = first; edge < inputStart[node + 1]; edge++) {
        high &= holds[inputs[edge]];
        low |= holds[inputs[edge] ^ 1];
      }
    } else {
      const left = inputs[first];
      const right = inputs[first + 1];
      high = (holds[left] & holds[right ^ 1]) | (holds[left ^ 1] & holds[right]);
      low = (holds[left] & holds[right]) | (holds[left ^ 1] & holds[right ^ 1]);
    }
    holds[2 * node] = high;
    holds[2 * node + 1] = low;
  }

  /** The lanes in which a gate's other inputs let a change on `edge` through. */
  private passes(edge: number): number {
    const { gate, inputStart, inputs, readerOf } = this.circuit;
    const { holds } = this;
    const node = readerOf[edge];
    if (gate[node] === Gate.Xor) return holds[2 * node] | holds[2 * node + 1];
    let lanes = -1;
    for (let side = inputStart[node]; side < inputStart[node + 1]; side++)
      if (side !== edge) lanes &= holds[inputs[side]];
    return lanes;
  }

  /** The lanes in which inverting a node changes a sink. */
  private observability(start: number): number {
    const { chain, isKnown, observed } = this;
    const { dominator, fanoutStart, fanout } = this.circuit;
    let length = 0;
    for (let node = start; isKnown[node] === 0; node = dominator[node]) chain[length++] = node;
    while (length > 0) {
      const node = chain[--length];
      const readers = fanoutStart[node + 1] - fanoutStart[node];
      let lanes = observed[dominator[node]];
      if (lanes !== 0 && readers > 0)
        lanes &= readers === 1 ? this.passes(fanout[fanoutStart[node]]) : this.invert(node, lanes);
      observed[node] = lanes;
      isKnown[node] = 1;
    }
    return observed[start];
  }

  /** Those of `lanes` in which inverting a stem inverts its dominator, or a sink if it has none. */
  private invert(stem: number, lanes: number): number {
    const { holds, faulty, changed, queue, circuit } = this;
    const end = circuit.dominator[stem];
    const wanted = lanes & (holds[2 * stem] | holds[2 * stem + 1]);
    let unseen = wanted;
    let count = 0;
    faulty[2 * stem] ^= wanted;
    faulty[2 * stem + 1] ^= wanted;
    changed[count++] = stem;
    circuit.queueReaders(stem, queue);
    while (queue.size > 0 && unseen !== 0) {
      const node = queue.take();
      const high = 2 * node;
      this.evaluate(node, faulty);
      changed[count++] = node;
      if (node === end || circuit.fanoutCount(node) === 0)
        unseen &= ~((faulty[high] & holds[high + 1]) | (faulty[high + 1] & holds[high]));
      else if (((faulty[high] ^ holds[high]) | (faulty[high + 1] ^ holds[high + 1])) & unseen)
        circuit.queueReaders(node, queue);
    }
    queue.clear();
    this.work += 4 * count;
    this.restore(count);
    return wanted & ~unseen;
  }

  /** Gives the first `count` changed nodes their good values again. */
  private restore(count: number): void {
    const { holds, faulty, changed } = this;
    for (let index = 0; index < count; index++) {
      const high = 2 * changed[index];
      faulty[high] = holds[high];
      faulty[high + 1] = holds[high + 1];
    }
  }
}

/** Those of `faults` that no pattern detects. */
export function missedBy(
  simulator: FaultSimulator,
  patterns: readonly Bits[],
  faults: readonly number[],
): number[] {
  let missed = [...faults];
  for (let first = 0; first < patterns.length && missed.length > 0; first += LANES) {
    simulator.load(patterns, first);
    missed = missed.filter((fault) => simulator.detects(fault) === 0);
  }
  return missed;
}

export function responsesTo(simulator: FaultSimulator, patterns: readonly Bits[]): Bits[] {
  return patterns.map((_, index) => {
    if (index % LANES === 0) simulator.load(patterns, index);
    return simulator.response(index % LANES);
  });
}
