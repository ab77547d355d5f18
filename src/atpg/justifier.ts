// Structural search with conflict learning (Marques-Silva and Sakallah 1996). Unlike a SAT solver it
// always holds a model of its clauses, and decides only where a new demand breaks one. So adding a
// fault to a pattern costs what it disturbs, and yet may undo any choice made for earlier faults.
import type { Random } from '../base/random.js';
import { ClauseStack, grown, NO_USE } from './clause-stack.js';
import { IndexQueue } from './index-queue.js';

export type Outcome = 'found' | 'impossible' | 'gave-up';

/** A clause is read again each time it loses a literal, so a longer one would cost its square. */
export const LONGEST_CLAUSE = 64;

const NONE = -1;
/** What is saved at each decision: the lengths of the trail and both lists, and `nextUnjustified`. */
const LEVEL_FIELDS = 4;

/**
 * A clause must hold in the model when it is added; only `demand` may contradict the model. Its
 * first literal is its head, the one that follows from the others, as a gate's output does.
 */
export class Justifier {
  /** Clauses visited and added so far: a measure of time that is the same on every run. */
  work = 0;
  readonly clauses = new ClauseStack();
  variableCount = 0;
  /** For each literal: 1 if the model has it. */
  model = new Uint8Array(0);
  /** For each literal: 1 if it is implied or, during a search, decided. */
  isSet = new Uint8Array(0);
  /** For each literal, how hard it is to justify. */
  cost = new Int32Array(0);
  trail = new Int32Array(0);
  trailLength = 0;

  private reason = new Int32Array(0);
  private levelOf = new Int32Array(0);
  private isSeen = new Uint8Array(0);
  private levels = new Int32Array(0);
  private level = 0;
  private propagated = 0;
  private isContradicted = false;
  private draft = new Int32Array(0);
  private draftLength = 0;
  private isDraftMet = false;
  /** Broken clauses whose head is false: one of the other literals has to be chosen. */
  private unjustified = new Int32Array(64);
  private unjustifiedCount = 0;
  private nextUnjustified = 0;
  /** Broken clauses whose head can follow. Mending them in order simulates the circuit. */
  private stale = new Int32Array(64);
  private staleCount = 0;
  private staleQueue = new IndexQueue(0);
  private firstLearned = Infinity;

  constructor(private readonly random: Random) {}

  /** Gives the positive literal of a new variable. */
  addVariable(value: number, costOfHigh: number, costOfLow: number): number {
    const literal = 2 * this.variableCount++;
    if (literal >= this.model.length) this.growVariables();
    this.model[literal] = value;
    this.model[literal + 1] = value ^ 1;
    this.cost[literal] = costOfHigh;
    this.cost[literal + 1] = costOfLow;
    return literal;
  }

  /** Adds a literal to the clause that `endClause` will close. */
  or(literal: number): this {
    if (this.isSet[literal] === 1) this.isDraftMet = true;
    // A false literal stays while the model has it, so that propagation finds the clause broken.
    else if (this.isSet[literal ^ 1] === 0 || this.model[literal] === 1) {
      if (this.draftLength === this.draft.length)
        this.draft = grown(this.draft, this.draftLength + 1);
      this.draft[this.draftLength++] = literal;
    }
    return this;
  }

  endClause(): void {
    const { draft, draftLength, isDraftMet } = this;
    this.draftLength = 0;
    this.isDraftMet = false;
    this.work += 2;
    if (isDraftMet) return;
    let open = 0;
    let last = NONE;
    let isKept = 0;
    for (let index = 0; index < draftLength; index++) {
      if (this.isSet[draft[index] ^ 1] === 1) continue;
      open++;
      last = draft[index];
      isKept |= this.model[last];
    }
    if (open === 0) this.isContradicted = true;
    else if (open === 1) this.demand(last);
    else {
      const clause = this.clauses.push(draft, draftLength);
      if (isKept === 0) this.noteBroken(clause);
    }
  }

  /** Requires a literal. It is false if that is plainly impossible. */
  demand(literal: number): boolean {
    if (this.isSet[literal ^ 1] === 1) this.isContradicted = true;
    else if (this.isSet[literal] === 0) this.set(literal, NONE);
    return !this.isContradicted;
  }

