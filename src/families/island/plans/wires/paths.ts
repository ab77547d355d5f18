import type { Expectation } from '../../../../diagnose/evidence.js';
import type { Defects } from '../../../../fabric/defects.js';
import { NodeKind } from '../../../../fabric/graph.js';
import { IslandConfiguration } from '../../fabric/configuration.js';
import type { Island } from '../../fabric/island.js';
import type { Step } from '../examination.js';
import { predictorOf } from '../predict.js';
import { capturesRead, observerCount, type Test } from '../test.js';

/** A reading is what one place shows in the two phases of a test: phase 0 in bit 0, phase 1 in bit 1. */
export const Reading = { Low: 0, AgainstPhase: 1, WithPhase: 2, High: 3 } as const;

export const stuckReading = (value: number): number => (value === 1 ? Reading.High : Reading.Low);

/** A route from a source of test values to a scan flip-flop. */
export interface TestPath {
  /** The most downstream node first. */
  readonly nodes: Int32Array;
  readonly probe: Probe;
  /** What it carries on a healthy chip. */
  readonly reading: number;
}

/** One scan flip-flop at one value of `Sel`. It sees one path, or the XOR of several. */
export interface Probe {
  readonly test: TestPaths;
  readonly observer: number;
  readonly position: number;
  readonly sel: number;
  readonly paths: TestPath[];
}

/** The paths of one test, traced from its bits. Its stimulus n has `Sel` at n. */
export class TestPaths implements Step {
  readonly probes: Probe[] = [];
  readonly expectations: Expectation[];
  private readonly fabric: Island;
  private readonly paths: TestPath[] = [];
  private readonly pathIndex: Int32Array;

  /** With `ends`, only the paths that end at those nodes count. */
  constructor(
    readonly test: Test,
    ends?: ReadonlySet<number>,
  ) {
    const { fabric } = test.configuration;
    this.fabric = fabric;
    this.pathIndex = new Int32Array(fabric.graph.size).fill(-1);
    this.expectations = test.stimuli.map((stimulus, sel) => {
      const [words, care] = [0, 1].map(() => new Int32Array(observerCount(fabric)));
      const predictor = predictorOf(fabric).begin(test.configuration, stimulus);
      // `Sel` means nothing to a logic block, so its flip-flop is probed once.
      const positions = sel === 0 ? fabric.scanChain.length : fabric.analyserCount;
      for (let position = 0; position < positions; position++) {
        if (capturesRead(fabric, stimulus, position) === 0) continue;
        const observer = fabric.scanChain[position];
        const watched = [...fabric.graph.inputsOf(observer)].filter(
          (_, input) => predictor.capturesWatching(input) !== 0,
        );
        if (ends !== undefined && !watched.some((node) => ends.has(node))) continue;
        predictor.read(position);
        words[position] = predictor.high & Reading.High;
        care[position] = predictor.known & Reading.High;
        const probe: Probe = { test: this, observer, position, sel, paths: [] };
        for (const end of watched) this.addPath(probe, end);
        this.probes.push(probe);
      }
      return { words, care };
    });
  }

  /** Test paths never fork, so a node lies on one at most. */
  pathThrough(node: number): TestPath | undefined {
    return this.pathIndex[node] < 0 ? undefined : this.paths[this.pathIndex[node]];
  }

  /** The probes that a fault at `node` could change. */
  probesOf(node: number): Probe[] {
    const { graph } = this.fabric;
    const observes =
      graph.kind[node] === NodeKind.Analyser || graph.kind[node] === NodeKind.FlipFlop;
    const watched = observes ? [node, ...graph.inputsOf(node)] : [node];
    return watched.flatMap((each) => this.pathThrough(each)?.probe ?? []);
  }

  /** Whether a chip with `defects` could show a reading at a probe. An unknown value could be anything. */
  couldRead({ position, sel }: Probe, reading: number, defects: Defects): boolean {
    const chip = new IslandConfiguration(this.fabric, this.test.configuration, defects);
    const predictor = predictorOf(this.fabric).begin(chip, this.test.stimuli[sel]);
    predictor.read(position);
    return ((predictor.high ^ reading) & predictor.known & Reading.High) === 0;
  }

  private addPath(probe: Probe, end: number): void {
    const { graph } = this.fabric;
    const predictor = predictorOf(this.fabric);
    const nodes: number[] = [];
    for (let node = end; node >= 0 && nodes.at(-1) !== node;) {
      nodes.push(node);
      this.pathIndex[node] = this.paths.length;
      if (graph.kind[node] !== NodeKind.Lut) node = predictor.driverOf(node);
      else if (predictor.livePins(node) !== 0)
        node = graph.input(node, Math.log2(predictor.livePins(node)));
    }
    predictor.evaluate(end);
    const path = { nodes: Int32Array.from(nodes), probe, reading: predictor.high & Reading.High };
    this.paths.push(path);
    probe.paths.push(path);
  }
}
