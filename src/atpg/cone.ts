// The clauses that carry a stem's inversion to its dominator, or to a sink. They are Larrabee's
// (1992) active-path clauses, with a faulty copy of a gate only where paths reconverge behind it.
import { Gate, type Circuit } from './circuit.js';
import { IndexQueue } from './index-queue.js';
import { LONGEST_CLAUSE, type Justifier } from './justifier.js';

/** How many gates of a cone are looked at before its further sinks are left out. */
export interface Window {
  /** If the present pattern already shows the stem at one of the sinks so far. */
  readonly seen: number;
  readonly unseen: number;
}

export const WHOLE_CONE: Window = { seen: Infinity, unseen: Infinity };

const IN_CONE = 1;
/** Its faulty value under the model is 1. */
const FAULTY_HIGH = 2;
const IS_END = 4;
/** A path leads from it to an end. */
const LEADS_OUT = 8;
/** Under the model, the fault effect goes on from it to an end. */
const SEEN_AHEAD = 16;
const NEEDS_COPY = 32;
const RECONVERGES = 64;
const BRANCHES = 128;

/** Defines `output` as a gate's function of `literals[first]` up to `literals[end]`. */
export function addGateClauses(
  justifier: Justifier,
  gate: number,
  output: number,
  literals: Int32Array,
  first: number,
  end: number,
): void {
  if (gate === Gate.Xor) {
    for (let row = 0; row < 4; row++) {
      justifier.or(output ^ 1 ^ (row & 1) ^ (row >> 1));
      justifier.or(literals[first] ^ (row & 1));
      justifier.or(literals[first + 1] ^ (row >> 1)).endClause();
    }
    return;
  }
  for (let at = first; at < end; at++) addImplication(justifier, output, literals[at]);
  justifier.or(output);
  for (let at = first; at < end; at++) justifier.or(literals[at] ^ 1);
  justifier.endClause();
}

function addImplication(justifier: Justifier, cause: number, effect: number): void {
  justifier.or(cause ^ 1);
  justifier.or(effect).endClause();
}

/** The justifier's first variables must be the circuit's nodes. */
export class ConeEncoder {
  /** Whether a window has left out a sink since the caller last cleared this. */
  wasCut = false;
  private readonly flags: Uint8Array;
  private readonly nodes: Int32Array;
  private count = 0;
  private readonly distance: Int32Array;
  /** For each node, the literals of its faulty value and of the fault effect's passing through. */
  private readonly faulty: Int32Array;
  private readonly active: Int32Array;
  private readonly faultyInputs: Int32Array;
  private readonly exits: Int32Array;
  private readonly queue: IndexQueue;

  constructor(
    private readonly circuit: Circuit,
    private readonly justifier: Justifier,
  ) {
    const { size } = circuit;
    this.flags = new Uint8Array(size);
    this.nodes = new Int32Array(size);
    this.distance = new Int32Array(size);
    this.faulty = new Int32Array(size);
    this.active = new Int32Array(size);
    this.faultyInputs = new Int32Array(circuit.inputs.length);
    this.exits = new Int32Array(2 * circuit.inputs.length);
    this.queue = new IndexQueue(size);
  }

  /** Demands that inverting `stem` shows. It is false if that is plainly impossible. */
  demandObserved(stem: number, window: Window): boolean {
    const { flags, nodes, justifier } = this;
    this.collect(stem, window);
    this.markFromEnds();
    const isOpen = (flags[stem] & LEADS_OUT) !== 0;
    if (isOpen) {
      for (let index = 0; index < this.count; index++)
        if (flags[nodes[index]] & LEADS_OUT) this.addNode(nodes[index], stem);
      for (let index = 0; index < this.count; index++)
        if ((flags[nodes[index]] & (LEADS_OUT | IS_END)) === LEADS_OUT) this.addExits(nodes[index]);
      justifier.demand(this.active[stem]);
      const end = this.circuit.dominator[stem];
      if (end < this.circuit.size) justifier.demand(this.active[end]);
    }
    justifier.work += 4 * this.count;
    while (this.count > 0) flags[nodes[--this.count]] = 0;
    return isOpen && justifier.imply();
  }

  /** Finds the gates that the inversion can reach past the values already implied. */
  private collect(stem: number, window: Window): void {
    const { circuit, flags, nodes, queue } = this;
    const { model } = this.justifier;
    const end = circuit.dominator[stem];
    let limit = Infinity;
    flags[stem] = IN_CONE | (model[2 * stem] === 1 ? 0 : FAULTY_HIGH);
    nodes[this.count++] = stem;
    circuit.queueReaders(stem, queue);
    while (queue.size > 0 && this.count < limit) {
      const node = queue.take();
      flags[node] = this.flagsOnEntry(node);
      if (flags[node] === 0) continue;
      nodes[this.count++] = node;
      if (node !== end && circuit.fanoutCount(node) > 0) circuit.queueReaders(node, queue);
      else {
        flags[node] |= IS_END | LEADS_OUT | SEEN_AHEAD;
        this.distance[node] = 1;
        limit = Math.min(limit, this.differs(node) ? window.seen : window.unseen);
      }
    }
    this.wasCut ||= queue.size > 0;
    queue.clear();
  }

