// Chooses what a faulty chip is asked next: each located fault again on a fresh path, each rival that
// would give the same bits, and each fault that the located ones keep the plan from seeing.
import { Random } from '../../../../base/random.js';
import type { Supposition } from '../../../../diagnose/evidence.js';
import type { Probe } from '../../../../diagnose/probes.js';
import type { NodeFault } from '../../../../fabric/fault-model.js';
import { faultName, nodesOfFault, representative } from '../../../../fabric/faults.js';
import { stepOf, type Detections } from '../detections.js';
import type { Step } from '../examination.js';
import { shiftCodes } from '../shift-choice.js';
import type { ScanEvidence } from './evidence.js';
import { HiddenFaults } from './hidden.js';
import { targetedTest } from './targeted-tests.js';

/** How many fresh paths a fault is given. */
const ATTEMPTS = { located: 1, rival: 3, hidden: 2 };

export class FollowUps {
  private readonly attempts = new Map<string, number>();
  private readonly random = new Random(0);
  private turn = 0;
  private readonly hidden: HiddenFaults;

  /** `planned` counts what the trials so far show on a sound chip. Paths keep off the `known` nodes if they can. */
  constructor(
    private readonly evidence: ScanEvidence,
    planned: Detections,
    private readonly drivePads: boolean,
    private readonly known: readonly number[] = [],
  ) {
    this.hidden = new HiddenFaults(evidence, planned);
  }

  /** `groups` are the faults that explain the bits, each with its rivals. */
  next(name: string, groups: readonly (readonly Supposition[])[]): Step | undefined {
    const { evidence, random, drivePads } = this;
    const { fabric } = evidence;
    const isDistinct = (group: readonly Supposition[]): boolean =>
      new Set(group.map((fault) => faultName(fabric, representative(fabric, fault)))).size > 1;
    const nodesOf = (faults: readonly Supposition[]): number[] =>
      faults.flatMap((fault) => evidence.rootsOf(fault));
    const suspected = new Set(nodesOf(groups.flat()));
    const doubtful = groups.flatMap((group) =>
      this.untried(group, isDistinct(group) ? ATTEMPTS.rival : ATTEMPTS.located),
    );
    const hidden = this.hidden
      .list()
      .filter((fault) => !nodesOfFault(fault).some((node) => suspected.has(node)));
    const targets = [
      ...random.shuffle(doubtful),
      ...random.shuffle(this.untried(hidden, ATTEMPTS.hidden)),
    ];
    const avoided = [[...suspected], nodesOf(groups.filter((group) => !isDistinct(group)).flat())];
    for (let tries = 0; targets.length > 0 && tries < shiftCodes(fabric).length; tries++) {
      const made = targetedTest(fabric, targets, {
        name,
        avoided: this.withKnown(avoided),
        drivePads,
        random,
        turn: this.turn++,
      });
      if (made === undefined) continue;
      for (const fault of made.aimedAt)
        this.attempts.set(faultName(fabric, fault), this.attemptsAt(fault) + 1);
      return stepOf(made.test);
    }
    return undefined;
  }

  probing(name: string, { targets, avoided, shunned }: Probe): Step | undefined {
    const { random, drivePads } = this;
    const made = targetedTest(this.evidence.fabric, targets, {
      name,
      avoided: this.withKnown([[...avoided, ...shunned], [...avoided]]),
      drivePads,
      random,
      turn: this.turn++,
    });
    return made && stepOf(made.test);
  }

  private withKnown(avoided: readonly number[][]): readonly number[][] {
    if (this.known.length === 0) return avoided;
    return [...avoided.map((nodes) => [...nodes, ...this.known]), ...avoided.slice(-1)];
  }

  private attemptsAt(fault: NodeFault): number {
    return this.attempts.get(faultName(this.evidence.fabric, fault)) ?? 0;
  }

  private untried(faults: readonly Supposition[], most: number): NodeFault[] {
    return faults.flatMap((fault) =>
      fault.site !== 'tile' && this.attemptsAt(fault) < most ? fault : [],
    );
  }
}
