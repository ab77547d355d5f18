// All that a chip answered, held against a set of supposed faults that can change one at a time.
import { bitCount } from '../../base/bits.js';
import { Configuration } from '../../fabric/configuration.js';
import { Defects } from '../../fabric/defects.js';
import { nodesOfTile, type Fabric } from '../../fabric/fabric.js';
import type { DeadTile, NodeFault } from '../../fabric/faults.js';
import { isMux, NodeKind } from '../../fabric/graph.js';
import { reachOf } from '../../fabric/shifts.js';
import type { Response, Step } from '../examination.js';
import { predictorOf, type Predictor } from '../predict.js';
import { observerNode, type Expectation, type Stimulus, type Test } from '../test.js';
import { Fanout } from './fanout.js';

export type Supposition = NodeFault | DeadTile;

/** One stimulus that was applied. */
export interface Trial {
  readonly test: Test;
  readonly stimulus: Stimulus;
  readonly expectation: Expectation;
  readonly response: Response;
  /** The test's bits on a chip with the supposed faults. */
  readonly chip: Configuration;
  /** The observers that read otherwise than the supposed faults predict, and in which captures. */
  readonly wrong: Map<number, number>;
  /** Likewise, those for which the supposed faults predict nothing, because they close a loop. */
  readonly unknown: Map<number, number>;
}

export interface Symptom {
  readonly trial: Trial;
  readonly observer: number;
}

/** A true fault spoils a right prediction only where it meets another, so a few such are allowed. */
const TOLERATED_SPOILS = 16;

/** An unknown value fits any bit, and would be right by chance half of the time. */
const UNKNOWN_PRICE = 0.5;

/** What one more fault would do: how many fewer bits would be wrong, and how far `misfit` would fall. */
export interface Weight {
  readonly gain: number;
  readonly merit: number;
}

const USELESS: Weight = { gain: 0, merit: 0 };

export class Evidence {
  readonly trials: Trial[] = [];
  readonly supposed: Supposition[] = [];
  readonly defects: Defects;
  /** The latest trials first: those aimed at the rivals rule most of them out at once. */
  private readonly byTelling: Trial[] = [];
  private readonly fanout: Fanout;
  private readonly predictor: Predictor;

  constructor(readonly fabric: Fabric) {
    this.defects = new Defects(fabric);
    this.fanout = new Fanout(fabric);
    this.predictor = predictorOf(fabric);
  }

  add({ test, expectations }: Step, responses: readonly Response[]): void {
    const chip = new Configuration(this.fabric, test.configuration, this.defects);
    test.stimuli.forEach((stimulus, index) => {
      const [expectation, response] = [expectations[index], responses[index]];
      const trial = {
        test,
        stimulus,
        expectation,
        response,
        chip,
        wrong: new Map<number, number>(),
        unknown: new Map<number, number>(),
      };
      this.trials.push(trial);
      this.byTelling.unshift(trial);
      this.update(trial, [...failingObservers(trial), ...this.observersOf(trial, this.roots)]);
    });
  }

  /** The readings that the supposed faults do not explain. */
  symptoms(): Symptom[] {
    return this.trials.flatMap((trial) =>
      [...trial.wrong.keys()].map((observer) => ({ trial, observer })),
    );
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
    this.defects.add(fault);
    if (fault.site === 'bridge') {
      this.fanout.addWay(fault.node, fault.other);
      this.fanout.addWay(fault.other, fault.node);
    }
    for (const node of fault.site === 'cell' ? reachOf(this.fabric, fault) : []) {
      if (!isMux(this.fabric.graph.kind[node])) continue;
      for (const input of this.fabric.graph.inputsOf(node)) this.fanout.addWay(input, node);
    }
    for (const trial of this.trials)
      this.update(trial, this.observersOf(trial, this.rootsOf(fault)));
  }

  retract(fault: Supposition): void {
    this.supposed.splice(this.supposed.indexOf(fault), 1);
    this.defects.remove(fault);
    for (const trial of this.trials)
      this.update(trial, this.observersOf(trial, this.rootsOf(fault)));
  }

