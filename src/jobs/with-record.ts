import { join } from 'node:path';
import * as z from 'zod';
import { checkOptions } from '../base/json.js';
import { acquireLock } from '../base/lock.js';
import type { Fabric } from '../fabric/fabric.js';
import { familyOf } from '../families/registry.js';
import { pathSchema, portSchema, type PortOption, type RunOptions } from '../files/options.js';
import { DeviceRecord, recordFolder, type HomeOption } from '../files/records/record.js';
import type { ChipPort } from '../link/port.js';

export interface RecordOptions extends PortOption, HomeOption, Pick<RunOptions, 'onProgress'> {
  /** With `false`, the chip's record is neither read nor written. A chip with no serial number has none. */
  history?: boolean | undefined;
}

const optionsSchema = z.object({
  port: portSchema,
  home: pathSchema.optional(),
  history: z.boolean().default(true),
});

/** Runs a job on a chip with its record locked, so that two jobs on one chip never interleave. */
export async function withRecord<Result>(
  options: RecordOptions,
  fabric: Fabric,
  job: (port: ChipPort, record: DeviceRecord | undefined) => Promise<Result>,
): Promise<Result> {
  const { port, home, history } = checkOptions(options, optionsSchema);
  const identity = await port.identify();
  familyOf(fabric).checkIdentity(fabric, identity);
  // The job starts by asking the same, and a slow link need not answer twice.
  const answers = [identity];
  const primed: ChipPort = {
    identify: async () => answers.pop() ?? port.identify(),
    run: (operations) => port.run(operations),
    close: () => port.close(),
    ...(port.runPads && { runPads: port.runPads.bind(port) }),
  };
  const { serial } = identity;
  if (!history || serial === undefined) return job(primed, undefined);
  const folder = recordFolder(home, serial, fabric.fingerprint);
  const release = await acquireLock(join(folder, 'lock'), `chip ${serial}`, options.onProgress);
  try {
    return await job(primed, new DeviceRecord(folder, serial, fabric));
  } finally {
    release();
  }
}
