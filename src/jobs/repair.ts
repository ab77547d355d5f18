import * as z from 'zod';
import { hasCode, Interrupted } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import { checkRoom } from '../base/write-file.js';
import { DESIGN_PLAN, type Diagnosis } from '../diagnose/diagnosis.js';
import type { Build } from '../families/build.js';
import type { Tests } from '../families/family.js';
import { keepPatterns } from '../families/island/build/stored-patterns.js';
import { bytesOfBuild, checkBuildTarget, openBuild, saveBuild } from '../files/build-folder.js';
import { outputsOnInputs } from '../files/records/pads.js';
import { isUnrecorded } from '../link/unrecorded.js';
import type { RequestedLevel } from '../recover/levels.js';
import type { ChipGuard } from './chip-guard.js';
import { checkMayTest, prepareTests, testingSchema, type TestingOptions } from './diagnose.js';
import { recoverySchema } from './recover.js';
import { repairBuild } from './repair-loop.js';
import type { RepairResult } from './repair-result.js';
import { verifySchema, type VerifyOptions } from './verify.js';
import { progressOf, withRecord } from './with-record.js';

export type { RepairResult };

export const REPAIR_PLAN = 'full';

export interface RepairOptions extends VerifyOptions, TestingOptions {
  /** The build folder to write, if the verdict is `healthy` or `repaired`. */
  out: string;
  level?: RequestedLevel | undefined;
}

const optionsSchema = z.object({
  ...verifySchema.shape,
  ...recoverySchema.shape,
  ...testingSchema.shape,
});

/**
 * Diagnoses a chip, recovers the build, programs it and verifies it. The chip ends up running the
 * verified design, or else with its pads released. Plan `design` verifies first, and tests only
 * what that shows to be needed. Look at `unsaved` in the result: a write that fails stops nothing.
 */
export async function repair(options: RepairOptions): Promise<RepairResult> {
  const { out, ...settings } = checkOptions(options, optionsSchema);
  const build = openBuild(options);
  checkBuildTarget(out);
  checkMayTest(build.fabric, options);
  // Testing wipes the chip, so a level that this fabric lacks is refused first.
  build.checkLevel(settings.level);
  const { fabric } = build;
  const progress = progressOf(options);
  const designFirst = settings.plan === DESIGN_PLAN;
  const plan = settings.plan === undefined || designFirst ? REPAIR_PLAN : settings.plan;
  const prepare = (): Promise<Tests> => prepareTests(fabric, { ...settings, plan }, progress);
  const tests = designFirst ? undefined : await prepare();
  const bytes = bytesOfBuild(build);

  return withRecord(options, fabric, bytes, async (session) => {
    const { port, guard, record, serial, saver } = session;
    checkRoom(out, bytes);
    const clashes = outputsOnInputs(build.ports(), record?.pads() ?? []);
    const keep = (passed: Build, diagnosis: Diagnosis): void => {
      saver.attempt('the build', () => {
        saveBuild(out, passed, diagnosis);
      });
      if (build.storedPatterns === undefined && passed.storedPatterns !== undefined)
        keepPatterns(options.build, passed.storedPatterns);
    };
    const attempt = (): Promise<RepairResult> =>
      repairBuild(port, build, {
        ...settings,
        prepareTests: async () => tests ?? prepare(),
        designFirst,
        record,
        serial,
        keep,
        progress,
      });
    const result = await againIfLinkReturns(guard, attempt).catch((error: unknown) => {
      record?.addOutcome('repair', error instanceof Interrupted ? 'interrupted' : 'error', false);
      throw error;
    });
    record?.addOutcome('repair', result.verdict, result.reason === undefined);
    return {
      ...result,
      ...(clashes.length > 0 && { outputsOnInputs: clashes }),
      ...session.notes(),
    };
  });
}

/** The chip has been wiped, so one failure of the link must not leave it down. */
async function againIfLinkReturns(
  guard: ChipGuard,
  attempt: () => Promise<RepairResult>,
): Promise<RepairResult> {
  try {
    return await attempt();
  } catch (error) {
    if (!hasCode(error, 'link') || isUnrecorded(error) || !(await guard.release())) throw error;
    return { ...(await attempt()), restartedAfter: error.problem };
  }
}
