import type { Command } from 'commander';
import { buildFolderOf } from '../../jobs/history.js';
import { program } from '../../jobs/program.js';
import { reportProgramming } from '../../report/chip-runs.js';
import { onChip, takeDevice, type DeviceFlags } from '../device.js';
import { describe, takeBuild } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(
    takeDevice(takeBuild(command)),
    "load a build, or SERIAL@N or SERIAL@latest from a chip's record, and read it back",
    'counter --device sim',
  ).action(async (name: string, flags: DeviceFlags) => {
    const build = buildFolderOf(name, flags);
    const result = await onChip({ ...flags, build }, terminal, (run) =>
      program({ ...flags, build, ...run }),
    );
    terminal.showJob(result, reportProgramming(result), result.verdict === 'pass', result);
  });
}
