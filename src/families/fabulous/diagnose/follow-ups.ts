// Chooses what a faulty chip is asked next: first tests that tell rivals apart and meet each located
// fault on a fresh path, then tests of the faults that the located ones kept the plan from seeing.
import { Random } from '../../../base/random.js';
import { readingsOwedTo } from '../../../diagnose/blurring.js';
import type { Supposition } from '../../../diagnose/evidence.js';
import type { Probe } from '../../../diagnose/probes.js';
import type { Fault } from '../../../fabric/fault-model.js';
import { faultSpaceOf, type FaultSpace } from '../../../fabric/fault-space.js';
import { faultName, isNodeFault, representative, suspectAt } from '../../../fabric/faults.js';
import { Hindrances } from '../../../pnr/hindrances.js';
import type { Fabulous } from '../fabric/fabulous.js';
import { aimedTest, wovenTest, type AimedTest } from '../plan/aimed-test.js';
import { NOT_SHOWN } from '../plan/derive.js';
import { stimulusShowing, type PadTest } from '../plan/pad-test.js';
import { faultSimulatorOf } from '../predict/fault-simulator.js';
import { faultTableOf } from '../predict/fault-table.js';
import type { PadEvidence, Run } from './evidence.js';
import { shadowOf } from './shadow.js';

const TUNING = {
  /** Configurations woven to find one that splits a group of rivals, and loads that may fail to. */
  splitTries: 6,
  fruitlessLoads: 2,
  hiddenTries: 3,
  probeTries: 2,
  /** The search behind the located faults ends with a test that shows less of what they hide. */
  leastUncoveredShare: 0.2,
  /** Keeping off more suspects than this at once leaves too little to route a test on. */
  mostAvoided: 120,
  /** Suspects of unexplained readings that are looked at for one test. Each costs a simulation of every test. */
  mostSeparated: 4000,
};

type Group = readonly Supposition[];

export class PadFollowUps {
  private readonly fabric: Fabulous;
  private readonly space: FaultSpace;
  private readonly random = new Random(0);
  /** How often each group of rivals, by its faults' numbers, has been worked on. */
  private readonly attempts = new Map<string, number>();
  private readonly confirmed = new Set<number>();
  private readonly isolated = new Set<number>();
  private hidden: { key: string; faults: number[]; runs: number; isStuck: boolean } | undefined;

  /** `shownBy` is the plan's. `known` are faults that every test keeps off. */
  constructor(
    private readonly evidence: PadEvidence,
    private readonly shownBy: Int8Array,
    private readonly known: readonly Fault[],
  ) {
    this.fabric = evidence.fabric;
    this.space = faultSpaceOf(this.fabric);
  }

  /** `groups` are the faults that explain the bits, each with its rivals. */
  next(name: string, groups: readonly Group[]): PadTest | undefined {
    return (
      this.splitting(name, groups) ??
      this.confirming(name, groups) ??
      this.isolating(name) ??
      this.uncovering(name, groups)
    );
  }

  /** Where nothing explains the bits, faults may hide each other. This aims at some suspects, and keeps off others. */
  separating(name: string): PadTest | undefined {
    const { evidence, random } = this;
    const symptoms = random.shuffle(evidence.symptoms()).slice(0, 4);
    const suspects = this.numbersOf(symptoms.flatMap((symptom) => evidence.suspectsOf(symptom)));
    const shuffled = random
      .shuffle([...new Set(suspects)])
      .slice(0, TUNING.mostSeparated)
      .filter((fault) => !evidence.isRefuted(this.space.at(fault)));
    const half = shuffled.length >> 1;
    const avoided = shuffled
      .slice(half, half + TUNING.mostAvoided)
      .map((fault) => this.space.at(fault));
    return wovenTest(this.fabric, name, {
      faults: shuffled.slice(0, half),
      hindrances: this.around(avoided),
      random,
    });
  }

