// Makes the tests of every fault: regular ones first, then whatever fault simulation shows to be lacking.
import { Random } from '../../../../base/random.js';
import { faultSpaceOf, type FaultSpace } from '../../../../fabric/fault-space.js';
import { NodeKind } from '../../../../fabric/graph.js';
import type { Island } from '../../fabric/island.js';
import { reachOf } from '../../fabric/shifts.js';
import { Detections, stepOf } from '../detections.js';
import type { Step } from '../examination.js';
import { Fanout } from './fanout.js';
import { lutTests } from './lut-tests.js';
import { routingTests } from './routing-tests.js';
import { onePair } from './stimuli.js';
import { targetedTest } from './targeted-tests.js';

const TUNING = {
  /** Passes over the tests in search of further captures, which cost far less than a further load. */
  capturePasses: 8,
  barrenPasses: 3,
  /** With more faults missing, loads are needed anyway. */
  mostForCaptures: 400,
  mostTargeted: 24,
};

export function deriveTests(
  fabric: Island,
  seed: number,
  drivePads: boolean,
): { steps: Step[]; detections: Detections } {
  const derivation = new Derivation(fabric, drivePads, new Random(seed));
  derivation.addCaptures();
  derivation.addTargetedTests();
  return derivation;
}

class Derivation {
  readonly steps: Step[];
  readonly detections: Detections;
  private readonly space: FaultSpace;
  private missed: number[];

  constructor(
    private readonly fabric: Island,
    private readonly drivePads: boolean,
    private readonly random: Random,
  ) {
    this.space = faultSpaceOf(fabric);
    this.detections = new Detections(fabric);
    this.steps = [...lutTests(fabric), ...routingTests(fabric, drivePads, random)].map(stepOf);
    for (const step of this.steps) this.detections.countStep(step, 1);
    this.missed = this.detections.undetected().filter((fault) => {
      const { site, node } = this.space.at(fault);
      return drivePads || site !== 'output' || fabric.graph.kind[node] !== NodeKind.PadDriver;
    });
  }

  /** A select fault or a bridge escapes where two sources happened to be equal. Other values show it. */
  addCaptures(): void {
    const { fabric, detections, random } = this;
    const fanout = new Fanout(fabric);
    if (this.missed.length > TUNING.mostForCaptures) return;
    for (
      let pass = 0, lastGain = -1;
      pass < Math.min(TUNING.capturePasses, lastGain + 1 + TUNING.barrenPasses);
      pass++
    ) {
      this.steps.forEach(({ test, expectations }, index) => {
        if (this.missed.length === 0) return;
        const roots = this.missed.flatMap((fault) => reachOf(fabric, this.space.at(fault)));
        const observers = fanout.observersOf(test.configuration, roots);
        const stimulus = onePair(fabric, pass % fabric.selSteps, random);
        const care = expectations[0].care.map(() => 0b11);
        detections.count(test.configuration, stimulus, care, observers, 1);
        const helps = this.missed.some((fault) => detections.counts[fault] > 0);
        detections.count(test.configuration, stimulus, care, observers, -1);
        if (!helps) return;
        lastGain = pass;
        const extra = stepOf({ ...test, stimuli: [stimulus] });
        this.tryStep(extra);
        this.steps[index] = {
          test: { ...test, stimuli: [...test.stimuli, stimulus] },
          expectations: [...expectations, ...extra.expectations],
        };
      });
    }
  }

  addTargetedTests(): void {
    const { fabric, drivePads, random } = this;
    for (let turn = 0, count = 1; turn < TUNING.mostTargeted && this.missed.length > 0; turn++) {
      const faults = random.shuffle(this.missed.map((fault) => this.space.at(fault)));
      const made = targetedTest(fabric, faults, {
        name: `targeted-${count}`,
        avoided: [[]],
        drivePads,
        random,
        turn,
      });
      if (made === undefined) continue;
      const step = stepOf(made.test);
      if (this.tryStep(step)) this.steps.push(step);
      else this.detections.countStep(step, -1);
      count += Number(this.steps.at(-1) === step);
    }
  }

  /** Counts a step in, and says whether it shows any fault that was missed. */
  private tryStep(step: Step): boolean {
    const before = this.missed.length;
    this.detections.countStep(step, 1);
    this.missed = this.missed.filter((fault) => this.detections.counts[fault] === 0);
    return this.missed.length < before;
  }
}
