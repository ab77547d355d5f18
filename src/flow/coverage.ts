import * as z from 'zod';
import { checkOptions } from '../base/json.js';
import { writeFile } from '../base/write-file.js';
import { coverageByClass, type ClassCoverage } from '../diagnose/coverage.js';
import { Detections } from '../diagnose/detections.js';
import { readPlan } from '../diagnose/plan.js';
import { compilePlan, totalCycles } from '../diagnose/test-program.js';
import { faultSpaceOf } from '../fabric/fault-space.js';
import { classOfFault, FAULT_CLASSES, faultName, type FaultClass } from '../fabric/faults.js';
import { loadFabric } from '../fabric/load.js';
import { testingSchema, type PlanOption } from './diagnose.js';
import { pathSchema, type FabricOption } from './options.js';

export interface CoverageOptions extends FabricOption, PlanOption {
  /** Lists the undetected faults of this class only. */
  class?: FaultClass | undefined;
  /** A file to write the undetected faults to, one a line. */
  out?: string | undefined;
}

export interface CoverageReport {
  plan: string;
  fabric: string;
  /** On a healthy chip. */
  cycles: number;
  faults: number;
  detected: number;
  classes: ClassCoverage;
  undetected: string[];
}

const optionsSchema = testingSchema.extend({
  arch: pathSchema.optional(),
  class: z.enum(FAULT_CLASSES).optional(),
  out: pathSchema.optional(),
});

/** Which of a fabric's faults, each by itself, would certainly change a bit that a plan reads. */
export function coverage(options: CoverageOptions = {}): CoverageReport {
  const { arch, plan, drivePads, class: only, out } = checkOptions(options, optionsSchema);
  const fabric = loadFabric(arch);
  const program = compilePlan(fabric, readPlan(plan), drivePads);
  const detections = new Detections(fabric);
  for (const step of program.steps) detections.countStep(step, 1);
  const space = faultSpaceOf(fabric);
  const missed = detections.undetected();
  const undetected = missed.flatMap((number) => {
    const fault = space.at(number);
    return only === undefined || classOfFault(fabric, fault) === only
      ? faultName(fabric, fault)
      : [];
  });
  if (out !== undefined) writeFile(out, undetected.map((name) => `${name}\n`).join(''));
  return {
    plan: program.name,
    fabric: fabric.architecture.name,
    cycles: totalCycles(program),
    faults: space.size,
    detected: space.size - missed.length,
    classes: coverageByClass(fabric, detections),
    undetected,
  };
}
