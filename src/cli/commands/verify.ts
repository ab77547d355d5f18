import type { Command } from 'commander';
import { verify, type VerifyOptions } from '../../jobs/verify.js';
import { reportVerification } from '../../report/chip-runs.js';
import { reportNotes, reportTransients, STOPPED } from '../../report/job-notes.js';
import { onChip, takeDevice, type DeviceFlags } from '../device.js';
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
        const result = await onChip({ ...flags, build }, terminal, (run) =>
          verify({ ...flags, build, ...run }),
        );
        const isRight = result.verdict === 'pass';
        const lines = [
          ...reportVerification(result),
          ...reportTransients(result.transients),
          ...reportNotes(result),
          isRight ? `${STOPPED} "reweave program" starts the design.` : STOPPED,
        ];
        terminal.showJob(result, lines, isRight, result);
        return [testCase('the chip computes the design', isRight, lines, result.serial)];
      }),
    );
}
