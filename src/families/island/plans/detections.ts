// Fault simulation of every fault at once, by tracing back from each observer (critical path tracing,
// Abramovici et al. 1984). Every test table is a parity, so a node is seen exactly if an odd number of
// the observer's pins copy it, and reconvergence needs no other care.
import type { Expectation } from '../../../diagnose/evidence.js';
import { SOUND } from '../../../fabric/defects.js';
import { faultSpaceOf, type FaultSpace } from '../../../fabric/fault-space.js';
import { isMux, NodeKind, type MuxGraph } from '../../../fabric/graph.js';
import type { IslandConfiguration } from '../fabric/configuration.js';
import type { Island } from '../fabric/island.js';
import type { Step } from './examination.js';
import { predictorOf, type Predictor } from './predict.js';
import { capturesRead, observerCount, observerNode, type Stimulus, type Test } from './test.js';

/** A test, with what a sound chip answers to each of its stimuli. */
export function stepOf(test: Test): Step {
  const { fabric } = test.configuration;
  const expectations = test.stimuli.map((stimulus): Expectation => {
    const [words, care] = [0, 1].map(() => new Int32Array(observerCount(fabric)));
    const predictor = predictorOf(fabric).begin(test.configuration, stimulus);
    for (let observer = 0; observer < words.length; observer++) {
      const captures = capturesRead(fabric, stimulus, observer);
      if (captures === 0) continue;
      predictor.read(observer);
      care[observer] = predictor.known & captures;
      words[observer] = predictor.high & care[observer];
    }
    return { words, care };
  });
  return { test, expectations };
}

/** For each fault, how many readings would show it. Counts, so that readings can be taken out again. */
export class Detections {
  readonly counts: Int32Array;
  private readonly space: FaultSpace;
  private readonly graph: MuxGraph;
  private readonly predictor: Predictor;
  /** The nodes behind the observer in hand, and the captures in which it would see each turn round. */
  private readonly cone: Int32Array;
  private coneSize = 0;
  private readonly seenIn: Int32Array;
  private readonly pinValues: Int32Array;
  private chip!: IslandConfiguration;
  private change = 1;

  constructor(private readonly fabric: Island) {
    this.space = faultSpaceOf(fabric);
    this.graph = fabric.graph;
    this.predictor = predictorOf(fabric);
    this.counts = new Int32Array(this.space.size);
    this.cone = new Int32Array(2 * this.graph.size);
    this.pinValues = new Int32Array(fabric.architecture.lutSize);
    this.seenIn = new Int32Array(this.graph.size);
  }

  /** The numbers of the faults that no reading shows. */
  undetected(): number[] {
    const faults: number[] = [];
    for (let fault = this.counts.indexOf(0); fault >= 0; fault = this.counts.indexOf(0, fault + 1))
      faults.push(fault);
    return faults;
  }

  copy(): Detections {
    const copy = new Detections(this.fabric);
    copy.counts.set(this.counts);
    return copy;
  }

  /** Counts the readings of a step on a sound chip in (1) or out (-1). */
  countStep({ test, expectations }: Step, change: number): void {
    test.stimuli.forEach((stimulus, index) => {
      const { care } = expectations[index];
      this.count(test.configuration, stimulus, care, care.keys(), change);
    });
  }

  /** Adds `change` for every fault that each of some observers would show. */
  count(
    chip: IslandConfiguration,
    stimulus: Stimulus,
    care: Int32Array,
    observers: Iterable<number>,
    change: number,
  ): void {
    this.chip = chip;
    this.change = change;
    this.predictor.begin(chip, stimulus);
    for (const observer of observers) {
      if (care[observer] === 0) continue;
      this.predictor.read(observer);
      const value = this.predictor.high;
      const captures = this.predictor.known & care[observer];
      if (captures === 0) continue;
      const node = observerNode(this.fabric, observer);
      if (this.graph.kind[node] === NodeKind.Analyser) this.traceAnalyser(node, value, captures);
      else if (this.graph.kind[node] === NodeKind.FlipFlop)
        this.traceFlipFlop(node, value, captures);
      else this.tracePad(observer - this.fabric.scanChain.length, stimulus, captures);
      while (this.coneSize > 0) this.countNode(this.cone[--this.coneSize]);
    }
  }

  /** A site that carries `value` shows a stuck 0 where that is 1, and a stuck 1 where it is 0. */
  private countSite(site: number, value: number, captures: number): void {
    if ((value & captures) !== 0) this.counts[2 * site] += this.change;
    if ((~value & captures) !== 0) this.counts[2 * site + 1] += this.change;
  }

