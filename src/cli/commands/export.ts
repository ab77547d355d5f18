import type { Command } from 'commander';
import { exportFabric, type ExportOptions } from '../../jobs/export.js';
import { reportExport } from '../../report/export.js';
import { describe, outFlag } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(
    command,
    "write a FABulous model for nextpnr, without a chip's faults",
    '--arch chip.json --avoid diagnosis.json --out chip-model',
  )
    .requiredOption('--arch <fabric>', 'a fabric description that "reweave import" wrote')
    .option('--avoid <file>', 'faults to keep off: a diagnosis, or a list with one a line')
    .option('--for <serial>', "keep off the faults in this chip's record")
    .addOption(outFlag('the folder to write, for FAB_ROOT'))
    .action(async (flags: ExportOptions) => {
      const result = await exportFabric(flags);
      terminal.show(result, reportExport(result));
    });
}
