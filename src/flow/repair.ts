import * as z from 'zod';
import { hasCode } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import type { Diagnosis } from '../diagnose/diagnosis.js';
import { runDiagnosis } from '../diagnose/run-diagnosis.js';
import type { TestProgram } from '../diagnose/test-program.js';
import type { ChipPort } from '../link/port.js';
import { levelsToTry, type RecoveryOptions, type RequestedLevel } from '../recover/recover.js';
import { checkBuildTarget, openBuild, saveBuild, type Build } from './build-folder.js';
import { testsFor } from './build-tests.js';
import { prepareTests, testingSchema, type TestingOptions } from './diagnose.js';
import { goLive } from './program.js';
import { knownFaultNames, type DeviceRecord } from './records/record.js';
import { withRecord } from './records/with-record.js';
import { recoverBuild, recoverySchema, type RecoverResult } from './recover.js';
import { keepPatterns } from './stored-patterns.js';
import { verifyBuild, verifySchema, type VerifyOptions, type VerifyResult } from './verify.js';

export const REPAIR_PLAN = 'full';

export interface RepairOptions extends VerifyOptions, TestingOptions {
  /** The build folder to write, if the verdict is `healthy` or `repaired`. */
  out: string;
  level?: RequestedLevel | undefined;
}

export interface RepairResult {
  verdict: 'healthy' | 'repaired' | 'unrecoverable' | 'inconclusive';
  /** Why the design is not running. */
  reason?: string;
  /** The chip's serial number, if it keeps a record. */
  serial?: string | undefined;
  diagnosis: Diagnosis;
  /** Faults from the chip's record that this diagnosis did not name. They are avoided too. */
  knownFaults: string[];
  recovery?: RecoverResult;
  verification?: VerifyResult;
}

export interface RepairSettings extends RecoveryOptions {
  readonly program: TestProgram;
  readonly followUp?: boolean | undefined;
  readonly record?: DeviceRecord | undefined;
  readonly vectors: number;
  /** Is given the build that passed, before the pads are driven. */
  readonly keep: (build: Build, diagnosis: Diagnosis) => void;
}

const optionsSchema = z.object({
  ...verifySchema.shape,
  ...recoverySchema.shape,
  ...testingSchema.shape,
});

/**
 * Diagnoses a chip, recovers the build, programs it and verifies it. The chip ends up running the
 * verified design, or else with its pads released.
 */
export async function repair(options: RepairOptions): Promise<RepairResult> {
  const { out, ...settings } = checkOptions(options, optionsSchema);
  const build = openBuild(options);
  checkBuildTarget(out);
  // Testing wipes the chip, so a level that this fabric lacks is refused first.
  levelsToTry(settings.level, build.obstacles);
  const keep = (passed: Build, diagnosis: Diagnosis): void => {
    saveBuild(out, passed, diagnosis);
    if (build.storedPatterns === undefined && passed.storedPatterns !== undefined)
      keepPatterns(options.build, passed.storedPatterns);
  };
  const { fabric } = build.placement;
  const progress = options.onProgress;
  const program = await prepareTests(
    fabric,
    { ...settings, plan: settings.plan ?? REPAIR_PLAN },
    progress,
  );
  return withRecord(options, fabric, (port, record) =>
    repairBuild(port, build, { ...settings, program, record, keep, progress }),
  );
}

export async function repairBuild(
  port: ChipPort,
  original: Build,
  settings: RepairSettings,
): Promise<RepairResult> {
  const { program, record } = settings;
  const diagnosis = await runDiagnosis(port, program, settings);
  record?.addDiagnosis(diagnosis);
  const found = new Set(
    diagnosis.faults.flatMap(({ candidates, alsoConsistent }) => [
      ...candidates,
      ...alsoConsistent,
    ]),
  );
  const knownFaults = (record === undefined ? [] : knownFaultNames(record.data)).filter(
    (name) => !found.has(name),
  );
  const facts = { serial: record?.data.serial, diagnosis, knownFaults };
  if (diagnosis.verdict === 'inconclusive')
    return { verdict: 'inconclusive', reason: diagnosis.reason, ...facts };

  let build = original;
  let recovery: RecoverResult | undefined;
  try {
    const faults = [...found, ...knownFaults];
    if (faults.length > 0)
      ({ recovered: build, result: recovery } = await recoverBuild(original, faults, settings));
  } catch (error) {
    if (!hasCode(error, 'unrecoverable')) throw error;
    return { verdict: 'unrecoverable', reason: error.message, ...facts };
  }

  const tests = await testsFor(build, settings.progress);
  const verification = await verifyBuild(port, build, settings, tests);
  record?.addLoad('repair', build, verification.verdict);
  if (verification.verdict === 'fail') {
    const reason = `The design fails on the chip, so the chip has a fault that plan ${diagnosis.plan} does not locate. Do not ship it.`;
    return { verdict: 'inconclusive', reason, ...facts, recovery, verification };
  }
  settings.keep({ ...build, storedPatterns: tests.storedPatterns }, diagnosis);
  await goLive(port, build);
  return {
    verdict: recovery === undefined ? 'healthy' : 'repaired',
    ...facts,
    recovery,
    verification,
  };
}