  /** A flip-flop or a carry needs the rest of its cell, so nodes are shunned only if that loses no target. */
  probing(name: string, { targets, avoided, shunned }: Probe): PadTest | undefined {
    const faults = this.numbersOf(targets);
    const keepingOff = (nodes: readonly number[]): AimedTest | undefined => {
      if (nodes.length > TUNING.mostAvoided) return undefined;
      const aim = { faults, hindrances: this.around(nodes.map(suspectAt)), random: this.random };
      return aimedTest(this.fabric, name, aim, TUNING.probeTries);
    };
    const loose = keepingOff(avoided) ?? keepingOff([]);
    const strict = shunned.length > 0 ? keepingOff([...avoided, ...shunned]) : undefined;
    return (
      strict !== undefined && strict.shown.length >= (loose?.shown.length ?? 0) ? strict : loose
    )?.test;
  }

  /** The faults that the plan would show on a sound chip, and that nothing has shown on this one. */
  hiddenFaults(): number[] {
    const { evidence, shownBy } = this;
    const { runs, roots } = evidence;
    const isShownBy = (run: Run, fault: number): boolean =>
      stimulusShowing(run.test, evidence.wavesOf(run), fault) >= 0;
    const key = evidence.supposed
      .map((fault) => faultName(this.fabric, fault))
      .sort()
      .join();
    if (this.hidden?.key !== key) {
      const { node } = faultTableOf(this.fabric);
      // A second fault on a faulty resource changes nothing that a repair would keep.
      const dead = new Set(
        evidence.supposed.flatMap((fault) =>
          fault.site === 'output' || fault.site === 'tile' ? evidence.rootsOf(fault) : [],
        ),
      );
      const own = new Set(this.numbersOf(evidence.supposed).map((fault) => fault >> 1));
      const shadows = runs.map((run) => shadowOf(run.test, evidence.wavesOf(run), roots));
      const faults = [...shownBy.keys()].filter((fault) => {
        const first = shownBy[fault];
        return (
          first !== NOT_SHOWN &&
          shadows[first](node[fault]) &&
          !dead.has(node[fault]) &&
          !own.has(fault >> 1) &&
          !isShownBy(runs[first], fault)
        );
      });
      this.hidden = { key, faults, runs: 0, isStuck: false };
    }
    const fresh = runs.slice(this.hidden.runs);
    this.hidden.faults = this.hidden.faults.filter(
      (fault) => !fresh.some((run) => isShownBy(run, fault)),
    );
    this.hidden.runs = runs.length;
    return this.hidden.faults;
  }

  /** Aims at half of each group, and in some tries keeps off the other half. */
  private splitting(name: string, groups: readonly Group[]): PadTest | undefined {
    const { random } = this;
    const open = groups
      .map((group) => this.distinctIn(group))
      .filter(
        (rivals) =>
          rivals.length > 1 && (this.attempts.get(rivals.join()) ?? 0) < TUNING.fruitlessLoads,
      );
    if (open.length === 0) return undefined;
    const settled = groups.filter((group) => this.distinctIn(group).length <= 1).flatMap(narrowest);
    let best: { test: PadTest; score: number } | undefined;
    for (let turn = 0; turn < TUNING.splitTries && (best === undefined || turn < 2); turn++) {
      const shuffled = open.map((rivals) => random.shuffle([...rivals]));
      const faults = shuffled.flatMap((rivals) => rivals.slice(0, rivals.length >> 1));
      const others =
        turn % 3 === 2 ? [] : shuffled.flatMap((rivals) => rivals.slice(rivals.length >> 1));
      const test = wovenTest(this.fabric, name, {
        faults,
        hindrances: this.around([...settled, ...others.map((fault) => this.space.at(fault))]),
        random,
      });
      const score =
        test === undefined ? 0 : open.reduce((sum, rivals) => sum + ruledOutBy(test, rivals), 0);
      if (test !== undefined && score > (best?.score ?? 0)) best = { test, score };
    }
    for (const rivals of open)
      this.attempts.set(
        rivals.join(),
        best === undefined ? Infinity : (this.attempts.get(rivals.join()) ?? 0) + 1,
      );
    return best?.test;
  }

