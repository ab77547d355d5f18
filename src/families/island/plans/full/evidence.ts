// The evidence of an island's scan chain and pads, with the host's model of that chip.
import {
  Evidence,
  type Prediction,
  type Response,
  type Supposition,
  type Symptom,
  type Trial,
} from '../../../../diagnose/evidence.js';
import { Defects } from '../../../../fabric/defects.js';
import { isMux, NodeKind } from '../../../../fabric/graph.js';
import { IslandConfiguration } from '../../fabric/configuration.js';
import type { Island } from '../../fabric/island.js';
import { faultsReaching, reachOf } from '../../fabric/shifts.js';
import type { Step } from '../examination.js';
import { predictorOf, type Predictor } from '../predict.js';
import { observerNode, type Stimulus, type Test } from '../test.js';
import { Fanout } from './fanout.js';

export interface ScanTrial extends Trial {
  readonly test: Test;
  readonly stimulus: Stimulus;
  /** The test's bits on a chip with the supposed faults. */
  readonly chip: IslandConfiguration;
}

export class ScanEvidence extends Evidence<ScanTrial> {
  declare readonly fabric: Island;
  readonly defects: Defects;
  readonly reach: number;
  mostFaults = 200;
  readonly faultsBlur = false;
  private readonly fanout: Fanout;
  private readonly predictor: Predictor;

  constructor(fabric: Island) {
    super(fabric);
    this.defects = new Defects(fabric);
    this.reach = 2 * Math.max(...fabric.architecture.wires.map(({ length }) => length));
    this.fanout = new Fanout(fabric);
    this.predictor = predictorOf(fabric);
  }

  add({ test, expectations }: Step, responses: readonly Response[]): void {
    const chip = new IslandConfiguration(this.fabric, test.configuration, this.defects);
    test.stimuli.forEach((stimulus, index) => {
      this.addTrial({
        test,
        stimulus,
        expectation: expectations[index],
        response: responses[index],
        chip,
        wrong: new Map(),
        unknown: new Map(),
      });
    });
  }

  suspectsOf(symptom: Symptom<ScanTrial>): Supposition[] {
    const { fabric } = this;
    const cone = this.coneOf(symptom);
    const inCone = new Set(cone);
    const faults: Supposition[] = cone.flatMap((node) =>
      faultsReaching(fabric, node).filter(
        // A bridge between two nodes of the cone would come up twice.
        (fault) => fault.site !== 'bridge' || fault.node === node || !inCone.has(fault.node),
      ),
    );
    for (const tile of new Set(cone.map((node) => fabric.graph.tile[node])))
      faults.push({ site: 'tile', tile });
    return faults;
  }

  dependenciesOf({ trial, observer }: Symptom<ScanTrial>): number[] {
    const { graph } = this.fabric;
    const predictor = this.predictor.begin(trial.chip, trial.stimulus);
    const end = observerNode(this.fabric, observer);
    const wrong = trial.wrong.get(observer) ?? 0;
    const isWatched = (_: number, input: number): boolean =>
      graph.kind[end] !== NodeKind.Analyser || (predictor.capturesWatching(input) & wrong) !== 0;
    const nodes = new Set(graph.inputsOf(end).filter(isWatched));
    for (const node of nodes) {
      const bridge = this.defects.bridgeAt(node);
      const sources = [predictor.driverOf(node)];
      if (bridge !== undefined) sources.push(bridge.node, bridge.other, trial.chip.drive(node));
      if (graph.kind[node] === NodeKind.Lut) {
        const live = predictor.livePins(node);
        sources.push(...graph.inputsOf(node).filter((_, pin) => ((live >> pin) & 1) === 1));
      }
      for (const source of sources) if (source >= 0) nodes.add(source);
    }
    return [...nodes.add(end)];
  }

  observersBehind(trial: ScanTrial, node: number): number[] {
    return this.observersOf(trial, [node]);
  }

  configurationOf({ test }: ScanTrial): IslandConfiguration {
    return test.configuration;
  }

  nodeOf(observer: number): number {
    return observerNode(this.fabric, observer);
  }

  observersOf({ test }: ScanTrial, nodes: readonly number[]): number[] {
    return this.fanout.observersOf(test.configuration, nodes);
  }

  protected grain(captures: number): number {
    return captures;
  }

  protected insert(fault: Supposition, stay: 'brief' | 'lasting'): void {
    this.defects.add(fault);
    if (stay === 'brief') return;
    if (fault.site === 'bridge') {
      this.fanout.addWay(fault.node, fault.other);
      this.fanout.addWay(fault.other, fault.node);
    }
    for (const node of fault.site === 'cell' ? reachOf(this.fabric, fault) : []) {
      if (!isMux(this.fabric.graph.kind[node])) continue;
      for (const input of this.fabric.graph.inputsOf(node)) this.fanout.addWay(input, node);
    }
  }

  protected remove(fault: Supposition): void {
    this.defects.remove(fault);
  }

  protected begin({ chip, stimulus }: ScanTrial): void {
    this.predictor.begin(chip, stimulus);
  }

  protected predict(observer: number): Prediction {
    this.predictor.read(observer);
    return this.predictor;
  }

  /** The nodes on which a reading depends. Whatever fault made it wrong acts on one of them. */
  private coneOf({ trial, observer }: Symptom<ScanTrial>): number[] {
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
}
