import type { Command } from 'commander';
import { diagnoseAndSave, type DiagnoseOptions } from '../../jobs/diagnose.js';
import { reportDiagnosis } from '../../report/diagnosis.js';
import { reportNotes, STOPPED } from '../../report/job-notes.js';
import { onChip, takeDevice, type DeviceFlags } from '../device.js';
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
        const { diagnosis, ...notes } = await onChip(flags, terminal, (run) =>
          diagnoseAndSave({ ...flags, ...run }),
        );
        const lines = [...reportDiagnosis(diagnosis), ...reportNotes(notes), STOPPED];
        const isHealthy = diagnosis.verdict === 'healthy';
        terminal.showJob(diagnosis, lines, isHealthy, notes);
        writePage({ diagnosis });
        return [testCase('the chip is healthy', isHealthy, lines, notes.serial)];
      }),
    );
}