  private traceAnalyser(analyser: number, value: number, captures: number): void {
    const { predictor, space } = this;
    if (this.chip.defects.stuck(analyser, 'output') !== SOUND) return;
    this.countSite(space.outputSite[analyser], value, captures);
    for (let input = 0; input < this.graph.inputCount(analyser); input++) {
      const watching = predictor.capturesWatching(input) & captures;
      const wire = this.chip.input(analyser, input);
      if (watching === 0 || wire < 0) continue;
      predictor.evaluate(wire);
      this.countSite(space.outputSite[analyser] + 1 + input, predictor.high, watching);
      this.traceBack(wire, watching);
    }
  }

  private traceFlipFlop(flipFlop: number, value: number, captures: number): void {
    const { predictor, space, graph, chip } = this;
    const lut = chip.input(flipFlop, 0);
    if (lut < 0) return;
    this.countSite(space.outputSite[flipFlop] + 1, value, captures);
    if (chip.driver(lut) < 0) return;
    this.traceBack(lut, captures);
    const live = predictor.livePins(lut);
    for (let pin = 0; live >> pin !== 0; pin++) {
      if ((live >> pin) & 1) this.traceBack(graph.input(lut, pin), captures);
    }
    const home = chip.shifts.homeNode(lut);
    if (home >= 0) this.countCells(lut, space.firstCellSite[home], value, captures);
  }

  private countCells(lut: number, firstSite: number, value: number, captures: number): void {
    const { predictor, graph, pinValues } = this;
    let addressed = captures;
    for (let pin = 0; pin < pinValues.length; pin++) {
      predictor.evaluate(graph.input(lut, pin));
      pinValues[pin] = predictor.high;
      addressed &= predictor.known;
    }
    for (; addressed !== 0; addressed &= addressed - 1) {
      const capture = 31 - Math.clz32(addressed & -addressed);
      let row = 0;
      for (let pin = 0; pin < pinValues.length; pin++)
        row |= ((pinValues[pin] >>> capture) & 1) << pin;
      this.counts[2 * (firstSite + row) + 1 - ((value >>> capture) & 1)] += this.change;
    }
  }

  private tracePad(index: number, { pads, drivesPads }: Stimulus, captures: number): void {
    const { predictor, space } = this;
    const pad = this.fabric.pads[index];
    const isEnabled = this.chip.isEnabled(pad);
    predictor.evaluate(pad.output);
    const differs = predictor.known & (predictor.high ^ (pads?.[index] ?? 0));
    this.countSite(space.firstCellSite[pad.driver], -Number(isEnabled), captures & differs);
    if (!isEnabled) return;
    if (drivesPads === true) this.countSite(space.outputSite[pad.driver], predictor.high, captures);
    this.traceBack(pad.output, captures);
  }

  /** A LUT on the way is seen, but not seen through: its own flip-flop answers for what lies behind. */
  private traceBack(start: number, captures: number): void {
    for (let node = start; ;) {
      const driver = this.predictor.driverOf(node);
      if (this.seenIn[node] === 0) this.cone[this.coneSize++] = node;
      this.seenIn[node] ^= captures;
      if (driver === node || driver < 0) return;
      node = driver;
    }
  }

  private countNode(node: number): void {
    const { predictor, space, chip } = this;
    const captures = this.seenIn[node];
    this.seenIn[node] = 0;
    if (captures === 0) return;
    predictor.evaluate(node);
    const value = predictor.high;
    this.countSite(space.outputSite[node], value, captures);
    for (let entry = space.neighbourStart[node]; entry < space.neighbourStart[node + 1]; entry++) {
      predictor.evaluate(space.neighbours[entry]);
      this.countSite(
        space.bridgeSite[entry],
        value,
        captures & predictor.known & (predictor.high ^ value),
      );
    }
    if (!isMux(this.graph.kind[node]) || predictor.driverOf(node) === node) return;
    const code = chip.code(node);
    const inputSite = space.outputSite[node] + 1 + code;
    if (inputSite < space.firstCellSite[node]) this.countSite(inputSite, value, captures);
    const home = chip.shifts.homeNode(node);
    const cells = home < 0 ? 0 : space.firstBridgeSite[home] - space.firstCellSite[home];
    for (let bit = 0; bit < cells; bit++) {
      predictor.evaluate(chip.input(node, code ^ (1 << bit)));
      const differs = captures & predictor.known & (predictor.high ^ value);
      this.countSite(space.firstCellSite[home] + bit, -((code >> bit) & 1), differs);
    }
  }
}
