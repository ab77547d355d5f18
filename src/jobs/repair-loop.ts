// The rounds of a repair: recover, verify, and if the design fails, locate why and go round again.
import { hasCode } from '../base/errors.js';
import type { Diagnosis } from '../diagnose/diagnosis.js';
import { joinDiagnoses, namesToAvoid } from '../diagnose/join.js';
import { faultName } from '../fabric/faults.js';
import type { Build, Verification, Verified, VerifyResult } from '../families/build.js';
import type { Tests } from '../families/family.js';
import { knownFaultNames, type DeviceRecord } from '../files/records/record.js';
import type { ChipPort } from '../link/port.js';
import { unlessUnrecorded } from '../link/recording.js';
import type { RecoveryOptions } from '../recover/levels.js';
import { metered } from './metered-port.js';
import { recoverBuild, type RecoverResult } from './recover.js';

const MOST_ROUNDS = 8;
/** A chip that fails this often has many faults, and one test of it all finds them sooner. */
const MOST_ROUNDS_WITHOUT_PLAN = 3;

export interface RepairResult {
  verdict: 'healthy' | 'repaired' | 'unrecoverable' | 'inconclusive';
  /** Why the design is not running. */
  reason?: string;
  /** The chip's serial number, if it keeps a record. */
  serial?: string | undefined;
  /** The findings of all rounds. */
  diagnosis: Diagnosis;
  /** Faults from the chip's record that this diagnosis did not name. They are avoided too. */
  knownFaults: string[];
  /** Its changes are summed over the rounds. */
  recovery?: RecoverResult;
  /** Of the last round. */
  verification?: VerifyResult;
  /** How many bitstreams were verified. */
  rounds?: number;
  /** Of the whole job: tests, loads and verification. */
  cycles?: number;
}

export interface RepairSettings extends RecoveryOptions {
  readonly prepareTests: () => Promise<Tests>;
  /** Whether those tests wait until the design fails and its own failures locate nothing. */
  readonly designFirst?: boolean;
  readonly followUp?: boolean | undefined;
  readonly record?: DeviceRecord | undefined;
  readonly vectors: number;
  /** Is given the build that passed, before the pads are driven. */
  readonly keep: (build: Build, diagnosis: Diagnosis) => void;
}

type Outcome = Pick<RepairResult, 'verdict' | 'reason'>;

export function repairBuild(
  port: ChipPort,
  original: Build,
  settings: RepairSettings,
): Promise<RepairResult> {
  return new RepairLoop(port, original, settings).run();
}

class RepairLoop {
  private readonly port: ReturnType<typeof metered>;
  /** One for each time that the chip was tested for faults. The plan's own comes first. */
  private readonly diagnoses: Diagnosis[] = [];
  private hasRunPlan = false;
  private recovery: RecoverResult | undefined;
  private verification: VerifyResult | undefined;
  private rounds = 0;

  constructor(
    port: ChipPort,
    private build: Build,
    private readonly settings: RepairSettings,
  ) {
    this.port = metered(port, build.fabric);
  }

  async run(): Promise<RepairResult> {
    if (this.settings.designFirst !== true) await this.runPlan();
    const outcome = await this.mendIfPossible();
    const diagnosis = this.diagnosis();
    const found = new Set(namesToAvoid(diagnosis));
    return {
      ...outcome,
      serial: this.settings.record?.data.serial,
      diagnosis,
      knownFaults: this.recordedFaults().filter((name) => !found.has(name)),
      ...(this.recovery && { recovery: this.recovery }),
      ...(this.verification && { verification: this.verification }),
      rounds: this.rounds,
      cycles: this.port.cycles(),
    };
  }

  private async mendIfPossible(): Promise<Outcome> {
    const planned = this.diagnoses.at(0);
    if (planned?.verdict !== 'inconclusive') return this.mend();
    const undecided = { verdict: 'inconclusive', reason: planned.reason } as const;
    if (planned.inDoubt === undefined) return undecided;
    return (await unlessUnrecorded(() => this.mend())) ?? undecided;
  }

