import type { Command } from 'commander';
import { diagnose, type DiagnoseOptions } from '../../jobs/diagnose.js';
import { withDevice } from '../../jobs/open-device.js';
import { reportDiagnosis } from '../../report/diagnosis.js';
import { takeDevice, type DeviceFlags } from '../device.js';
import {
  junitFlag,
  preparePage,
  reportFlag,
  testCase,
  withJUnit,
  type FileFlags,
} from '../files.js';
import { archFlag, describe, planFlag, takeFollowUp } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  takeFollowUp(command);
  describe(
    takeDevice(command),
    'test a chip and name its faults',
    '--device sim --inject faults.txt --out diagnosis.json',
  )
    .addOption(planFlag())
    .addOption(archFlag())
    .option('--out <path>', 'a file to write the diagnosis to')
    .addOption(reportFlag())
    .addOption(junitFlag())
    .action((flags: DeviceFlags & FileFlags & Omit<DiagnoseOptions, 'port'>) =>
      withJUnit(flags, 'diagnose', async () => {
        const writePage = await preparePage(flags);
        const diagnosis = await withDevice(flags, (port) =>
          diagnose({ ...flags, port, onProgress: terminal.onProgress }),
        );
        const [lines, isHealthy] = [reportDiagnosis(diagnosis), diagnosis.verdict === 'healthy'];
        terminal.show(diagnosis, lines, isHealthy);
        writePage({ diagnosis });
        return [testCase('the chip is healthy', isHealthy, lines)];
      }),
    );
}
