import * as z from 'zod';
import { badInput, leaving } from '../base/errors.js';
import { checkData, checkOptions, toJson } from '../base/json.js';
import type { Progress } from '../base/progress.js';
import { checkRoomForFile, writeFile } from '../base/write-file.js';
import { DESIGN_PLAN, type Diagnosis } from '../diagnose/diagnosis.js';
import type { Fabric } from '../fabric/fabric.js';
import type { Tests } from '../families/family.js';
import { familyOf, loadFabric } from '../families/registry.js';
import { pathSchema, portSchema, type FabricOption, type PortOption } from '../files/options.js';
import { refutedBy } from './known-faults.js';
import { progressOf, withRecord, type JobNotes, type RecordOptions } from './with-record.js';

export interface PlanOption {
  /** A built-in plan or the path of a plan file. The default is `six`, but `full` for a repair or a FABulous chip. */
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

export interface DiagnoseOptions extends RecordOptions, FabricOption, TestingOptions {
  /** A file to write the diagnosis to. */
  out?: string | undefined;
}

const optionsSchema = testingSchema.extend({
  arch: pathSchema.optional(),
  out: pathSchema.optional(),
});

/** Tests a chip and names its faults. This wipes the chip's configuration and releases its pads. */
export async function diagnose(options: DiagnoseOptions): Promise<Diagnosis> {
  const { diagnosis, unsaved } = await diagnoseAndSave(options);
  if (unsaved === undefined) return diagnosis;
  throw leaving('released', badInput(`could not save ${unsaved.join(' ')}`));
}

/** For a caller that would rather have the diagnosis, even if it could not be saved. */
export async function diagnoseAndSave(
  options: DiagnoseOptions,
): Promise<JobNotes & { diagnosis: Diagnosis }> {
  const { arch, out, ...testing } = checkOptions(options, optionsSchema);
  if (out !== undefined) checkRoomForFile(out);
  const fabric = loadFabric(arch);
  checkMayTest(fabric, options);
  const progress = progressOf(options);
  const tests = await prepareTests(fabric, testing, progress);
  return withRecord(options, fabric, 0, async (session) => {
    const { port, record, serial, saver } = session;
    const diagnosis = await tests.diagnose(port, { followUp: testing.followUp, progress });
    const isRefuted = refutedBy(tests, diagnosis);
    const refuted = record?.data.knownFaults.filter(isRefuted) ?? [];
    if (serial !== undefined) diagnosis.serial = serial;
    if (refuted.length > 0)
      diagnosis.refutedFaults = refuted.flatMap(({ candidates }) => candidates);
    record?.addDiagnosis(diagnosis, isRefuted);
    if (out !== undefined) {
      saver.attempt('the diagnosis', () => {
        writeFile(out, toJson(diagnosis));
      });
    }
    return { diagnosis, ...session.notes() };
  });
}

/** Refuses a test that would drive pins without leave. A simulated chip has no board to harm. */
export function checkMayTest(fabric: Fabric, { port, drivePads }: PortOption & PlanOption): void {
  if (
    !familyOf(fabric).mustDrivePads ||
    drivePads === true ||
    checkData(port, portSchema).isSimulated === true
  )
    return;
  throw badInput(
    `${fabric.name} is tested through its pads, which the tests must drive. Disconnect whatever that could harm, and add --drive-pads.`,
  );
}

/** Comes before anything reaches the chip, so that a bad plan leaves it as it is. */
export async function prepareTests(
  fabric: Fabric,
  { plan, drivePads }: PlanOption,
  progress?: Progress,
): Promise<Tests> {
  if (plan === DESIGN_PLAN)
    throw badInput('plan design needs a design, and so serves repair alone. Use --plan full.');
  await progress?.({ stage: 'planning', done: 0 });
  return familyOf(fabric).prepareTests(fabric, plan, drivePads === true);
}