  /** 0 if a side input blocks the gate for good. */
  private flagsOnEntry(node: number): number {
    const { gate, inputStart, inputs } = this.circuit;
    const { model, isSet } = this.justifier;
    const isAnd = gate[node] === Gate.And;
    let value = Number(isAnd);
    let reached = 0;
    for (let edge = inputStart[node]; edge < inputStart[node + 1]; edge++) {
      const literal = inputs[edge];
      const flags = this.flags[literal >> 1];
      if (flags !== 0) reached++;
      else if (isAnd && isSet[literal ^ 1] === 1) return 0;
      const input =
        flags === 0 ? model[literal] : Number((flags & FAULTY_HIGH) !== 0) ^ (literal & 1);
      value = isAnd ? value & input : value ^ input;
    }
    return IN_CONE | (value === 1 ? FAULTY_HIGH : 0) | (reached > 1 ? RECONVERGES | NEEDS_COPY : 0);
  }

  private differs(node: number): boolean {
    return Number((this.flags[node] & FAULTY_HIGH) !== 0) !== this.justifier.model[2 * node];
  }

  private markFromEnds(): void {
    const { inputStart, inputs } = this.circuit;
    const { flags, distance } = this;
    for (let index = this.count - 1; index > 0; index--) {
      const node = this.nodes[index];
      if ((flags[node] & LEADS_OUT) === 0) continue;
      if (!this.differs(node)) flags[node] &= ~SEEN_AHEAD;
      for (let edge = inputStart[node]; edge < inputStart[node + 1]; edge++) {
        const input = inputs[edge] >> 1;
        if (flags[input] === 0) continue;
        const isKnown = (flags[input] & LEADS_OUT) !== 0;
        if (!isKnown || distance[node] < distance[input]) distance[input] = distance[node] + 1;
        flags[input] |=
          (flags[node] & (LEADS_OUT | SEEN_AHEAD | NEEDS_COPY)) | (isKnown ? BRANCHES : 0);
      }
    }
  }

  private addNode(node: number, stem: number): void {
    const { gate, inputStart, inputs } = this.circuit;
    const { justifier, flags, active } = this;
    const first = inputStart[node];
    const end = inputStart[node + 1];
    const isReconvergent = (flags[node] & RECONVERGES) !== 0;
    let before = stem;
    for (let edge = first; edge < end; edge++)
      if (flags[inputs[edge] >> 1] !== 0) before = inputs[edge] >> 1;
    // Along a path with no fork and no join, one variable serves every gate.
    const isShared = node !== stem && !isReconvergent && (flags[before] & BRANCHES) === 0;
    const isSeen = Number((flags[node] & SEEN_AHEAD) !== 0);
    active[node] = isShared
      ? active[before]
      : justifier.addVariable(isSeen, this.distance[node], 1);
    if (node === stem) {
      this.faulty[stem] = 2 * stem + 1;
      return;
    }
    if (flags[node] & NEEDS_COPY) this.addCopy(node);
    if (isReconvergent) {
      for (let inverted = 0; inverted < 2; inverted++) {
        justifier.or(active[node] ^ 1).or(2 * node + inverted);
        justifier.or(this.faulty[node] ^ inverted).endClause();
      }
    }
    if (!isShared) {
      justifier.or(active[node] ^ 1);
      for (let edge = first; edge < end; edge++)
        if (flags[inputs[edge] >> 1] !== 0) justifier.or(active[inputs[edge] >> 1]);
      justifier.endClause();
    }
    if (gate[node] !== Gate.And) return;
    for (let edge = first; edge < end; edge++)
      if (flags[inputs[edge] >> 1] === 0) addImplication(justifier, active[node], inputs[edge]);
  }

  private addCopy(node: number): void {
    const { gate, inputStart, inputs } = this.circuit;
    const { justifier, flags, faulty, faultyInputs } = this;
    const first = inputStart[node];
    const end = inputStart[node + 1];
    for (let edge = first; edge < end; edge++) {
      const literal = inputs[edge];
      faultyInputs[edge] =
        flags[literal >> 1] === 0 ? literal : faulty[literal >> 1] ^ (literal & 1);
    }
    const value = Number((flags[node] & FAULTY_HIGH) !== 0);
    faulty[node] = justifier.addVariable(
      value,
      justifier.cost[2 * node],
      justifier.cost[2 * node + 1],
    );
    addGateClauses(justifier, gate[node], faulty[node], faultyInputs, first, end);
  }

  /** The effect at a node goes on through one of its readers. */
  private addExits(node: number): void {
    const { fanoutStart, fanout, readerOf } = this.circuit;
    const { justifier, active, exits } = this;
    let first = 0;
    let end = 0;
    for (let at = fanoutStart[node]; at < fanoutStart[node + 1]; at++) {
      const reader = readerOf[fanout[at]];
      if (this.flags[reader] & LEADS_OUT) exits[end++] = active[reader];
    }
    if (exits[0] === active[node]) return;
    // A large fan-out becomes a tree of choices.
    for (; end - first > LONGEST_CLAUSE; first += LONGEST_CLAUSE) {
      let isSeen = 0;
      for (let at = first; at < first + LONGEST_CLAUSE; at++) isSeen |= justifier.model[exits[at]];
      exits[end] = justifier.addVariable(isSeen, justifier.cost[exits[first]], 1);
      this.addChoice(exits[end++], first, first + LONGEST_CLAUSE);
    }
    this.addChoice(active[node], first, end);
  }

  private addChoice(cause: number, first: number, end: number): void {
    this.justifier.or(cause ^ 1);
    for (let at = first; at < end; at++) this.justifier.or(this.exits[at]);
    this.justifier.endClause();
  }
}
