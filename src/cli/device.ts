import { InvalidArgumentError, Option, type Command } from 'commander';
import type { Progress } from '../base/progress.js';
import { replayedFile } from '../jobs/connect.js';
import { withDevice, type DeviceOptions } from '../jobs/open-device.js';
import type { JobNotes } from '../jobs/with-record.js';
import type { ChipPort } from '../link/port.js';
import { injectFlag, jtagChainFlag, seedFlag, wholeNumber } from './flags.js';
import type { Terminal } from './terminal.js';

export interface DeviceFlags extends DeviceOptions {
  /** Whether tests may turn the pad drivers on. */
  drivePads: boolean;
}

const DEVICES =
  'the chip: sim, a serial port, openocd://HOST:PORT, an http(s):// URL, tiny-tapeout:PORT, micropython:PORT, exec:COMMAND or replay:FILE';

/** The flags that reach a chip. */
export function takeLink(command: Command, isRequired = true): Command {
  return command
    .addOption(new Option('--device <device>', DEVICES).makeOptionMandatory(isRequired))
    .option('--baud <rate>', 'the speed of a serial port (default: 115200)', wholeNumber)
    .option('--timeout <seconds>', 'give up on a device silent for this long (default: 5)', decimal)
    .option('--tck <kHz>', 'slow the JTAG clock to this, for a long or noisy cable', wholeNumber)
    .addOption(jtagChainFlag('where the chain does not show it'))
    .option('--project <name>', 'for tiny-tapeout:, the project (default: the FABulous one)')
    .option('--wiring <file>', 'for micropython:, which pin goes to each pad and to the port')
    .option(
      '--serial-number <hex>',
      'give sim or a FABulous chip this serial number, and so a record',
    )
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

/** Runs a job on the chip that the flags name. */
export function onChip<Result extends JobNotes>(
  flags: DeviceOptions,
  terminal: Terminal,
  job: (options: { port: ChipPort; signal: AbortSignal; onProgress: Progress }) => Promise<Result>,
): Promise<Result> {
  return terminal.interrupts.hold((signal) =>
    withDevice({ ...flags, signal }, (port) =>
      job({ port, signal, onProgress: terminal.onProgress }),
    ),
  );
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
