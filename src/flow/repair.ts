import { z } from 'zod';
import { hasCode } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import type { Diagnosis } from '../diagnose/diagnosis.js';
import type { ChipPort } from '../link/port.js';
import { levelsToTry, type RecoveryOptions, type RequestedLevel } from '../recover/recover.js';
import { checkBuildTarget, openBuild, saveBuild, type Build } from './build-folder.js';
import { diagnoseChip, testingSchema, type TestingOptions } from './diagnose.js';
import { goLive } from './program.js';
import { recoverBuild, recoverySchema, type RecoverResult } from './recover.js';
import { verifyBuild, verifySchema, type VerifyOptions, type VerifyResult } from './verify.js';

const DEFAULT_REPAIR_PLAN = 'full';

export interface RepairOptions extends VerifyOptions, TestingOptions {
  /** The build folder to write, if the verdict is `healthy` or `repaired`. */
  out: string;
  level?: RequestedLevel | undefined;
}

export interface RepairResult {
  verdict: 'healthy' | 'repaired' | 'unrecoverable' | 'inconclusive';
  /** Why the design is not running. */
  reason?: string;
  diagnosis: Diagnosis;
  recovery?: RecoverResult;
  verification?: VerifyResult;
}

export interface RepairSettings extends RecoveryOptions, TestingOptions {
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
  const { port, out, ...settings } = checkOptions(options, optionsSchema);
  const build = openBuild(options);
  checkBuildTarget(out);
  // Testing wipes the chip, so a level that this fabric lacks is refused first.
  levelsToTry(settings.level, build.obstacles);
  const keep = (passed: Build, diagnosis: Diagnosis): void => {
    saveBuild(out, passed, diagnosis);
  };
  return repairBuild(port, build, { ...settings, keep, progress: options.onProgress });
}

export async function repairBuild(
  port: ChipPort,
  original: Build,
  settings: RepairSettings,
): Promise<RepairResult> {
  const diagnosis = await diagnoseChip(
    port,
    original.placement.fabric,
    { ...settings, plan: settings.plan ?? DEFAULT_REPAIR_PLAN },
    settings.progress,
  );
  if (diagnosis.verdict === 'inconclusive')
    return { verdict: 'inconclusive', reason: diagnosis.reason, diagnosis };

  let build = original;
  let recovery: RecoverResult | undefined;
  try {
    if (diagnosis.verdict === 'faulty')
      ({ recovered: build, result: recovery } = await recoverBuild(original, diagnosis, settings));
  } catch (error) {
    if (!hasCode(error, 'unrecoverable')) throw error;
    return { verdict: 'unrecoverable', reason: error.message, diagnosis };
  }

  const verification = await verifyBuild(port, build, settings);
  if (verification.verdict === 'fail') {
    const reason = `The design fails on the chip, so the chip has a fault that plan ${diagnosis.plan} does not locate. Do not ship it.`;
    return { verdict: 'inconclusive', reason, diagnosis, recovery, verification };
  }
  settings.keep(build, diagnosis);
  await goLive(port, build);
  return {
    verdict: recovery === undefined ? 'healthy' : 'repaired',
    diagnosis,
    recovery,
    verification,
  };
}
