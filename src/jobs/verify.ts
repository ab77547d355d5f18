import * as z from 'zod';
import { checkOptions } from '../base/json.js';
import { LIMITS } from '../base/limits.js';
import type { VerifyResult } from '../families/build.js';
import { keepPatterns } from '../families/island/build/stored-patterns.js';
import { bytesOfBuild, openBuild } from '../files/build-folder.js';
import { portSchema, seedSchema, type BuildOption, type RunOptions } from '../files/options.js';
import { checkMayTest } from './diagnose.js';
import { progressOf, withRecord, type JobNotes, type RecordOptions } from './with-record.js';

export const DEFAULT_VECTORS = 0;
export interface VerifyOptions extends BuildOption, RecordOptions, RunOptions {
  /** How many random vectors to apply after the generated patterns. */
  vectors?: number | undefined;
  /** Lets tests turn the pads' drivers on, and so prove the output pins. A FABulous chip cannot be tested otherwise. */
  drivePads?: boolean | undefined;
}

export const verifySchema = z.object({
  port: portSchema,
  seed: seedSchema,
  drivePads: z.boolean().optional(),
  vectors: z.int().min(0).max(LIMITS.vectors).default(DEFAULT_VECTORS),
});

/**
 * Loads a build and compares the chip with the design, on patterns that expose every testable
 * stuck-at fault of the resources in use. They are kept in the build folder. Registers are set and
 * read through the scan chain. The design is left in its initial state, with the pads released.
 */
export async function verify(options: VerifyOptions): Promise<VerifyResult & JobNotes> {
  const { seed, vectors, drivePads } = checkOptions(options, verifySchema);
  const build = openBuild(options);
  checkMayTest(build.fabric, options);
  const progress = progressOf(options);
  const verification = await build.prepareVerification(progress);
  const { storedPatterns } = verification.build;
  if (verification.hasNewPatterns && storedPatterns !== undefined)
    keepPatterns(options.build, storedPatterns);
  return withRecord(options, build.fabric, bytesOfBuild(build), async (session) => {
    const { result } = await verification.run(session.port, { seed, vectors, drivePads, progress });
    session.record?.addLoad('verify', build, result.verdict);
    return { ...result, ...session.notes() };
  });
}
