// All that a chip answered, held against a set of supposed faults that can change one at a time.
import { bitCount } from '../base/bits.js';
import { nodesOfTile, type Fabric } from '../fabric/fabric.js';
import type { DeadTile, NodeFault } from '../fabric/fault-model.js';

export type Supposition = NodeFault | DeadTile;

/**
 * What a sound chip answers to a stimulus: a word for each observer, of which only the bits in
 * `care` mean anything.
 */
export interface Expectation {
  readonly words: Int32Array;
  readonly care: Int32Array;
}

/** What a chip answered to one stimulus: a word for each observer. */
export interface Response {
  readonly words: Int32Array;
  /** Whether any bit that means something differs from a sound chip's. */
  readonly fails: boolean;
  /** If the stimulus failed, it was applied again. These bits then read otherwise. */
  readonly unstable?: Int32Array;
}

/** Whether any bit that means something differs from a sound chip's. */
export function differs({ words, care }: Expectation, observed: Int32Array): boolean {
  for (let observer = 0; observer < words.length; observer++)
    if (((observed[observer] ^ words[observer]) & care[observer]) !== 0) return true;
  return false;
}

/** Of a stimulus that was read twice. `levelless` are bits that were neither 0 nor 1. */
export function responseOf(
  expectation: Expectation,
  words: Int32Array,
  again: Int32Array,
  levelless?: Int32Array,
): Response {
  const unstable = words.map(
    (word, observer) =>
      ((word ^ again[observer]) | (levelless?.[observer] ?? 0)) & expectation.care[observer],
  );
  if (unstable.some((word) => word !== 0)) return { words, fails: true, unstable };
  return { words, fails: differs(expectation, words) };
}

/** One stimulus that was applied. A family adds what it needs to predict the response. */
export interface Trial {
  readonly expectation: Expectation;
  readonly response: Response;
  /** The observers that read otherwise than the supposed faults predict, and in which captures. */
  readonly wrong: Map<number, number>;
  /** Likewise, those for which the supposed faults predict nothing, as when they close a loop. */
  readonly unknown: Map<number, number>;
}

/** What an observer reads: the captures in which that is certain, and those in which it can be 1. */
export interface Prediction {
  readonly known: number;
  readonly high: number;
}

export interface Symptom<Kind extends Trial = Trial> {
  readonly trial: Kind;
  readonly observer: number;
}

/** A symptom, and the faults that are worth weighing for it. */
export interface Lead<Kind extends Trial = Trial> {
  readonly symptom: Symptom<Kind>;
  readonly suspects: readonly Supposition[];
}

/** A true fault spoils a right prediction only where it meets another, so a few such are allowed. */
const TOLERATED_SPOILS = 16;

/** An unknown value fits any bit, and would be right by chance half of the time. */
export const UNKNOWN_PRICE = 0.5;

/** What one more fault would do: how many fewer bits would be wrong, and how far `misfit` would fall. */
export interface Weight {
  readonly gain: number;
  readonly merit: number;
}

export const USELESS: Weight = { gain: 0, merit: 0 };

export abstract class Evidence<Kind extends Trial = Trial> {
  readonly trials: Kind[] = [];
  readonly supposed: Supposition[] = [];
  /** Faults that stood out so clearly that the search need not try to replace them in pairs or crowds. */
  readonly wellFounded = new WeakSet<Supposition>();
  /** The latest trials first: those aimed at the rivals rule most of them out at once. */
  private readonly byTelling: Kind[] = [];
  /** Faults further apart than this, in tiles, are never taken for one. */
  abstract readonly reach: number;
  /** The search for an explanation gives up at this many faults. */
  abstract mostFaults: number;
  /** Whether faults often leave readings unknown. The rivals of one then depend on which others are supposed. */
  abstract readonly faultsBlur: boolean;

  constructor(readonly fabric: Fabric) {}

  /** Every fault that could have made a reading wrong. */
  abstract suspectsOf(symptom: Symptom<Kind>): Supposition[];

  /** The node at which an observer reads. */
  abstract nodeOf(observer: number): number;

  /** The observers of a trial that a change at some nodes can reach. */
  abstract observersOf(trial: Kind, nodes: readonly number[]): readonly number[];

  /** Whether a fault that is being weighed survives what else a family holds against it. */
  protected isPlausible?(fault: Supposition, mustBeExact: boolean): boolean;

  /** What counts as one wrong reading: each bit of the result does. */
  protected abstract grain(captures: number): number;

  /** Puts a fault into the model of the chip. A `brief` one is taken out before any other change. */
  protected abstract insert(fault: Supposition, stay: 'brief' | 'lasting'): void;

  protected abstract remove(fault: Supposition, stay: 'brief' | 'lasting'): void;

  /** Makes `predict` speak of a trial, with the faults that the model now has. */
  protected abstract begin(trial: Kind): void;

  protected abstract predict(observer: number): Prediction;

  protected addTrial(trial: Kind): void {
    this.trials.push(trial);
    this.byTelling.unshift(trial);
    this.update(trial, [...failingObservers(trial), ...this.observersOf(trial, this.roots)]);
  }

  /** The readings that the supposed faults do not explain. */
  symptoms(): Symptom<Kind>[] {
    return this.trials.flatMap((trial) =>
      [...trial.wrong.keys()].map((observer) => ({ trial, observer })),
    );
  }

  /** What the search should try before all else, if a family can tell. */
  leads(): Iterable<Lead<Kind>> {
    return [];
  }

  wrongBits(): number {
    return this.countBits('wrong');
  }

  /** Faults that close a loop can explain anything, so they must not look the best for that alone. */
  misfit(): number {
    return this.wrongBits() + UNKNOWN_PRICE * this.countBits('unknown');
  }