  /**
   * One more fault must mend a bit of `symptom`, and spoil few, or if it must be exact leave none
   * wrong; if not, it weighs nothing, and the answer comes early.
   */
  weigh(fault: Supposition, symptom: Symptom, mustBeExact: boolean): Weight {
    this.defects.add(fault);
    this.predictor.begin(symptom.trial.chip, symptom.trial.stimulus);
    const mends =
      (symptom.trial.wrong.get(symptom.observer) ?? 0) &
      ~this.wrongCaptures(symptom.trial, symptom.observer);
    const weight = mends === 0 ? USELESS : this.recount(this.rootsOf(fault), mustBeExact);
    this.defects.remove(fault);
    return weight;
  }

  /** The nodes on which a reading depends. Whatever fault made it wrong acts on one of them. */
  coneOf({ trial, observer }: Symptom): number[] {
    const { graph } = this.fabric;
    const predictor = this.predictor.begin(trial.chip, trial.stimulus);
    const end = observerNode(this.fabric, observer);
    const cone = new Set(graph.inputsOf(end));
    for (const node of cone) {
      const bridge = this.defects.bridgeAt(node);
      const sources =
        graph.kind[node] === NodeKind.Lut ? graph.inputsOf(node) : [predictor.driverOf(node)];
      for (const source of bridge === undefined
        ? sources
        : [bridge.node, bridge.other, trial.chip.drive(node)]) {
        if (source >= 0) cone.add(source);
      }
    }
    return [...new Set([end, ...cone])];
  }

  /** The observers of a trial that a change at some nodes can reach. */
  observersOf({ test }: Trial, nodes: readonly number[]): number[] {
    return this.fanout.observersOf(test.configuration, nodes);
  }

  /** The nodes on which the supposed faults act. */
  get roots(): number[] {
    return this.supposed.flatMap((fault) => this.rootsOf(fault));
  }

  rootsOf(fault: Supposition): number[] {
    return fault.site === 'tile'
      ? nodesOfTile(this.fabric, fault.tile)
      : reachOf(this.fabric, fault);
  }

  private countBits(kind: 'wrong' | 'unknown'): number {
    let bits = 0;
    for (const trial of this.trials)
      for (const captures of trial[kind].values()) bits += bitCount(captures);
    return bits;
  }

  private recount(roots: readonly number[], mustBeExact: boolean): Weight {
    let [mended, spoiled, blurred] = [0, 0, 0];
    for (const trial of this.byTelling) {
      this.predictor.begin(trial.chip, trial.stimulus);
      for (const observer of this.observersOf(trial, roots)) {
        const [before, after] = [
          trial.wrong.get(observer) ?? 0,
          this.wrongCaptures(trial, observer),
        ];
        if (mustBeExact && after !== 0) return USELESS;
        mended += bitCount(before & ~after);
        spoiled += bitCount(after & ~before);
        blurred +=
          bitCount(this.unknownCaptures(trial, observer)) -
          bitCount(trial.unknown.get(observer) ?? 0);
      }
      if (spoiled > mended + TOLERATED_SPOILS) return USELESS;
    }
    return { gain: mended - spoiled, merit: mended - spoiled - UNKNOWN_PRICE * blurred };
  }

  private update(trial: Trial, observers: readonly number[]): void {
    this.predictor.begin(trial.chip, trial.stimulus);
    for (const observer of observers) {
      keep(trial.wrong, observer, this.wrongCaptures(trial, observer));
      keep(trial.unknown, observer, this.unknownCaptures(trial, observer));
    }
  }

  /** Of the observer that `wrongCaptures` has just read. */
  private unknownCaptures({ expectation }: Trial, observer: number): number {
    return expectation.care[observer] & ~this.predictor.known;
  }

  /** An unknown value explains any bit, and nothing else explains one that changed when read again. */
  private wrongCaptures({ expectation, response }: Trial, observer: number): number {
    const { predictor } = this;
    if (expectation.care[observer] === 0) return 0;
    predictor.read(observer);
    const differs =
      (predictor.high ^ response.words[observer]) | (response.unstable?.[observer] ?? 0);
    return differs & predictor.known & expectation.care[observer];
  }
}

function keep(map: Map<number, number>, observer: number, captures: number): void {
  if (captures === 0) map.delete(observer);
  else map.set(observer, captures);
}

/** The observers that read otherwise than on a sound chip. */
export function failingObservers({ expectation: { words, care }, response }: Trial): number[] {
  const failing: number[] = [];
  for (let observer = 0; response.fails && observer < words.length; observer++) {
    const differs =
      (words[observer] ^ response.words[observer]) | (response.unstable?.[observer] ?? 0);
    if ((differs & care[observer]) !== 0) failing.push(observer);
  }
  return failing;
}
