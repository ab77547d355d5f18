import { z } from 'zod';
import { checkOptions, toJson } from '../base/json.js';
import type { Progress } from '../base/progress.js';
import { writeFile } from '../base/write-file.js';
import type { Diagnosis } from '../diagnose/diagnosis.js';
import { readPlan } from '../diagnose/plan.js';
import { runDiagnosis } from '../diagnose/run-diagnosis.js';
import { compilePlan } from '../diagnose/test-program.js';
import type { Fabric } from '../fabric/fabric.js';
import { loadFabric } from '../fabric/load.js';
import type { ChipPort } from '../link/port.js';
import { pathSchema, portSchema, type FabricOption, type PortOption } from './options.js';

export interface PlanOption {
  /** A built-in plan or the path of a plan file. The default is `six`, but `full` for a repair. */
  plan?: string | undefined;
  /** Lets tests turn the pads' drivers on, which a live board may not survive. */
  drivePads?: boolean | undefined;
}

export interface TestingOptions extends PlanOption {
  /** Whether a faulty chip gets further tests that narrow its faults down. By default, as the plan says. */
  followUp?: boolean | undefined;
}

export const testingSchema = z.object({
  plan: pathSchema.optional(),
  drivePads: z.boolean().optional(),
  followUp: z.boolean().optional(),
});

export interface DiagnoseOptions extends PortOption, FabricOption, TestingOptions {
  /** A file to write the diagnosis to. */
  out?: string | undefined;
  onProgress?: Progress | undefined;
}

const optionsSchema = testingSchema.extend({
  port: portSchema,
  arch: pathSchema.optional(),
  out: pathSchema.optional(),
});

/** Tests a chip and names its faults. This wipes the chip's configuration and releases its pads. */
export async function diagnose(options: DiagnoseOptions): Promise<Diagnosis> {
  const { port, arch, out, ...testing } = checkOptions(options, optionsSchema);
  const diagnosis = await diagnoseChip(port, loadFabric(arch), testing, options.onProgress);
  if (out !== undefined) writeFile(out, toJson(diagnosis));
  return diagnosis;
}

export async function diagnoseChip(
  port: ChipPort,
  fabric: Fabric,
  { plan, drivePads, followUp }: TestingOptions,
  progress?: Progress,
): Promise<Diagnosis> {
  await progress?.({ stage: 'planning', done: 0 });
  return runDiagnosis(port, compilePlan(fabric, readPlan(plan), drivePads), { followUp, progress });
}
