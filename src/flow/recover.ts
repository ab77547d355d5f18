import * as z from 'zod';
import { checkOptions } from '../base/json.js';
import { faultName } from '../fabric/faults.js';
import { criticalPathPs } from '../pnr/implementation.js';
import { recoverImplementation, REQUESTED_LEVELS } from '../recover/recover.js';
import type {
  Changes,
  RecoveryLevel,
  RecoveryOptions,
  RequestedLevel,
} from '../recover/recover.js';
import { checkBuildTarget, finishBuild, openBuild, saveBuild, type Build } from './build-folder.js';
import { summarise, type BuildSummary } from './build.js';
import { faultsToAvoid, type FaultList } from './fault-list.js';
import { pathSchema, seedSchema, type BuildOption, type RunOptions } from './options.js';

export interface RecoverOptions extends BuildOption, RunOptions {
  /** Faults to keep off, besides those that the build already avoids. */
  faults: FaultList;
  /** The build folder to write. */
  out: string;
  level?: RequestedLevel | undefined;
}

export interface RecoverResult extends BuildSummary, Changes {
  level: RecoveryLevel;
  criticalPathBeforeNs: number;
}

export const recoverySchema = z.object({
  out: pathSchema,
  level: z.enum(REQUESTED_LEVELS).default('auto'),
  seed: seedSchema,
});

/** Rebuilds a design around faults, with its pads where they were. */
export async function recover(options: RecoverOptions): Promise<RecoverResult> {
  const { out, level, seed } = checkOptions(
    options,
    recoverySchema.extend({ faults: z.unknown().nonoptional() }),
  );
  const before = openBuild(options);
  checkBuildTarget(out);
  const { recovered, result } = await recoverBuild(before, options.faults, {
    level,
    seed,
    progress: options.onProgress,
  });
  saveBuild(out, recovered);
  return result;
}

export async function recoverBuild(
  before: Build,
  faults: FaultList,
  options: RecoveryOptions,
): Promise<{ recovered: Build; result: RecoverResult }> {
  const { fabric } = before.obstacles;
  const known = [...before.obstacles.faults, ...faultsToAvoid(fabric, faults)];
  const distinct = [...new Map(known.map((fault) => [faultName(fabric, fault), fault])).values()];
  const recovery = await recoverImplementation(before, distinct, options);
  const recovered = finishBuild(recovery.implementation, recovery.obstacles);
  const criticalPathBeforeNs = criticalPathPs(before) / 1000;
  const result = {
    level: recovery.level,
    ...recovery.changes,
    criticalPathBeforeNs,
    ...summarise(recovered),
  };
  return { recovered: { ...recovered, storedPatterns: before.storedPatterns }, result };
}