  /** Sets all that the demands imply. It is false if they contradict each other. */
  imply(): boolean {
    this.isContradicted ||= this.propagate() !== NONE;
    return !this.isContradicted;
  }

  /** Whether a literal that is set was demanded, and not implied. */
  isDemanded(literal: number): boolean {
    return this.reason[literal >> 1] === NONE;
  }

  /** Goes back to an earlier, solved state. The model stays. */
  retract(trailLength: number, clauseCount: number, variableCount: number): void {
    this.unsetTo(trailLength);
    this.clauses.popTo(clauseCount);
    this.variableCount = variableCount;
    this.isContradicted = false;
    this.unjustifiedCount = 0;
    this.nextUnjustified = 0;
    this.staleCount = 0;
  }

  /**
   * Mends the model so that it meets the demands from `firstNew` in the trail on. Unless that
   * succeeds, the model is untouched and the caller must retract them.
   */
  solve(firstNew: number, conflictLimit: number): Outcome {
    if (!this.imply()) return 'impossible';
    this.firstLearned = this.clauses.count;
    if (this.staleQueue.capacity < this.firstLearned)
      this.staleQueue = new IndexQueue(2 * this.firstLearned);
    this.requeueStale();
    const outcome = this.search(conflictLimit);
    if (outcome === 'found') {
      for (let at = firstNew; at < this.trailLength; at++) {
        this.model[this.trail[at]] = 1;
        this.model[this.trail[at] ^ 1] = 0;
      }
    }
    const implied = this.level > 0 ? this.levels[0] : this.trailLength;
    this.level = 0;
    this.retract(implied, this.firstLearned, this.variableCount);
    this.staleQueue.clear();
    this.firstLearned = Infinity;
    return outcome;
  }

  private search(conflictLimit: number): Outcome {
    for (let conflicts = 0; ;) {
      const conflict = this.propagate();
      if (conflict !== NONE) {
        if (this.level === 0) return 'impossible';
        if (conflicts++ >= conflictLimit) return 'gave-up';
        this.learn(conflict);
        continue;
      }
      const literal = this.nextDecision();
      if (literal === NONE) return 'found';
      const saved = LEVEL_FIELDS * this.level++;
      this.levels[saved] = this.trailLength;
      this.levels[saved + 1] = this.unjustifiedCount;
      this.levels[saved + 2] = this.staleCount;
      this.levels[saved + 3] = this.nextUnjustified;
      this.set(literal, NONE);
    }
  }

  /** Gives a clause that cannot hold, or `NONE`. */
  private propagate(): number {
    const { isSet, model, trail } = this;
    const { start, literals, firstUse, uses } = this.clauses;
    let visits = 0;
    while (this.propagated < this.trailLength) {
      const lost = trail[this.propagated++] ^ 1;
      const wasKept = model[lost] ^ 1;
      for (let use = firstUse[lost]; use !== NO_USE; use = uses[use]) {
        visits++;
        if (isSet[uses[use + 2]] === 1) continue;
        const clause = uses[use + 1];
        const end = start[clause + 1];
        let open = 0;
        let last = NONE;
        let isKept = wasKept;
        let at = start[clause];
        for (; at < end; at++) {
          const literal = literals[at];
          if (isSet[literal] === 1) break;
          if (isSet[literal ^ 1] === 1) continue;
          last = literal;
          isKept |= model[literal];
          if (++open > 1 && isKept === 1) break;
        }
        if (at < end) continue;
        if (open === 0) {
          this.work += visits;
          return clause;
        }
        if (open === 1) this.set(last, clause);
        else if (clause < this.firstLearned) this.noteBroken(clause);
      }
    }
    this.work += visits;
    return NONE;
  }

  private noteBroken(clause: number): void {
    if (this.isSet[this.clauses.literals[this.clauses.start[clause]] ^ 1] === 1) {
      this.unjustified = grown(this.unjustified, this.unjustifiedCount + 1);
      this.unjustified[this.unjustifiedCount++] = clause;
      return;
    }
    this.stale = grown(this.stale, this.staleCount + 1);
    this.stale[this.staleCount++] = clause;
    if (this.firstLearned !== Infinity) this.staleQueue.add(clause);
  }

