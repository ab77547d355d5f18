import { z } from 'zod';
import { checkOptions, toJson } from '../base/json.js';
import type { Progress } from '../base/progress.js';
import { writeFile } from '../base/write-file.js';
import { conclude } from '../diagnose/conclude.js';
import type { Diagnosis } from '../diagnose/diagnosis.js';
import { observe } from '../diagnose/observe.js';
import { readPlan } from '../diagnose/plan.js';
import { compilePlan } from '../diagnose/test-program.js';
import type { Fabric } from '../fabric/fabric.js';
import { loadFabric } from '../fabric/load.js';
import type { ChipPort } from '../link/port.js';
import { pathSchema, portSchema, type FabricOption, type PortOption } from './options.js';

export interface PlanOption {
  /** A built-in plan (`six` by default) or the path of a plan file. */
  plan?: string | undefined;
}

export interface DiagnoseOptions extends PortOption, FabricOption, PlanOption {
  /** A file to write the diagnosis to. */
  out?: string | undefined;
  onProgress?: Progress | undefined;
}

const optionsSchema = z.object({
  port: portSchema,
  arch: pathSchema.optional(),
  plan: pathSchema.optional(),
  out: pathSchema.optional(),
});

/** Tests a chip and names its faults. This wipes the chip's configuration and releases its pads. */
export async function diagnose(options: DiagnoseOptions): Promise<Diagnosis> {
  const { port, arch, plan, out } = checkOptions(options, optionsSchema);
  const diagnosis = await diagnoseChip(port, loadFabric(arch), plan, options.onProgress);
  if (out !== undefined) writeFile(out, toJson(diagnosis));
  return diagnosis;
}

export async function diagnoseChip(
  port: ChipPort,
  fabric: Fabric,
  plan?: string,
  progress?: Progress,
): Promise<Diagnosis> {
  const program = compilePlan(fabric, readPlan(plan));
  return conclude(program, await observe(port, program, progress));
}
