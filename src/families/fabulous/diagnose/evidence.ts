// The evidence of a chip's pads, with the host's model of that chip.
import { bitCount } from '../../../base/bits.js';
import {
  Evidence,
  UNKNOWN_PRICE,
  USELESS,
  type Lead,
  type Prediction,
  type Response,
  type Supposition,
  type Symptom,
  type Trial,
  type Weight,
} from '../../../diagnose/evidence.js';
import { Configuration } from '../../../fabric/configuration.js';
import { Defects } from '../../../fabric/defects.js';
import { nodesOfTile } from '../../../fabric/fabric.js';
import type { StuckFault } from '../../../fabric/fault-model.js';
import { faultSpaceOf, type FaultSpace } from '../../../fabric/fault-space.js';
import { faultName, faultsOfNode, stuckOutput } from '../../../fabric/faults.js';
import { isMux } from '../../../fabric/graph.js';
import type { Fabulous } from '../fabric/fabulous.js';
import { stimulusShowing, type PadTest } from '../plan/pad-test.js';
import { proofsOf } from '../plan/untestable.js';
import { Circuit } from '../predict/circuit.js';
import { faultSimulatorOf, type FaultSimulator } from '../predict/fault-simulator.js';
import { faultTableOf } from '../predict/fault-table.js';
import { VECTORS_PER_STIMULUS } from '../predict/stimulus.js';
import { Waves } from '../predict/waves.js';
import { padsBehind } from './cones.js';
import { Fit, Fits } from './fits.js';

/** How many sets of faults a test remembers its values for. */
const MOST_MODELS = 12;

/** However large the fabric is. */
const MOST_WEIGHINGS = 2_000_000;
/** Working out a test's values anew takes about as long as this many. */
const WEIGHINGS_PER_MODEL = 40;

/** For so many failing tests that a fault acts in, one that passes is forgiven. */
const FAILURES_PER_PARDON = 6;

/** How many tests are searched for a reading that some fault gives bit for bit. */
const MOST_LEADS = 8;
const FEW_SUSPECTS = 500;

/** The readings have no explanation that is short enough to find. */
export class SearchTooLong extends Error {}

/** A test that was run, and its values on a chip with the supposed faults. */
export interface Run {
  readonly test: PadTest;
  readonly trials: PadTrial[];
  /** By the names of the supposed faults that act on its bits. */
  readonly models: Map<string, readonly Waves[]>;
  waves: readonly Waves[] | undefined;
}

export interface PadTrial extends Trial {
  readonly run: Run;
  readonly stimulus: number;
}

export class PadEvidence extends Evidence<PadTrial> {
  declare readonly fabric: Fabulous;
  readonly reach = 2;
  readonly mostFaults = 64;
  readonly faultsBlur = true;
  readonly runs: Run[] = [];
  private readonly space: FaultSpace;
  private readonly simulator: FaultSimulator;
  private readonly allPads: number[];
  private readonly inModel: Supposition[] = [];
  /** The number of a fault that is being tried, or -1. */
  private tried = -1;
  private weighingsLeft = Infinity;
  private readonly dropped = new Set<string>();
  private readonly fits: Fits;
  private isTriedActive = false;
  private waves: Waves | undefined;
  private readonly prediction = { known: 0, high: 0 };

  constructor(fabric: Fabulous) {
    super(fabric);
    this.space = faultSpaceOf(fabric);
    this.simulator = faultSimulatorOf(fabric);
    this.fits = new Fits(this.simulator);
    this.allPads = [...fabric.pads.keys()];
  }

  add(test: PadTest, responses: readonly Response[]): void {
    const run: Run = { test, trials: [], models: new Map([['', test.waves]]), waves: undefined };
    this.runs.push(run);
    responses.forEach((response, stimulus) => {
      const trial = {
        run,
        stimulus,
        expectation: test.expectations[stimulus],
        response,
        wrong: new Map<number, number>(),
        unknown: new Map<number, number>(),
      };
      run.trials.push(trial);
      this.addTrial(trial);
    });
  }