  private requeueStale(): void {
    this.staleQueue.clear();
    for (let index = 0; index < this.staleCount; index++) this.staleQueue.add(this.stale[index]);
    this.work += this.staleCount;
  }

  private nextDecision(): number {
    let literal = NONE;
    while (literal === NONE && this.nextUnjustified < this.unjustifiedCount)
      literal = this.mendingLiteral(this.unjustified[this.nextUnjustified++]);
    // The clause is looked at again if this decision is undone.
    if (literal !== NONE) this.nextUnjustified--;
    while (literal === NONE && this.staleQueue.size > 0)
      literal = this.mendingLiteral(this.staleQueue.take());
    return literal;
  }

  /** The head of a broken clause, or else a cheap literal of it. `NONE` if it is not broken. */
  private mendingLiteral(clause: number): number {
    const { isSet, model, cost } = this;
    const { start, literals } = this.clauses;
    let best = NONE;
    let lowest = Infinity;
    this.work += 2;
    for (let at = start[clause]; at < start[clause + 1]; at++) {
      const literal = literals[at];
      if (isSet[literal ^ 1] === 1) continue;
      if (isSet[literal] === 1 || model[literal] === 1) return NONE;
      const price = at === start[clause] ? 0 : cost[literal] * (1 + this.random.fraction());
      if (price >= lowest) continue;
      lowest = price;
      best = literal;
    }
    return best;
  }

  /** Learns the clause of the first unique implication point, and jumps back to where it bites. */
  private learn(conflict: number): void {
    const { isSeen, levelOf, trail, draft } = this;
    const { start, literals } = this.clauses;
    let length = 1;
    let pending = 0;
    let target = 0;
    let position = this.trailLength;
    let pivot = NONE;
    for (let clause = conflict; ; clause = this.reason[pivot >> 1]) {
      for (let at = start[clause]; at < start[clause + 1]; at++) {
        const variable = literals[at] >> 1;
        if (literals[at] === pivot || isSeen[variable] === 1 || levelOf[variable] === 0) continue;
        isSeen[variable] = 1;
        if (levelOf[variable] === this.level) pending++;
        else {
          draft[length++] = literals[at];
          target = Math.max(target, levelOf[variable]);
        }
      }
      do pivot = trail[--position];
      while (isSeen[pivot >> 1] === 0);
      isSeen[pivot >> 1] = 0;
      if (--pending === 0) break;
    }
    draft[0] = pivot ^ 1;
    for (let index = 1; index < length; index++) isSeen[draft[index] >> 1] = 0;

    const saved = LEVEL_FIELDS * target;
    this.level = target;
    this.unsetTo(this.levels[saved]);
    this.unjustifiedCount = this.levels[saved + 1];
    this.staleCount = this.levels[saved + 2];
    this.nextUnjustified = this.levels[saved + 3];
    this.requeueStale();
    const isListed = length <= LONGEST_CLAUSE;
    this.set(draft[0], length === 1 ? NONE : this.clauses.push(draft, length, isListed));
  }

  private set(literal: number, reason: number): void {
    this.isSet[literal] = 1;
    this.reason[literal >> 1] = reason;
    this.levelOf[literal >> 1] = this.level;
    this.trail[this.trailLength++] = literal;
  }

  private unsetTo(length: number): void {
    this.work += this.trailLength - length;
    while (this.trailLength > length) this.isSet[this.trail[--this.trailLength]] = 0;
    this.propagated = length;
  }

  private growVariables(): void {
    this.model = grown(this.model, 2 * this.variableCount);
    const literals = this.model.length;
    this.isSet = grown(this.isSet, literals);
    this.cost = grown(this.cost, literals);
    this.clauses.allowLiterals(literals);
    const variables = literals / 2;
    this.trail = grown(this.trail, variables);
    this.reason = grown(this.reason, variables);
    this.levelOf = grown(this.levelOf, variables);
    this.isSeen = grown(this.isSeen, variables);
    this.draft = grown(this.draft, variables);
    this.levels = grown(this.levels, LEVEL_FIELDS * variables);
  }
}
