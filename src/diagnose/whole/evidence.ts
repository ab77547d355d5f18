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
}

export interface Symptom {
  readonly trial: Trial;
  readonly observer: number;
}

/** A true fault spoils a right prediction only where it meets another, so a few such are allowed. */
const TOLERATED_SPOILS = 16;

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
    let bits = 0;
    for (const { wrong } of this.trials)
      for (const captures of wrong.values()) bits += bitCount(captures);
    return bits;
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
   * How many fewer bits would be wrong with one more fault. It must mend a bit of `symptom`, and
   * spoil few, or if it must be exact leave none wrong; if not, the answer is 0 and comes early.
   */
  gain(fault: Supposition, symptom: Symptom, mustBeExact: boolean): number {
    this.defects.add(fault);
    this.predictor.begin(symptom.trial.chip, symptom.trial.stimulus);
    const mends =
      (symptom.trial.wrong.get(symptom.observer) ?? 0) &
      ~this.wrongCaptures(symptom.trial, symptom.observer);
    const gain = mends === 0 ? 0 : this.weigh(this.rootsOf(fault), mustBeExact);
    this.defects.remove(fault);
    return gain;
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
    return [end, ...cone];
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

  private weigh(roots: readonly number[], mustBeExact: boolean): number {
    let [mended, spoiled] = [0, 0];
    for (const trial of this.byTelling) {
      this.predictor.begin(trial.chip, trial.stimulus);
      for (const observer of this.observersOf(trial, roots)) {
        const [before, after] = [
          trial.wrong.get(observer) ?? 0,
          this.wrongCaptures(trial, observer),
        ];
        if (mustBeExact && after !== 0) return 0;
        mended += bitCount(before & ~after);
        spoiled += bitCount(after & ~before);
      }
      if (spoiled > mended + TOLERATED_SPOILS) return 0;
    }
    return mended - spoiled;
  }

  private update(trial: Trial, observers: readonly number[]): void {
    this.predictor.begin(trial.chip, trial.stimulus);
    for (const observer of observers) {
      const captures = this.wrongCaptures(trial, observer);
      if (captures === 0) trial.wrong.delete(observer);
      else trial.wrong.set(observer, captures);
    }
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
