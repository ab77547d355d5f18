import { join } from 'node:path';
import * as z from 'zod';
import { Interrupted, leaving } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import { acquireLock } from '../base/lock.js';
import type { Progress } from '../base/progress.js';
import { Saver } from '../base/saver.js';
import { checkRoom } from '../base/write-file.js';
import type { Fabric } from '../fabric/fabric.js';
import { familyOf } from '../families/registry.js';
import { pathSchema, portSchema, type PortOption, type RunOptions } from '../files/options.js';
import { DeviceRecord } from '../files/records/device-record.js';
import { isBlankSerial, recordFolder, type HomeOption } from '../files/records/record.js';
import type { ChipIdentity, ChipPort } from '../link/port.js';
import { ChipGuard } from './chip-guard.js';

export interface RecordOptions extends PortOption, HomeOption, Pick<RunOptions, 'onProgress'> {
  /** With `false`, the chip's record is neither read nor written. A chip with no serial number has none. */
  history?: boolean | undefined;
  /** Interrupts the job. It releases the pads, and then rejects with an error named `AbortError`. */
  signal?: AbortSignal | undefined;
}

/** What any job on a chip may have to add to its result. */
export interface JobNotes {
  /** The chip's serial number, if it has one. */
  serial?: string | undefined;
  /** What could not be written, once the job had begun. The job went on all the same. */
  unsaved?: string[];
  /** Where a damaged record was set aside. A new one was begun. */
  damagedRecord?: string;
}

export interface ChipSession {
  readonly port: ChipPort;
  readonly guard: ChipGuard;
  readonly serial: string | undefined;
  readonly record: DeviceRecord | undefined;
  readonly saver: Saver;
  /** For the end of the job. */
  notes(): JobNotes;
}

const optionsSchema = z.object({
  port: portSchema,
  home: pathSchema.optional(),
  history: z.boolean().default(true),
  signal: z.instanceof(AbortSignal).optional(),
});

/** The listener of a job, which also ends long work once the job is interrupted. */
export function progressOf({ onProgress, signal }: RecordOptions): Progress | undefined {
  if (signal === undefined) return onProgress;
  return async (update) => {
    await onProgress?.(update);
    if (signal.aborted) throw new Interrupted();
  };
}

/**
 * Runs a job on a chip with its record locked, so that two jobs on one chip never interleave. The chip
 * is not touched unless the record has room for `bytes` more.
 */
export async function withRecord<Result>(
  options: RecordOptions,
  fabric: Fabric,
  bytes: number,
  job: (session: ChipSession) => Promise<Result>,
): Promise<Result> {
  const { port, home, history, signal } = checkOptions(options, optionsSchema);
  const identity = await identify(port, fabric).catch((error: unknown) => {
    throw leaving('untouched', error);
  });
  const guard = new ChipGuard(port, fabric, identity, signal);
  const serial = isBlankSerial(identity.serial) ? undefined : identity.serial;
  const saver = new Saver();
  const start = (record?: DeviceRecord): Promise<Result> =>
    job({
      port: guard.port,
      guard,
      serial,
      record,
      saver,
      notes: () => ({
        ...(serial !== undefined && { serial }),
        ...(saver.unsaved.length > 0 && { unsaved: saver.unsaved }),
        ...(record?.setAside !== undefined && { damagedRecord: record.setAside }),
      }),
    });
  if (!history || serial === undefined) return guard.run(start);

  const folder = recordFolder(home, serial, fabric.fingerprint);
  const unlock = await guard.run(() =>
    acquireLock(join(folder, 'lock'), `chip ${serial}`, progressOf(options)),
  );
  try {
    return await guard.run(() => {
      checkRoom(folder, bytes);
      return start(new DeviceRecord(folder, serial, fabric, saver));
    });
  } finally {
    unlock();
  }
}

async function identify(port: ChipPort, fabric: Fabric): Promise<ChipIdentity> {
  const checked = (identity: ChipIdentity): ChipIdentity => {
    familyOf(fabric).checkIdentity(fabric, identity);
    return identity;
  };
  const first = await port.identify();
  try {
    return checked(first);
  } catch (error) {
    // One wrong bit does not make it another chip.
    return checked(await port.identify().catch(() => Promise.reject(error as Error)));
  }
}
