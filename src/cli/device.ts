import { join } from 'node:path';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { acquireLock } from '../base/lock.js';
import { replayedFile } from '../flow/connect.js';
import { homeFolder } from '../flow/records/record.js';
import type { ChipPort } from '../link/port.js';
import { injectFlag, seedFlag, wholeNumber } from './flags.js';
import { openDevice, type DeviceOptions } from './open-device.js';

export interface DeviceFlags extends DeviceOptions {
  /** Whether tests may turn the pad drivers on. */
  drivePads: boolean;
}

const DEVICES =
  'the chip: sim, a serial port, openocd://HOST:PORT, an http(s):// URL or replay:FILE';

/** The flags that reach a chip. */
export function takeLink(command: Command, isRequired = true): Command {
  return command
    .addOption(new Option('--device <device>', DEVICES).makeOptionMandatory(isRequired))
    .option('--baud <rate>', 'the speed of a serial port (default: 115200)', wholeNumber)
    .option('--timeout <seconds>', 'give up on a device silent for this long (default: 5)', decimal)
    .option('--tck <kHz>', 'slow the JTAG clock to this, for a long or noisy cable', wholeNumber)
    .option('--serial-number <hex>', 'give --device sim this serial number, and so a record')
    .addOption(injectFlag())
    .addOption(seedFlag());
}

/** Those, and the flags of a job that runs on it. */
export function takeDevice(command: Command, isRequired = true): Command {
  return takeLink(command, isRequired)
    .option('--drive-pads', "let tests drive the board's pins (always on for sim)")
    .option('--record <file>', 'save the traffic, for --device replay:FILE')
    .option('--no-history', "neither read nor write the chip's record")
    .hook('preAction', applyDeviceDefaults);
}

export function decimal(text: string): number {
  if (!/^(\d+\.?\d*|\.\d+)$/.test(text))
    throw new InvalidArgumentError('Give a number, as in 2.5.');
  return Number(text);
}

async function applyDeviceDefaults(command: Command): Promise<void> {
  const { device = '' } = command.opts<Partial<DeviceOptions>>();
  const file = replayedFile(device);
  const recorded =
    file === undefined ? {} : (await import('../link/recording.js')).readRecording(file).settings;
  for (const [name, value] of Object.entries({
    drivePads: device === 'sim',
    history: file === undefined,
    ...recorded,
  })) {
    if (command.getOptionValueSource(name) !== 'cli') command.setOptionValue(name, value);
  }
}

/** Opens the chip for one job, and closes it whatever happens. */
export async function withDevice<Result>(
  flags: DeviceOptions,
  job: (port: ChipPort) => Promise<Result>,
): Promise<Result> {
  // OpenOCD serves any number of clients at once, so even asking for the serial number must wait its turn.
  const release = /^openocd:/i.test(flags.device)
    ? await acquireLock(
        join(homeFolder(), 'links', Buffer.from(flags.device).toString('hex').slice(0, 200)),
        'OpenOCD',
      )
    : undefined;
  try {
    const port = await openDevice(flags);
    return await job(port).finally(() => port.close());
  } finally {
    release?.();
  }
}
