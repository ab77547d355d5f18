import type { Command } from 'commander';
import { badInput } from '../base/errors.js';
import { quote } from '../base/words.js';
import type { ChipPort } from '../link/port.js';
import { injectFlag, seedFlag } from './flags.js';
import { simulateChip, type SimulateOptions } from './simulated.js';

export interface DeviceFlags extends SimulateOptions {
  device: string;
}

export function takeDevice(command: Command): Command {
  return command
    .requiredOption('--device <device>', 'the chip: sim')
    .addOption(injectFlag())
    .addOption(seedFlag());
}

/** Opens the chip for one job, and closes it whatever happens. */
export async function withDevice<Result>(
  flags: DeviceFlags,
  job: (port: ChipPort) => Promise<Result>,
): Promise<Result> {
  if (flags.device !== 'sim')
    throw badInput(`unknown device ${quote(flags.device)}. Use --device sim.`);
  const port = simulateChip(flags);
  try {
    return await job(port);
  } finally {
    await port.close();
  }
}