  /** A fault that one test alone has shown could be a load that went wrong. */
  private confirming(name: string, groups: readonly Group[]): PadTest | undefined {
    const { runs } = this.evidence;
    const isSeenTwice = (fault: number): boolean =>
      runs.filter(({ test }) => stimulusShowing(test, test.waves, fault) >= 0).length > 1;
    const faults = this.numbersOf(groups.map(([fault]) => fault)).filter(
      (fault) => !this.confirmed.has(fault) && !isSeenTwice(fault),
    );
    if (faults.length === 0) return undefined;
    const aimed = aimedTest(
      this.fabric,
      name,
      { faults, hindrances: this.around([]), random: this.random },
      TUNING.hiddenTries,
    );
    for (const fault of aimed?.shown ?? faults) this.confirmed.add(fault);
    return aimed?.test;
  }

  /** A fault that has shown only through another faulty resource may be part of that one's defect. */
  private isolating(name: string): PadTest | undefined {
    const { evidence, fabric, random } = this;
    const supposed = evidence.supposed.filter(isNodeFault);
    for (const fault of supposed) {
      const others = supposed.filter(({ node }) => node !== fault.node);
      const faults = this.numbersOf([fault]).filter((number) => !this.isolated.has(number));
      if (others.length === 0 || faults.length === 0) continue;
      this.isolated.add(faults[0]);
      const { cones } = readingsOwedTo(evidence, [fault]);
      const screens = others.filter(({ node }) => cones.every((cone) => cone.has(node)));
      if (screens.length === 0) continue;
      const hindrances = this.around(screens.map(({ node }) => suspectAt(node)));
      const aimed = aimedTest(fabric, name, { faults, hindrances, random }, TUNING.hiddenTries);
      if (aimed !== undefined && aimed.shown.length > 0) return aimed.test;
    }
    return undefined;
  }

  private uncovering(name: string, groups: readonly Group[]): PadTest | undefined {
    const faults = this.hiddenFaults();
    if (faults.length === 0 || this.hidden === undefined || this.hidden.isStuck) return undefined;
    const aim = { faults, hindrances: this.around(groups.flatMap(narrowest)), random: this.random };
    const aimed = aimedTest(this.fabric, name, aim, TUNING.hiddenTries, (test) =>
      this.evidence.model(test),
    );
    this.hidden.isStuck = (aimed?.shown.length ?? 0) < TUNING.leastUncoveredShare * faults.length;
    return aimed?.test;
  }

  private around(faults: readonly Fault[]): Hindrances {
    return new Hindrances(this.fabric, [...this.known, ...faults]);
  }

  private distinctIn(group: Group): number[] {
    const faults = group.map((fault) => representative(this.fabric, fault));
    return [...new Set(this.numbersOf(faults))].sort((left, right) => left - right);
  }

  private numbersOf(faults: readonly Fault[]): number[] {
    return faults.flatMap((fault) =>
      isNodeFault(fault) && fault.site !== 'bridge' ? this.space.numberOf(fault) : [],
    );
  }
}

/** How many of some rivals a test rules out, at the least. */
function ruledOutBy(test: PadTest, rivals: readonly number[]): number {
  const { circuit, waves, expectations } = test;
  const simulator = faultSimulatorOf(circuit.fabric);
  const sizes = new Map<string, number>();
  for (const fault of rivals) {
    const readings =
      stimulusShowing(test, waves, fault) < 0
        ? []
        : waves.map((sound, stimulus) => {
            const faulty = simulator.simulate(sound, fault);
            return circuit.elements.drivers.map(
              (driver, pad) =>
                faulty.high[driver] & faulty.known(driver) & expectations[stimulus].care[pad],
            );
          });
    sizes.set(readings.join(), (sizes.get(readings.join()) ?? 0) + 1);
  }
  return rivals.length - Math.max(...sizes.values());
}

/** A dead tile is kept off only if it has no rival, so that later tests can still refute it. */
function narrowest(group: Group): Group {
  return group.some(isNodeFault) ? group.filter(isNodeFault) : group;
}
