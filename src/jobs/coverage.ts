import * as z from 'zod';
import { checkOptions } from '../base/json.js';
import { writeFile } from '../base/write-file.js';
import { coverageByClass, type ClassCoverage } from '../diagnose/coverage.js';
import { FAULT_CLASS_NAMES, type FaultClassName } from '../fabric/fault-model.js';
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

/** The same, with the classes of any family. */
export type AnyCoverageOptions = Omit<CoverageOptions, 'class'> & {
  class?: FaultClassName | undefined;
};

export interface CoverageReport {
  plan: string;
  fabric: string;
  /** On a healthy chip. */
  cycles: number;
  faults: number;
  detected: number;
  classes: ClassCoverage;
  undetected: string[];
  /** For a chip that is tested through its pads: its loads, and the faults that are not proved untestable. */
  configurations?: number;
  testable?: number;
  /** The rest of its undetected faults, with the proof for each kind. */
  untestable?: { proof: string; faults: string[] }[];
  /** Its undetected faults that have no such proof. */
  missed?: string[];
}

const optionsSchema = testingSchema.extend({
  arch: pathSchema.optional(),
  class: z.enum(FAULT_CLASS_NAMES).optional(),
  out: pathSchema.optional(),
});

/** Which of a fabric's faults, each by itself, would certainly change a bit that a plan reads. */
export function coverage(options: AnyCoverageOptions = {}): CoverageReport {
  const { arch, plan, drivePads, class: only, out } = checkOptions(options, optionsSchema);
  const fabric = loadFabric(arch);
  const tests = familyOf(fabric).prepareTests(fabric, plan, drivePads === true);
  const { cycles, counts, configurations, proofOf } = tests.coverage();
  const space = faultSpaceOf(fabric);
  const missed: number[] = [];
  for (let fault = 0; fault < space.size; fault++) if (counts[fault] === 0) missed.push(fault);
  const nameOf = (fault: number): string => faultName(fabric, space.at(fault));
  const shown = missed.filter(
    (fault) => only === undefined || fabric.faultModel.classOf(space.at(fault)) === only,
  );
  const undetected = shown.map(nameOf);
  const provedBy = (proof: string | undefined): string[] =>
    shown.filter((fault) => proofOf?.(fault) === proof).map(nameOf);
  const proved = proofOf && {
    configurations,
    testable: space.size - missed.filter((fault) => proofOf(fault) !== undefined).length,
    untestable: [...new Set(shown.flatMap((fault) => proofOf(fault) ?? []))].map((proof) => ({
      proof,
      faults: provedBy(proof),
    })),
    missed: provedBy(undefined),
  };
  if (out !== undefined) writeFile(out, undetected.map((name) => `${name}\n`).join(''));
  return {
    plan: tests.name,
    fabric: fabric.name,
    cycles,
    faults: space.size,
    detected: space.size - missed.length,
    classes: coverageByClass(fabric, counts),
    undetected,
    ...proved,
  };
}
