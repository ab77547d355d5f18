import * as z from 'zod';
import { hasCode } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import type { Diagnosis } from '../diagnose/diagnosis.js';
import type { Build, VerifyResult } from '../families/build.js';
import type { Tests } from '../families/family.js';
import { keepPatterns } from '../families/island/build/stored-patterns.js';
import { checkBuildTarget, openBuild, saveBuild } from '../files/build-folder.js';
import { knownFaultNames, type DeviceRecord } from '../files/records/record.js';
import type { ChipPort } from '../link/port.js';
import type { RecoveryOptions, RequestedLevel } from '../recover/levels.js';
import { checkMayTest, prepareTests, testingSchema, type TestingOptions } from './diagnose.js';
import { recoverBuild, recoverySchema, type RecoverResult } from './recover.js';
import { verifySchema, type VerifyOptions } from './verify.js';
import { withRecord } from './with-record.js';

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
  readonly tests: Tests;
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
  checkMayTest(build.fabric, options);
  // Testing wipes the chip, so a level that this fabric lacks is refused first.
  build.checkLevel(settings.level);
  const keep = (passed: Build, diagnosis: Diagnosis): void => {
    saveBuild(out, passed, diagnosis);
    if (build.storedPatterns === undefined && passed.storedPatterns !== undefined)
      keepPatterns(options.build, passed.storedPatterns);
  };
  const { fabric } = build;
  const progress = options.onProgress;
  const tests = await prepareTests(
    fabric,
    { ...settings, plan: settings.plan ?? REPAIR_PLAN },
    progress,
  );
  return withRecord(options, fabric, (port, record) =>
    repairBuild(port, build, { ...settings, tests, record, keep, progress }),
  );
}

export async function repairBuild(
  port: ChipPort,
  original: Build,
  settings: RepairSettings,
): Promise<RepairResult> {
  const { tests, record } = settings;
  const diagnosis = await tests.diagnose(port, settings);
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

  const prepared = await build.prepareVerification(settings.progress);
  const verification = await prepared.run(port, settings);
  record?.addLoad('repair', build, verification.verdict);
  if (verification.verdict === 'fail') {
    const reason = `The design fails on the chip, so the chip has a fault that plan ${diagnosis.plan} does not locate. Do not ship it.`;
    return { verdict: 'inconclusive', reason, ...facts, recovery, verification };
  }
  settings.keep(prepared.build, diagnosis);
  await prepared.goLive(port);
  return {
    verdict: recovery === undefined ? 'healthy' : 'repaired',
    ...facts,
    recovery,
    verification,
  };
}
