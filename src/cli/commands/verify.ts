import type { Command } from 'commander';
import { withDevice } from '../../jobs/open-device.js';
import { verify, type VerifyOptions } from '../../jobs/verify.js';
import { reportVerification } from '../../report/chip-runs.js';
import { takeDevice, type DeviceFlags } from '../device.js';
import { junitFlag, testCase, withJUnit, type FileFlags } from '../files.js';
import { describe, takeBuild, vectorsFlag } from '../flags.js';
import type { Terminal } from '../terminal.js';

type Flags = DeviceFlags & FileFlags & Omit<VerifyOptions, 'build' | 'port'>;

export function define(command: Command, terminal: Terminal): void {
  describe(
    takeDevice(takeBuild(command)),
    'load a build and test it on the chip',
    'counter --device sim --inject faults.txt',
  )
    .addOption(vectorsFlag())
    .addOption(junitFlag())
    .action((build: string, flags: Flags) =>
      withJUnit(flags, 'verify', async () => {
        const result = await withDevice({ ...flags, build }, (port) =>
          verify({ ...flags, build, port, onProgress: terminal.onProgress }),
        );
        const [lines, isRight] = [reportVerification(result), result.verdict === 'pass'];
        terminal.show(result, lines, isRight);
        return [testCase('the chip computes the design', isRight, lines)];
      }),
    );
}
