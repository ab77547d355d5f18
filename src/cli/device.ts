import { InvalidArgumentError, type Command } from 'commander';
import { replayedFile } from '../flow/connect.js';
import type { ChipPort } from '../link/port.js';
import { injectFlag, seedFlag, wholeNumber } from './flags.js';
import { openDevice, type DeviceOptions } from './open-device.js';

export interface DeviceFlags extends DeviceOptions {
  /** Whether tests may turn the pad drivers on. */
  drivePads: boolean;
}

export function takeDevice(command: Command): Command {
  return command
    .requiredOption(
      '--device <device>',
      'the chip: sim, a serial port, openocd://HOST:PORT, an http(s):// URL or replay:FILE',
    )
    .option('--baud <rate>', 'the speed of a serial port (default: 115200)', wholeNumber)
    .option('--timeout <seconds>', 'give up on a device silent for this long (default: 5)', decimal)
    .option('--tck <kHz>', 'slow the JTAG clock to this, for a long or noisy cable', wholeNumber)
    .option('--drive-pads', "let tests drive the board's pins (always on for sim)")
    .option('--record <file>', 'save the traffic, for --device replay:FILE')
    .addOption(injectFlag())
    .addOption(seedFlag())
    .hook('preAction', applyDeviceDefaults);
}

function decimal(text: string): number {
  if (!/^(\d+\.?\d*|\.\d+)$/.test(text))
    throw new InvalidArgumentError('Give a number, as in 2.5.');
  return Number(text);
}

async function applyDeviceDefaults(command: Command): Promise<void> {
  const { device } = command.opts<DeviceOptions>();
  const file = replayedFile(device);
  const recorded =
    file === undefined ? {} : (await import('../link/recording.js')).readRecording(file).settings;
  for (const [name, value] of Object.entries({ drivePads: device === 'sim', ...recorded })) {
    if (command.getOptionValueSource(name) !== 'cli') command.setOptionValue(name, value);
  }
}

/** Opens the chip for one job, and closes it whatever happens. */
export async function withDevice<Result>(
  flags: DeviceOptions,
  job: (port: ChipPort) => Promise<Result>,
): Promise<Result> {
  const port = await openDevice(flags);
  try {
    return await job(port);
  } finally {
    await port.close();
  }
}