  /** From now on, each fault of the fabric may be tried so often on average. Past that, `weigh` throws. */
  limitSearch(turns: number): void {
    this.weighingsLeft = Math.min(turns * this.space.size, MOST_WEIGHINGS);
  }

  /** Gives up the supposed faults that some test would have shown, and says whether there were any. */
  dropRefuted(): boolean {
    const before = this.supposed.length;
    for (const fault of [...this.supposed]) {
      this.retract(fault);
      if (this.isRefuted(fault)) this.dropped.add(faultName(this.fabric, fault));
      else this.suppose(fault);
    }
    return this.supposed.length < before;
  }

  /**
   * A fault that leaves readings unknown would explain any bits, so the right bits must speak against
   * it too: it is refuted by a test that is sure to show it, and in which nothing is wrong. Two faults
   * on one net can cancel in a test, so while `othersMayHide` it, a few such tests are forgiven.
   */
  isRefuted(fault: Supposition, othersMayHide = false): boolean {
    if (fault.site === 'bridge') return true;
    if (fault.site === 'tile') {
      const nodes = nodesOfTile(this.fabric, fault.tile).filter(
        (node) => this.fabric.faultModel.outputs(node) > 0,
      );
      return nodes.some((node) => this.isRefuted(stuckOutput(node, 0), othersMayHide));
    }
    const number = this.space.numberOf(fault);
    const active = this.runs.filter((run) =>
      this.simulator.isActive(this.wavesOf(run)[0].circuit, number),
    );
    const clean = active.filter(({ trials }) => trials.every(({ wrong }) => wrong.size === 0));
    let forgiven = othersMayHide
      ? Math.floor((active.length - clean.length) / FAILURES_PER_PARDON)
      : 0;
    if (forgiven > 0 && this.dropped.has(faultName(this.fabric, fault))) forgiven = 0;
    if (clean.length <= forgiven) return false;
    let against = 0;
    for (const run of clean) {
      against += this.caseAgainst(number, run);
      if (against >= forgiven + 1) return true;
    }
    return false;
  }

  override weigh(fault: Supposition, symptom: Symptom<PadTrial>, mustBeExact: boolean): Weight {
    if (--this.weighingsLeft < 0) throw new SearchTooLong();
    if (fault.site === 'tile' && this.isRefuted(fault, !mustBeExact)) return USELESS;
    return super.weigh(fault, symptom, mustBeExact);
  }

  /** A reading that depends on little comes first: it has few suspects, and seldom two faults. */
  override symptoms(): Symptom<PadTrial>[] {
    const sizeOf = ({ trial, observer }: Symptom<PadTrial>): number =>
      trial.run.test.circuit.coneSizeOf(observer);
    return super.symptoms().sort((left, right) => sizeOf(left) - sizeOf(right));
  }

  /**
   * Faults that give a steady reading bit for bit. One that only makes it unknown would fit any bits,
   * so an unsteady reading leads only if it has few suspects.
   */
  override *leads(): Iterable<Lead<PadTrial>> {
    const symptoms = this.symptoms();
    const unsteady = symptoms.find(isUnsteady);
    const behindUnsteady = unsteady === undefined ? [] : this.suspectsOf(unsteady).filter(isStuck);
    if (unsteady !== undefined && behindUnsteady.length <= FEW_SUSPECTS)
      yield { symptom: unsteady, suspects: behindUnsteady };

    const searched = new Set<Run>();
    for (const symptom of symptoms) {
      const { run } = symptom.trial;
      if (searched.size === MOST_LEADS) return;
      if (searched.has(run) || isUnsteady(symptom)) continue;
      searched.add(run);
      const suspects = this.suspectsOf(symptom);
      const stuck = suspects.filter(isStuck);
      const fitting = (wanted: Fit): StuckFault[] =>
        stuck.filter((fault) => this.fitOf(this.space.numberOf(fault), symptom) === wanted);
      const exact = fitting(Fit.Exact);
      const nodes = new Set(exact.map(({ node }) => node));
      // The node may be the right one, with a fault that leaves this reading unknown.
      const siblings = fitting(Fit.Blurred).filter(({ node }) => nodes.has(node));
      const tiles = new Set([...nodes].map((node) => this.fabric.graph.tile[node]));
      const deadTiles = suspects.filter((fault) => fault.site === 'tile' && tiles.has(fault.tile));
      yield { symptom, suspects: [...exact, ...siblings, ...deadTiles] };
    }
  }

