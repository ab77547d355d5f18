import type { Command } from 'commander';
import { buildFolderOf } from '../../jobs/history.js';
import { withDevice } from '../../jobs/open-device.js';
import { program } from '../../jobs/program.js';
import { reportProgramming } from '../../report/chip-runs.js';
import { takeDevice, type DeviceFlags } from '../device.js';
import { describe, takeBuild } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(
    takeDevice(takeBuild(command)),
    "load a build, or SERIAL@N from a chip's record, and read it back",
    'counter --device sim',
  ).action(async (name: string, flags: DeviceFlags) => {
    const build = buildFolderOf(name, flags);
    const result = await withDevice({ ...flags, build }, (port) =>
      program({ ...flags, build, port, onProgress: terminal.onProgress }),
    );
    terminal.show(result, reportProgramming(result), result.verdict === 'pass');
  });
}
