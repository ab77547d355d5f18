import type { Command } from 'commander';
import { recover, type RecoverOptions } from '../../flow/recover.js';
import { REQUESTED_LEVELS } from '../../recover/recover.js';
import { reportRecovery } from '../../report/builds.js';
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
    .action(async (build: string, flags: Omit<RecoverOptions, 'build'>) => {
      const result = await recover({ ...flags, build, onProgress: terminal.onProgress });
      terminal.show(result, [...reportRecovery(result), `The build is in ${flags.out}.`]);
    });
}
