// The rounds of a repair: recover, verify, and if the design fails, locate why and go round again.
import { hasCode } from '../base/errors.js';
import { listed, quote } from '../base/words.js';
import type { Diagnosis } from '../diagnose/diagnosis.js';
import type { Fabric } from '../fabric/fabric.js';
import { faultName, parseFault } from '../fabric/faults.js';
import type { Build, Verification, Verified, VerifyResult } from '../families/build.js';
import type { Tests } from '../families/family.js';
import type { DeviceRecord } from '../files/records/device-record.js';
import type { ChipPort } from '../link/port.js';
import { unlessUnrecorded } from '../link/unrecorded.js';
import type { RecoveryOptions } from '../recover/levels.js';
import { metered } from './metered-port.js';
import { recoverBuild, type RecoverResult } from './recover.js';
import { RepairFindings } from './repair-findings.js';
import type { RepairResult } from './repair-result.js';

const MOST_ROUNDS = 8;
const MOST_GROUPS_OF_DOUBTS = 32;
/** A chip that fails this often has many faults, and one test of it all finds them sooner. */
const MOST_ROUNDS_WITHOUT_PLAN = 3;
/** Where nothing explains the chip's readings, the generated patterns may miss what is wrong. */
const VECTORS_IN_DOUBT = 512;

export interface RepairSettings extends RecoveryOptions {
  readonly prepareTests: () => Promise<Tests>;
  /** Whether those tests wait until the design fails and its own failures locate nothing. */
  readonly designFirst?: boolean;
  readonly followUp?: boolean | undefined;
  readonly drivePads?: boolean | undefined;
  readonly record?: DeviceRecord | undefined;
  readonly serial?: string | undefined;
  readonly vectors: number;
  /** Is given the build that the chip now runs. */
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
  private readonly findings: RepairFindings;
  /** The names that the last recovery was asked to keep off. */
  private considered = new Set<string>();
  private recovery: RecoverResult | undefined;
  private verification: VerifyResult | undefined;
  private rounds = 0;
  private transients = 0;

  constructor(
    port: ChipPort,
    private build: Build,
    private readonly settings: RepairSettings,
  ) {
    this.port = metered(port, build.fabric);
    this.findings = new RepairFindings(settings.record, settings.serial);
  }

  async run(): Promise<RepairResult> {
    if (this.settings.designFirst !== true) await this.runPlan();
    const outcome = await this.mendIfRecorded();
    const running = outcome.reason === undefined;
    const diagnosis = this.findings.joined();
    const { standing, refuted } = this.findings.fromRecord();
    const avoided = new Set(this.build.avoided.map((fault) => faultName(this.build.fabric, fault)));
    const isAvoided = (name: string): boolean => avoided.has(name);
    const transients = this.transients + (diagnosis.transients ?? 0);
    return {
      ...outcome,
      running,
      pinsProved: running && this.verification?.pinsProved === true,
      diagnosis,
      knownFaults: [
        ...(running ? standing.filter(isAvoided) : standing),
        ...refuted.filter(isAvoided),
      ],
      ...(refuted.length > 0 && { refutedFaults: refuted }),
      ...(this.recovery && { recovery: this.recovery }),
      ...(this.verification && { verification: this.verification }),
      rounds: this.rounds,
      cycles: this.port.cycles(),
      ...(transients > 0 && { transients }),
    };
  }

  private async mendIfRecorded(): Promise<Outcome> {
    const planned = this.findings.diagnoses.at(0);
    const recorded = planned && outcomeIfRecordingEnds(this.build.fabric, planned);
    if (recorded === undefined) return this.mend();
    return (await unlessUnrecorded(() => this.mend())) ?? recorded;
  }

  private async mend(): Promise<Outcome> {
    const { findings } = this;
    for (;;) {
      const obstacle = await this.recover();
      // The plan may refute the faults from the record that stand in the way.
      if (obstacle !== undefined && !findings.hasRunPlan) {
        await this.runPlan();
        continue;
      }
      if (obstacle !== undefined) return this.tryAsItIs(obstacle);
      const { prepared, verified } = await this.verify();
      if (verified.result.verdict === 'pass') return this.goLive(prepared, verified);
      // Only a repair that has run its plan can have been recorded without these tests.
      if (findings.hasRunPlan) await unlessUnrecorded(() => this.locate(verified));
      else await this.locate(verified);
      if (this.rounds === MOST_ROUNDS || !this.hasNewFaults()) return this.stillFailing();
    }
  }

  /** Gives the reason, if the design cannot be kept off even the faults that are sure. */
  private async recover(): Promise<string | undefined> {
    const { sure, doubted, refuted } = this.findings.toAvoid();
    const all = [...doubted, ...sure, ...refuted];
    this.considered = new Set(all);
    const isAllSure = all.length === sure.length;
    if (!isAllSure && (await this.keepOff(all)) === undefined) return undefined;
    const obstacle = await this.keepOff(sure);
    if (obstacle !== undefined) return obstacle;

    // A doubt may fall on what no design can do without, such as its pads. Halving finds the rest.
    const groups = doubted.length > 0 ? [doubted] : [];
    const kept = [...sure];
    for (let tried = 0; tried < Math.min(groups.length, MOST_GROUPS_OF_DOUBTS); tried++) {
      const group = groups[tried];
      const half = Math.ceil(group.length / 2);
      if ((await this.keepOff([...kept, ...group])) === undefined) kept.push(...group);
      else if (group.length > 1) groups.push(group.slice(0, half), group.slice(half));
    }
    return undefined;
  }

