import type { Command } from 'commander';
import { coverage, type CoverageOptions } from '../../jobs/coverage.js';
import { reportCoverage } from '../../report/coverage.js';
import { archFlag, classFlag, describe, planFlag } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(
    command,
    'count the faults that a plan detects, by class',
    '--plan full --arch ip4 --drive-pads',
  )
    .addOption(planFlag())
    .addOption(archFlag())
    .option('--drive-pads', 'count on tests of the pad drivers')
    .addOption(classFlag('list the undetected faults of this class only'))
    .option('--out <path>', 'a file to write the undetected faults to')
    .action((flags: CoverageOptions) => {
      const report = coverage(flags);
      terminal.show(report, reportCoverage(report, flags.out));
    });
}
