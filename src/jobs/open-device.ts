import { join } from 'node:path';
import { badInput, hasCode, Interrupted, leaving } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import { acquireLock } from '../base/lock.js';
import { checkRoomForFile } from '../base/write-file.js';
import { pathSchema, serialSchema } from '../files/options.js';
import { homeFolder } from '../base/home.js';
import type { ChipPort } from '../link/port.js';
import { relayed } from '../link/relayed-port.js';
import { connect, linkSchema, sharedServer, type LinkOptions } from './connect.js';
import { fabricOfChip, simulateChip, type SimulateOptions } from './simulate.js';
import type { JobNotes } from './with-record.js';

export interface DeviceOptions extends SimulateOptions, LinkOptions {
  /**
   * `sim`, a serial port, `openocd://HOST:PORT`, an `http(s)://` URL, `tiny-tapeout:PORT`,
   * `micropython:PORT`, `exec:COMMAND` or `replay:FILE`.
   */
  device: string;
  /** A file to save the traffic in when the port is closed. */
  record?: string | undefined;
}

const optionsSchema = linkSchema.extend({
  device: pathSchema,
  record: pathSchema.optional(),
  serialNumber: serialSchema.optional(),
});

/** The port of a chip, which the caller must close. `arch` or `build` names the chip's fabric. */
export async function openDevice(options: DeviceOptions): Promise<ChipPort> {
  const { device, record, serialNumber, ...link } = checkOptions(options, optionsSchema);
  if (device !== 'sim' && options.inject !== undefined) {
    throw badInput(
      '--inject breaks only --device sim. Leave it out, or give it to the "reweave sim" that serves the chip.',
    );
  }
  const open = async (): Promise<ChipPort> =>
    device === 'sim'
      ? simulateChip(options)
      : connect(device, fabricOfChip(options), link, serialNumber);
  if (record === undefined) return open();

  checkRoomForFile(record);
  const { RecordingPort, runSettingsSchema } = await import('../link/recording.js');
  const settings = checkOptions(options, runSettingsSchema);
  return new RecordingPort(await open(), record, settings);
}

/** Opens the chip for one job, and closes it whatever happens. An interrupt ends it at once, if the chip is still untouched. */
export function withDevice<Result extends JobNotes>(
  flags: DeviceOptions & { signal?: AbortSignal | undefined },
  job: (port: ChipPort) => Promise<Result>,
): Promise<Result> {
  let isTouched = false;
  const watched = (port: ChipPort): ChipPort =>
    relayed(port, (call) => {
      isTouched = true;
      return call();
    });
  return new Promise((resolve, reject) => {
    flags.signal?.addEventListener('abort', () => {
      if (!isTouched) reject(leaving('untouched', new Interrupted()));
    });
    inTurn(flags, (port) => job(watched(port))).then(resolve, reject);
  });
}

async function inTurn<Result extends JobNotes>(
  flags: DeviceOptions,
  job: (port: ChipPort) => Promise<Result>,
): Promise<Result> {
  const port = await openDevice(flags);
  let release: (() => void) | undefined;
  const jobInTurn = async (): Promise<Result> => {
    // Even asking for the serial number must wait its turn.
    const server = await sharedServer(flags.device, flags);
    if (server !== undefined)
      release = await acquireLock(join(homeFolder(), 'links', server), 'OpenOCD');
    return job(port);
  };
  try {
    const result = await jobInTurn().catch(async (error: unknown) => {
      await port.close().catch(() => undefined);
      throw error;
    });
    try {
      await port.close();
      return result;
    } catch (error) {
      // Only a recording is written here, and the job's result must not be lost with it.
      if (!hasCode(error, 'bad-input')) throw error;
      return { ...result, unsaved: [...(result.unsaved ?? []), `the recording: ${error.message}`] };
    }
  } finally {
    release?.();
  }
}