  /** Gives the reason, if it cannot be done. */
  private async keepOff(faults: readonly string[]): Promise<string | undefined> {
    if (faults.length === 0) return undefined;
    try {
      const { recovered, result } = await recoverBuild(this.build, faults, this.settings);
      this.build = recovered;
      this.recovery = this.recovery ? joinRecoveries(this.recovery, result) : result;
      return undefined;
    } catch (error) {
      if (!hasCode(error, 'unrecoverable')) throw error;
      return error.message;
    }
  }

  private async verify(): Promise<{ prepared: Verification; verified: Verified }> {
    const { settings, findings } = this;
    const isInDoubt = findings.diagnoses.some(({ verdict }) => verdict === 'inconclusive');
    const prepared = await this.build.prepareVerification(settings.progress);
    const verified = await prepared.run(this.port, {
      ...settings,
      vectors: settings.vectors + (isInDoubt ? VECTORS_IN_DOUBT : 0),
      readsBackLast: !findings.hasRunPlan,
    });
    this.build = prepared.build;
    this.verification = verified.result;
    this.transients += verified.result.transients ?? 0;
    this.rounds++;
    if (verified.result.verdict === 'fail') settings.record?.addLoad('repair', this.build, 'fail');
    return { prepared, verified };
  }

  /** What a design cannot avoid may be a sound part that only shares a finding with the faulty one. */
  private async tryAsItIs(obstacle: string): Promise<Outcome> {
    const drivePads = this.settings.drivePads === true;
    const tried = this.findings.condemn(this.build, drivePads)
      ? undefined
      : await unlessUnrecorded(() => this.verify());
    if (tried?.verified.result.verdict === 'pass')
      return this.goLive(tried.prepared, tried.verified);
    const { standing } = this.findings.fromRecord();
    const retest = drivePads ? '' : '--drive-pads tests the pads again, and ';
    const source = ` The chip's record adds ${listed(standing, 4)}; ${retest}"reweave history --forget" drops what no longer holds.`;
    return { verdict: 'unrecoverable', reason: obstacle + (standing.length > 0 ? source : '') };
  }

  private async goLive(prepared: Verification, verified: Verified): Promise<Outcome> {
    const { findings, settings } = this;
    if (findings.diagnoses.length === 0) findings.add(await verified.diagnose());
    const { wrongPins, transients } = await prepared.goLive(this.port);
    this.transients += transients;
    settings.record?.addLoad('repair', this.build, wrongPins.length === 0 ? 'pass' : 'fail');
    if (wrongPins.length > 0) {
      const pins = listed(wrongPins.map(quote));
      const reason = `The design passes, but the pin of ${pins} does not follow it. Its driver is broken, or the board holds it. Check the board, then repair with --drive-pads.`;
      return { verdict: 'inconclusive', reason };
    }
    const diagnosis = findings.joined();
    settings.keep(this.build, diagnosis);
    const isHealthy = this.recovery === undefined && diagnosis.verdict === 'healthy';
    return { verdict: isHealthy ? 'healthy' : 'repaired' };
  }

  private stillFailing(): Outcome {
    const { plan, reason: doubt } = this.findings.joined();
    const reason =
      this.rounds === MOST_ROUNDS
        ? `The design still fails on the chip after ${MOST_ROUNDS} rounds of recovery. Do not ship it.`
        : `The design fails on the chip, so the chip has a fault that plan ${plan} does not locate. Do not ship it.`;
    return { verdict: 'inconclusive', reason: doubt ?? reason };
  }

  private async locate(verified: Verified): Promise<void> {
    const { findings } = this;
    const located = await verified.diagnose();
    // The plan can do better than a doubt.
    const waitsForPlan = located.verdict !== 'faulty' && !findings.hasRunPlan;
    if (!waitsForPlan) findings.add(located);
    const isStuck = !this.hasNewFaults() || this.rounds >= MOST_ROUNDS_WITHOUT_PLAN;
    if (isStuck && !findings.hasRunPlan) await this.runPlan();
    if (waitsForPlan && !this.hasNewFaults()) findings.add(located);
  }

  private async runPlan(): Promise<void> {
    const tests = await this.settings.prepareTests();
    this.findings.add(await tests.diagnose(this.port, this.settings), tests);
  }

  private hasNewFaults(): boolean {
    const { sure, doubted, refuted } = this.findings.toAvoid();
    return [...sure, ...doubted, ...refuted].some((name) => !this.considered.has(name));
  }
}

/** A recording may end at a diagnosis that is inconclusive, or that finds a broken chain. */
function outcomeIfRecordingEnds(fabric: Fabric, diagnosis: Diagnosis): Outcome | undefined {
  const { verdict, reason, explanation } = diagnosis;
  if (verdict === 'inconclusive') return { verdict, reason };
  const broken = explanation.find((name) => parseFault(fabric, name).site === 'chain');
  if (broken === undefined) return undefined;
  return {
    verdict: 'unrecoverable',
    reason: `The recording holds no test of the design behind ${broken}. Repair the chip itself again.`,
  };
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
