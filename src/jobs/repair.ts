import * as z from 'zod';
import { checkOptions } from '../base/json.js';
import { DESIGN_PLAN, type Diagnosis } from '../diagnose/diagnosis.js';
import type { Build } from '../families/build.js';
import type { Tests } from '../families/family.js';
import { keepPatterns } from '../families/island/build/stored-patterns.js';
import { checkBuildTarget, openBuild, saveBuild } from '../files/build-folder.js';
import type { RequestedLevel } from '../recover/levels.js';
import { checkMayTest, prepareTests, testingSchema, type TestingOptions } from './diagnose.js';
import { recoverySchema } from './recover.js';
import { repairBuild, type RepairResult } from './repair-loop.js';
import { verifySchema, type VerifyOptions } from './verify.js';
import { withRecord } from './with-record.js';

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
 * what that shows to be needed.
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
  const designFirst = settings.plan === DESIGN_PLAN;
  const plan = settings.plan === undefined || designFirst ? REPAIR_PLAN : settings.plan;
  const prepare = (): Promise<Tests> => prepareTests(fabric, { ...settings, plan }, progress);
  const tests = designFirst ? undefined : await prepare();
  return withRecord(options, fabric, (port, record) =>
    repairBuild(port, build, {
      ...settings,
      prepareTests: async () => tests ?? prepare(),
      designFirst,
      record,
      keep,
      progress,
    }),
  );
}