  private async mend(): Promise<Outcome> {
    const { port, settings } = this;
    for (;;) {
      const obstacle = await this.recover();
      if (obstacle !== undefined) return this.giveUp(obstacle);
      const prepared = await this.build.prepareVerification(settings.progress);
      const verified = await prepared.run(port, { ...settings, readsBackLast: !this.hasRunPlan });
      this.build = prepared.build;
      this.verification = verified.result;
      this.rounds++;
      settings.record?.addLoad('repair', this.build, verified.result.verdict);
      if (verified.result.verdict === 'pass') return this.goLive(prepared, verified);
      // Only a repair that has run its plan can have been recorded without these tests.
      if (this.hasRunPlan) await unlessUnrecorded(() => this.locate(verified));
      else await this.locate(verified);
      if (this.rounds === MOST_ROUNDS || this.newFaults().length === 0) return this.stillFailing();
    }
  }

  /** Gives the reason, if the design cannot be kept off the faults. */
  private async recover(): Promise<string | undefined> {
    const faults = this.allFaults();
    if (faults.length === 0) return undefined;
    try {
      const { recovered, result } = await recoverBuild(this.build, faults, this.settings);
      this.build = recovered;
      this.recovery = this.recovery === undefined ? result : joinRecoveries(this.recovery, result);
      return undefined;
    } catch (error) {
      if (hasCode(error, 'unrecoverable')) return error.message;
      throw error;
    }
  }

  private async giveUp(obstacle: string): Promise<Outcome> {
    // Faults from the record can end a repair before any test has run.
    if (this.diagnoses.length === 0) await this.runPlan();
    // What is only in doubt may be sound, and condemns no chip.
    const doubtful = this.diagnoses.find(({ inDoubt }) => inDoubt !== undefined);
    if (doubtful !== undefined) return { verdict: 'inconclusive', reason: doubtful.reason };
    return { verdict: 'unrecoverable', reason: obstacle };
  }

  private async goLive(prepared: Verification, verified: Verified): Promise<Outcome> {
    if (this.diagnoses.length === 0) this.diagnoses.push(this.noted(await verified.diagnose()));
    const diagnosis = this.diagnosis();
    this.settings.keep(this.build, diagnosis);
    await prepared.goLive(this.port);
    const isHealthy = this.recovery === undefined && diagnosis.verdict === 'healthy';
    return { verdict: isHealthy ? 'healthy' : 'repaired' };
  }

  private stillFailing(): Outcome {
    const reason =
      this.rounds === MOST_ROUNDS
        ? `The design still fails on the chip after ${MOST_ROUNDS} rounds of recovery. Do not ship it.`
        : `The design fails on the chip, so the chip has a fault that plan ${this.diagnosis().plan} does not locate. Do not ship it.`;
    return { verdict: 'inconclusive', reason };
  }

  private async locate(verified: Verified): Promise<void> {
    const located = await verified.diagnose();
    // The plan can do better than a doubt.
    const isSure = located.verdict === 'faulty';
    if (isSure || this.hasRunPlan) this.diagnoses.push(this.noted(located));
    const isStuck = this.newFaults().length === 0 || this.rounds >= MOST_ROUNDS_WITHOUT_PLAN;
    if (isStuck && !this.hasRunPlan) await this.runPlan();
  }

  private async runPlan(): Promise<void> {
    const tests = await this.settings.prepareTests();
    this.diagnoses.unshift(this.noted(await tests.diagnose(this.port, this.settings)));
    this.hasRunPlan = true;
  }

  private noted(diagnosis: Diagnosis): Diagnosis {
    this.settings.record?.addDiagnosis(diagnosis);
    return diagnosis;
  }

  private diagnosis(): Diagnosis {
    return this.diagnoses.reduce(joinDiagnoses);
  }

  private recordedFaults(): string[] {
    const { record } = this.settings;
    return record === undefined ? [] : knownFaultNames(record.data);
  }

  private allFaults(): string[] {
    return [...new Set([...this.diagnoses.flatMap(namesToAvoid), ...this.recordedFaults()])];
  }

  private newFaults(): string[] {
    const { fabric, avoided } = this.build;
    const names = new Set(avoided.map((fault) => faultName(fabric, fault)));
    return this.allFaults().filter((name) => !names.has(name));
  }
}

function joinRecoveries(earlier: RecoverResult, later: RecoverResult): RecoverResult {
  return {
    ...later,
    level: later.level === 'mux' ? earlier.level : later.level,
    criticalPathBeforeNs: earlier.criticalPathBeforeNs,
    netsRerouted: earlier.netsRerouted + later.netsRerouted,
    clustersMoved: earlier.clustersMoved + later.clustersMoved,
    blesMoved: earlier.blesMoved + later.blesMoved,
    arraysShifted: earlier.arraysShifted + later.arraysShifted,
  };
}
