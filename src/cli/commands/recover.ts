import type { Command } from 'commander';
import { recover, type RecoverOptions } from '../../jobs/recover.js';
import { REQUESTED_LEVELS } from '../../recover/levels.js';
import { reportRecovery } from '../../report/builds.js';
import { preparePage, reportFlag, type FileFlags } from '../files.js';
import { describe, levelFlag, outFlag, seedFlag, takeBuild } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(
    takeBuild(command),
    'rebuild a design around faults',
    'counter --faults diagnosis.json --out counter-recovered',
  )
    .requiredOption('--faults <file>', 'a diagnosis, or a list with one fault a line')
    .addOption(outFlag('the build folder to write'))
    .addOption(levelFlag(REQUESTED_LEVELS))
    .addOption(seedFlag())
    .addOption(reportFlag())
    .action(async (build: string, flags: Omit<RecoverOptions, 'build'> & FileFlags) => {
      const writePage = await preparePage(flags, build);
      const result = await recover({ ...flags, build, onProgress: terminal.onProgress });
      const lines = reportRecovery(result);
      writePage({ after: flags.out }, { verdict: 'recovered', lines });
      terminal.show(result, [...lines, `The build is in ${flags.out}.`]);
    });
}