  /** A fault can mend nothing in a test that it does not act in. */
  override boundsOf(faults: readonly Supposition[]): number[] {
    const stakes = this.runs
      .map((run) => ({
        circuit: this.wavesOf(run)[0].circuit,
        stake: run.trials.reduce(
          (sum, { wrong, unknown }) => sum + wrong.size + UNKNOWN_PRICE * unknown.size,
          0,
        ),
      }))
      .filter(({ stake }) => stake > 0);
    return faults.map((fault) => {
      const number =
        fault.site === 'tile' || fault.site === 'bridge' ? -1 : this.space.numberOf(fault);
      let bound = 0;
      for (const { circuit, stake } of stakes)
        if (number < 0 || this.simulator.isActive(circuit, number)) bound += stake;
      return bound;
    });
  }

  suspectsOf({ trial, observer }: Symptom<PadTrial>): Supposition[] {
    const { fabric, space } = this;
    const { circuit } = this.wavesOf(trial.run)[0];
    const cone = circuit.coneOf(observer);
    const faults = cone
      .flatMap((node) => faultsOfNode(fabric, node))
      .filter(
        (fault) =>
          fault.site !== 'bridge' && this.simulator.isActive(circuit, space.numberOf(fault)),
      );
    const tiles = new Set(faults.map(({ node }) => fabric.graph.tile[node]));
    return [...faults, ...[...tiles].map((tile) => ({ site: 'tile', tile }) as const)];
  }

  dependenciesOf({ trial, observer }: Symptom<PadTrial>): number[] {
    const { faultModel } = this.fabric;
    const cone = this.wavesOf(trial.run)[0].circuit.coneOf(observer);
    return cone.filter((node) => faultModel.outputs(node) > 0);
  }

  observersBehind({ run }: PadTrial, node: number): number[] {
    return padsBehind(run.test.circuit, node);
  }

  configurationOf({ run }: PadTrial): Configuration {
    return run.test.circuit.configuration;
  }

  nodeOf(observer: number): number {
    return this.fabric.pads[observer].receiver;
  }

  observersOf(): readonly number[] {
    return this.tried < 0 || this.isTriedActive ? this.allPads : [];
  }

  /** A test's values on a chip with the supposed faults. */
  wavesOf(run: Run): readonly Waves[] {
    run.waves ??= this.model(run.test, run.models);
    return run.waves;
  }

  /** Likewise for a test that has not been run. */
  model(test: PadTest, known = new Map<string, readonly Waves[]>()): readonly Waves[] {
    const { fabric } = this;
    const { configuration } = test.circuit;
    const acting = this.inModel.filter((fault) => this.actsOn(configuration, fault));
    const key = acting
      .map((fault) => faultName(fabric, fault))
      .sort()
      .join();
    let waves = key === '' ? test.waves : known.get(key);
    if (waves === undefined) {
      this.weighingsLeft -= WEIGHINGS_PER_MODEL;
      const circuit = new Circuit(
        fabric,
        new Configuration(fabric, configuration.logicBits, new Defects(fabric, acting)),
        test.circuit,
      );
      waves = test.waves.map(({ stimulus }) => new Waves(circuit, stimulus).settle());
      if (known.size >= MOST_MODELS) known.clear();
      known.set(key, waves);
    }
    return waves;
  }

  protected override mends(symptom: Symptom<PadTrial>): boolean {
    return this.tried < 0 ? super.mends(symptom) : this.fitOf(this.tried, symptom) !== Fit.None;
  }

