// Multi-target test generation. A fault is detected when its conditions hold and an inversion gets
// from its line through each of its dominators in turn. Faults share the stretches they have in
// common. What that implies before any decision is the faults' necessary assignments.
import type { Bits } from '../base/bits.js';
import type { Random } from '../base/random.js';
import { DEAD, Gate, type Circuit } from './circuit.js';
import { addGateClauses, ConeEncoder, WHOLE_CONE, type Window } from './cone.js';
import type { FaultModel } from './faults.js';
import { Justifier, type Outcome } from './justifier.js';
import { TUNING } from './tuning.js';

/** How much of everything a solved state holds. */
interface Mark {
  trail: number;
  clauses: number;
  variables: number;
  observed: number;
}

const HIGHEST_COST = 1 << 20;

/** One fully specified pattern, and the faults that it must go on detecting as more are added. */
export class PatternSearch {
  private readonly circuit: Circuit;
  private readonly justifier: Justifier;
  private readonly cones: ConeEncoder;
  /** Node n is defined by the clauses from `firstClause[n]` up to `firstClause[n + 1]`. */
  private readonly firstClause: Int32Array;
  /** The nodes whose inversion must show at a sink. */
  private readonly observed: number[] = [];
  private readonly isObserved: Uint8Array;
  private readonly empty: Mark = { trail: 0, clauses: 0, variables: 0, observed: 0 };
  private readonly latest: Mark = { ...this.empty };

  constructor(
    private readonly model: FaultModel,
    random: Random,
  ) {
    const { size, sourceCount, gate, inputStart, inputs } = model.circuit;
    const justifier = new Justifier(random);
    this.circuit = model.circuit;
    this.justifier = justifier;
    this.cones = new ConeEncoder(this.circuit, justifier);
    this.firstClause = new Int32Array(size + 1);
    this.isObserved = new Uint8Array(size + 1);
    this.isObserved[size] = 1;
    for (let node = 0; node < size; node++) this.addNodeVariable(node);
    this.simulate(new Uint8Array(sourceCount));
    for (let node = sourceCount; node < size; node++) {
      addGateClauses(
        justifier,
        gate[node],
        2 * node,
        inputs,
        inputStart[node],
        inputStart[node + 1],
      );
      this.firstClause[node + 1] = justifier.clauses.count;
    }
    justifier.imply();
    this.mark(this.empty);
  }

  get work(): number {
    return this.justifier.work;
  }

  /** Whether further faults would take more memory than they are worth. */
  get isFull(): boolean {
    const { clauses } = this.justifier;
    return clauses.literalCount - clauses.start[this.empty.clauses] > TUNING.search.mostLiterals;
  }

  /** Forgets every fault, and starts from a pattern of zeros and ones. */
  start(pattern: Bits): void {
    this.retract(this.empty);
    this.simulate(pattern);
  }

  pattern(): Bits {
    const { model } = this.justifier;
    return new Uint8Array(this.circuit.sourceCount).map((_, source) => model[2 * source]);
  }

  /**
   * Changes the pattern so that it detects one more fault, or else leaves it alone. `impossible`
   * is a proof that no pattern detects it together with the others, as far as their windows reach.
   */
  add(fault: number, conflicts: number, window: Window = TUNING.search.window): Outcome {
    const before = this.mark(this.latest);
    this.cones.wasCut = false;
    const outcome = this.demand(fault, window)
      ? this.justifier.solve(before.trail, conflicts)
      : 'impossible';
    if (outcome === 'found') return outcome;
    this.retract(before);
    return this.wasCut() ? 'gave-up' : outcome;
  }

  /**
   * Literals of the good circuit that hold in every pattern that detects all of `faults`, found by
   * implication and unique sensitisation. There is no list if those alone rule a pattern out.
   */
  necessaryAssignments(faults: readonly number[]): Int32Array | undefined {
    return this.supposing(faults, () => {
      const { trail, trailLength } = this.justifier;
      const literalCount = 2 * this.circuit.size;
      return trail.slice(this.empty.trail, trailLength).filter((each) => each < literalCount);
    });
  }

