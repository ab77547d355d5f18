import * as z from 'zod';
import { checkOptions } from '../base/json.js';
import { writeFile } from '../base/write-file.js';
import { coverageByClass, type ClassCoverage } from '../diagnose/coverage.js';
import { FAULT_CLASS_NAMES } from '../fabric/fault-model.js';
import { faultSpaceOf } from '../fabric/fault-space.js';
import { faultName } from '../fabric/faults.js';
import type { FaultClass } from '../families/island/fabric/fault-model.js';
import { familyOf, loadFabric } from '../families/registry.js';
import { pathSchema, type FabricOption } from '../files/options.js';
import { testingSchema, type PlanOption } from './diagnose.js';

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
  class: z.enum(FAULT_CLASS_NAMES).optional(),
  out: pathSchema.optional(),
});

/** Which of a fabric's faults, each by itself, would certainly change a bit that a plan reads. */
export function coverage(options: CoverageOptions = {}): CoverageReport {
  const { arch, plan, drivePads, class: only, out } = checkOptions(options, optionsSchema);
  const fabric = loadFabric(arch);
  const tests = familyOf(fabric).prepareTests(fabric, plan, drivePads === true);
  const { cycles, counts } = tests.coverage();
  const space = faultSpaceOf(fabric);
  const missed: number[] = [];
  for (let fault = 0; fault < space.size; fault++) if (counts[fault] === 0) missed.push(fault);
  const undetected = missed.flatMap((number) => {
    const fault = space.at(number);
    return only === undefined || fabric.faultModel.classOf(fault) === only
      ? faultName(fabric, fault)
      : [];
  });
  if (out !== undefined) writeFile(out, undetected.map((name) => `${name}\n`).join(''));
  return {
    plan: tests.name,
    fabric: fabric.name,
    cycles,
    faults: space.size,
    detected: space.size - missed.length,
    classes: coverageByClass(fabric, counts),
    undetected,
  };
}
