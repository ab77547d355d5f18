import type { Command } from 'commander';
import { verify, type VerifyOptions } from '../../flow/verify.js';
import { reportVerification } from '../../report/chip-runs.js';
import { takeDevice, withDevice, type DeviceFlags } from '../device.js';
import { describe, takeBuild, vectorsFlag } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(
    takeDevice(takeBuild(command)),
    'load a build and test it on the chip',
    'counter --device sim --inject faults.txt',
  )
    .addOption(vectorsFlag())
    .action(async (build: string, flags: DeviceFlags & Omit<VerifyOptions, 'build' | 'port'>) => {
      const result = await withDevice({ ...flags, build }, (port) =>
        verify({ ...flags, build, port, onProgress: terminal.onProgress }),
      );
      terminal.show(result, reportVerification(result), result.verdict === 'pass');
    });
}