  suppose(fault: Supposition): void {
    this.supposed.push(fault);
    this.insert(fault, 'lasting');
    for (const trial of this.trials)
      this.update(trial, this.observersOf(trial, this.rootsOf(fault)));
  }

  retract(fault: Supposition): void {
    this.supposed.splice(this.supposed.indexOf(fault), 1);
    this.remove(fault, 'lasting');
    for (const trial of this.trials)
      this.update(trial, this.observersOf(trial, this.rootsOf(fault)));
  }

  supposeOnly(faults: readonly Supposition[]): void {
    for (const fault of [...this.supposed]) this.retract(fault);
    for (const fault of faults) this.suppose(fault);
  }

  /**
   * One more fault must mend a bit of `symptom`, and spoil few, or if it must be exact leave none
   * wrong; if not, it weighs nothing, and the answer comes early.
   */
  weigh(fault: Supposition, symptom: Symptom<Kind>, mustBeExact: boolean): Weight {
    this.insert(fault, 'brief');
    const isWorthCounting = this.mends(symptom) && this.isPlausible?.(fault, mustBeExact) !== false;
    const weight = isWorthCounting ? this.recount(this.rootsOf(fault), mustBeExact) : USELESS;
    this.remove(fault, 'brief');
    return weight;
  }

  /** How many fewer bits one more fault would leave wrong, or 0 if it spoils many. */
  gainOf(fault: Supposition): number {
    this.insert(fault, 'brief');
    const { gain } = this.recount(this.rootsOf(fault), false);
    this.remove(fault, 'brief');
    return gain;
  }

  /** For each of some faults, a bound on its gain and its merit. A family may know one that saves weighing it. */
  boundsOf(faults: readonly Supposition[]): number[] {
    return faults.map(() => Number.MAX_SAFE_INTEGER);
  }

  /** The nodes on which the supposed faults act. */
  get roots(): number[] {
    return this.supposed.flatMap((fault) => this.rootsOf(fault));
  }

  rootsOf(fault: Supposition): number[] {
    return fault.site === 'tile'
      ? nodesOfTile(this.fabric, fault.tile)
      : this.fabric.faultModel.reachOf(fault);
  }

  /** Whether the fault that is being weighed mends a bit of a symptom. */
  protected mends({ trial, observer }: Symptom<Kind>): boolean {
    this.begin(trial);
    const stillWrong = this.grain(wrongCaptures(trial, observer, this.predict(observer)));
    return ((trial.wrong.get(observer) ?? 0) & ~stillWrong) !== 0;
  }

  private countBits(kind: 'wrong' | 'unknown'): number {
    let bits = 0;
    for (const trial of this.trials)
      for (const captures of trial[kind].values()) bits += bitCount(captures);
    return bits;
  }

  private recount(roots: readonly number[], mustBeExact: boolean): Weight {
    let mended = 0;
    let spoiled = 0;
    let blurred = 0;
    for (const trial of this.byTelling) {
      this.begin(trial);
      for (const observer of this.observersOf(trial, roots)) {
        if (trial.expectation.care[observer] === 0) continue;
        const prediction = this.predict(observer);
        const before = trial.wrong.get(observer) ?? 0;
        const after = this.grain(wrongCaptures(trial, observer, prediction));
        if (mustBeExact && after !== 0) return USELESS;
        mended += bitCount(before & ~after);
        spoiled += bitCount(after & ~before);
        blurred +=
          bitCount(this.grain(unknownCaptures(trial, observer, prediction))) -
          bitCount(trial.unknown.get(observer) ?? 0);
      }
      if (spoiled > mended + TOLERATED_SPOILS) return USELESS;
    }
    return { gain: mended - spoiled, merit: mended - spoiled - UNKNOWN_PRICE * blurred };
  }

  private update(trial: Kind, observers: readonly number[]): void {
    this.begin(trial);
    for (const observer of observers) {
      if (trial.expectation.care[observer] === 0) continue;
      const prediction = this.predict(observer);
      keep(trial.wrong, observer, this.grain(wrongCaptures(trial, observer, prediction)));
      keep(trial.unknown, observer, this.grain(unknownCaptures(trial, observer, prediction)));
    }
  }
}

export function unknownCaptures(
  { expectation }: Trial,
  observer: number,
  { known }: Prediction,
): number {
  return expectation.care[observer] & ~known;
}

/** An unknown value explains any bit, and nothing else explains one that changed when read again. */
export function wrongCaptures(
  { expectation, response }: Trial,
  observer: number,
  { known, high }: Prediction,
): number {
  const changed = (high ^ response.words[observer]) | (response.unstable?.[observer] ?? 0);
  return changed & known & expectation.care[observer];
}

/** Whether the supposed faults leave most of some readings unknown, and so would fit any bits there. */
export function isBlurred(symptoms: readonly Symptom[]): boolean {
  const blurred = symptoms.filter(({ trial, observer }) => trial.unknown.has(observer));
  return 2 * blurred.length > symptoms.length;
}

function keep(map: Map<number, number>, observer: number, captures: number): void {
  if (captures === 0) map.delete(observer);
  else map.set(observer, captures);
}

/** The observers that read otherwise than on a sound chip. */
export function failingObservers({
  expectation: { words, care },
  response,
}: Pick<Trial, 'expectation' | 'response'>): number[] {
  const failing: number[] = [];
  for (let observer = 0; response.fails && observer < words.length; observer++) {
    const changed =
      (words[observer] ^ response.words[observer]) | (response.unstable?.[observer] ?? 0);
    if ((changed & care[observer]) !== 0) failing.push(observer);
  }
  return failing;
}
