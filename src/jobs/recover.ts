import * as z from 'zod';
import { checkOptions } from '../base/json.js';
import { faultName } from '../fabric/faults.js';
import type { Build, BuildSummary } from '../families/build.js';
import { checkBuildTarget, openBuild, saveBuild } from '../files/build-folder.js';
import { faultsToAvoid, type FaultList } from '../files/fault-list.js';
import { pathSchema, seedSchema, type BuildOption, type RunOptions } from '../files/options.js';
import {
  REQUESTED_LEVELS,
  type Changes,
  type RecoveryLevel,
  type RecoveryOptions,
  type RequestedLevel,
} from '../recover/levels.js';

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
  const { fabric } = before;
  const known = [...before.avoided, ...faultsToAvoid(fabric, faults)];
  const distinct = [...new Map(known.map((fault) => [faultName(fabric, fault), fault])).values()];
  const { build, level, changes } = await before.recover(distinct, options);
  const criticalPathBeforeNs = before.summary().criticalPathNs;
  return {
    recovered: build,
    result: { level, ...changes, criticalPathBeforeNs, ...build.summary() },
  };
}