  /** Clauses that the patterns that detect all of `faults` satisfy. Variable n is source n. */
  formula(faults: readonly number[]): Int32Array[] | undefined {
    return this.supposing(faults, () => {
      const { justifier, firstClause } = this;
      const facts = justifier.trail.subarray(0, justifier.trailLength);
      const formula = [...facts]
        .filter((literal) => justifier.isDemanded(literal))
        .map((literal): Int32Array => Int32Array.of(literal));
      const addClauses = (first: number, end: number): void => {
        for (let clause = first; clause < end; clause++)
          formula.push(justifier.clauses.literalsOf(clause).slice());
      };
      addClauses(this.empty.clauses, justifier.clauses.count);
      const mentioned = new Set<number>();
      for (const clause of formula)
        for (const literal of clause)
          if (literal >> 1 < this.circuit.size) mentioned.add(literal >> 1);
      for (const node of this.circuit.faninCone(mentioned))
        addClauses(firstClause[node], firstClause[node + 1]);
      return formula;
    });
  }

  /** Forgets every fault, and reads the state in which `faults` are demanded but not solved. */
  private supposing<Value>(faults: readonly number[], read: () => Value): Value | undefined {
    this.retract(this.empty);
    const value = faults.every((fault) => this.demand(fault, WHOLE_CONE)) ? read() : undefined;
    this.retract(this.empty);
    return value;
  }

  private wasCut(): boolean {
    return this.cones.wasCut;
  }

  private demand(fault: number, window: Window): boolean {
    const { line, conditionStart, conditions } = this.model;
    const { justifier, circuit, observed, isObserved } = this;
    const { size, dominator, fanout, fanoutStart } = circuit;
    const site = line[fault];
    justifier.work += 4;
    if (site === DEAD) return false;
    for (let at = conditionStart[fault]; at < conditionStart[fault + 1]; at++)
      if (!justifier.demand(conditions[at])) return false;
    if (site >= size && !this.sensitise(site - size)) return false;

    const firstNew = observed.length;
    for (let node = circuit.nodeOfLine(site); isObserved[node] === 0; node = dominator[node]) {
      isObserved[node] = 1;
      observed.push(node);
      if (circuit.fanoutCount(node) === 1 && !this.sensitise(fanout[fanoutStart[node]]))
        return false;
    }
    if (!justifier.imply()) return false;
    for (let index = firstNew; index < observed.length; index++) {
      const node = observed[index];
      if (circuit.fanoutCount(node) > 1 && !this.cones.demandObserved(node, window)) return false;
    }
    return true;
  }

  private sensitise(edge: number): boolean {
    const { gate, inputStart, inputs, readerOf } = this.circuit;
    const node = readerOf[edge];
    this.justifier.work++;
    if (gate[node] === Gate.Xor) return true;
    for (let side = inputStart[node]; side < inputStart[node + 1]; side++)
      if (side !== edge && !this.justifier.demand(inputs[side])) return false;
    return true;
  }

  private mark(mark: Mark): Mark {
    mark.trail = this.justifier.trailLength;
    mark.clauses = this.justifier.clauses.count;
    mark.variables = this.justifier.variableCount;
    mark.observed = this.observed.length;
    return mark;
  }

  private retract({ trail, clauses, variables, observed }: Mark): void {
    this.justifier.retract(trail, clauses, variables);
    while (this.observed.length > observed) this.isObserved[this.observed.pop() ?? 0] = 0;
  }

  private simulate(pattern: Bits): void {
    const { size, sourceCount, gate, inputStart, inputs } = this.circuit;
    const { model } = this.justifier;
    for (let node = 0; node < size; node++) {
      const first = inputStart[node];
      let value = 1;
      if (node < sourceCount) value = pattern[node];
      else if (gate[node] === Gate.Xor) value = model[inputs[first]] ^ model[inputs[first + 1]];
      else for (let edge = first; edge < inputStart[node + 1]; edge++) value &= model[inputs[edge]];
      model[2 * node] = value;
      model[2 * node + 1] = value ^ 1;
    }
    this.justifier.work += size;
  }

  /** Its costs are SCOAP controllabilities (Goldstein 1979). */
  private addNodeVariable(node: number): void {
    const { cost } = this.justifier;
    const literals = this.circuit.inputsOf(node);
    let high = 0;
    let low = literals.length > 0 ? HIGHEST_COST : 0;
    if (this.circuit.gate[node] === Gate.Xor) {
      const [left, right] = literals;
      high = Math.min(cost[left] + cost[right ^ 1], cost[left ^ 1] + cost[right]);
      low = Math.min(cost[left] + cost[right], cost[left ^ 1] + cost[right ^ 1]);
    } else {
      for (const literal of literals) {
        high += cost[literal];
        low = Math.min(low, cost[literal ^ 1]);
      }
    }
    this.justifier.addVariable(
      0,
      Math.min(high + 1, HIGHEST_COST),
      Math.min(low + 1, HIGHEST_COST),
    );
  }
}