  protected override isPlausible(fault: Supposition, mustBeExact: boolean): boolean {
    // A dead tile is in the model while it is weighed, so `weigh` has judged it before.
    return fault.site === 'tile' || !this.isRefuted(fault, !mustBeExact);
  }

  /** Parities spread one fault over half of a pad's readings, so those are right or wrong as a whole. */
  protected grain(captures: number): number {
    return Number(captures !== 0);
  }

  protected insert(fault: Supposition, stay: 'brief' | 'lasting'): void {
    if (stay === 'brief' && fault.site !== 'tile' && fault.site !== 'bridge') {
      this.tried = this.space.numberOf(fault);
      return;
    }
    this.inModel.push(fault);
    for (const run of this.runs) run.waves = undefined;
  }

  protected remove(fault: Supposition): void {
    if (this.tried >= 0) {
      this.tried = -1;
      return;
    }
    this.inModel.splice(this.inModel.lastIndexOf(fault), 1);
    for (const run of this.runs) run.waves = undefined;
  }

  protected begin({ run, stimulus }: PadTrial): void {
    const waves = this.wavesOf(run)[stimulus];
    this.isTriedActive = this.tried >= 0 && this.simulator.isActive(waves.circuit, this.tried);
    this.waves = this.isTriedActive ? this.simulator.simulate(waves, this.tried) : waves;
  }

  protected predict(observer: number): Prediction {
    const { waves, prediction } = this;
    if (waves === undefined) throw new Error('no trial has begun');
    const driver = waves.circuit.elements.drivers[observer];
    prediction.known = waves.known(driver);
    prediction.high = waves.high[driver];
    return prediction;
  }

  private fitOf(fault: number, { trial, observer }: Symptom<PadTrial>): Fit {
    return this.fits.of(fault, this.wavesOf(trial.run)[trial.stimulus], trial, observer);
  }

  private actsOn(configuration: Configuration, fault: Supposition): boolean {
    if (fault.site !== 'cell' && fault.site !== 'input') return true;
    if (fault.site === 'cell') return configuration.cells(fault.node)[fault.index] !== fault.value;
    const sharesNode = this.inModel.some(
      (other) => other.site === 'cell' && other.node === fault.node,
    );
    return (
      sharesNode ||
      !isMux(this.fabric.graph.kind[fault.node]) ||
      configuration.code(fault.node) === fault.index
    );
  }

  /**
   * How much a test in which nothing is wrong says against a fault. One that brings in an unknown, by a
   * loop, a wire of no known value or a fight with the rig, could pass by luck, but hardly twice.
   */
  private caseAgainst(fault: number, run: Run): number {
    const waves = this.wavesOf(run);
    const isFight = proofsOf(this.fabric)[fault] === 'driver-on';
    if (!isFight && stimulusShowing(run.test, waves, fault, false) >= 0) return 1;
    if (!isFight && stimulusShowing(run.test, waves, fault) >= 0) return 0.5;
    const { drivers, faultSlot } = waves[0].circuit.elements;
    const { care } = run.test.expectations[0];
    const faulty = this.simulator.simulate(waves[0], fault);
    const blinds = drivers.some(
      (driver, pad) =>
        bitCount(care[pad] & waves[0].known(driver) & ~faulty.known(driver)) >
        VECTORS_PER_STIMULUS / 2,
    );
    if (!blinds || !(isFight || faulty.known(faultSlot) === 0)) return 0;
    // Two copies of a wrong value cancel in a parity, where two unknowns do not.
    const output = this.space.numberOf(stuckOutput(faultTableOf(this.fabric).node[fault], 0));
    return isFight || stimulusShowing(run.test, waves, output) >= 0 ? 0.5 : 0;
  }
}

function isUnsteady({ trial, observer }: Symptom): boolean {
  return (trial.response.unstable?.[observer] ?? 0) !== 0;
}

function isStuck(fault: Supposition): fault is StuckFault {
  return fault.site !== 'tile' && fault.site !== 'bridge';
}
