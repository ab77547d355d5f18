import type { Command } from 'commander';
import { importFabric, type ImportOptions } from '../../jobs/import.js';
import { reportImport } from '../../report/fabric.js';
import { describe, outFlag } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(
    command,
    "make a fabric description from FABulous's model files",
    'my-fabric --chip tiny-tapeout --out chip.json',
  )
    .argument('<folder>', 'a folder with pips.txt, bel.v2.txt and bitStreamSpec somewhere under it')
    .requiredOption('--chip <chip>', 'tiny-tapeout, or a JSON file that describes the chip')
    .addOption(outFlag('the fabric description to write, for --arch'))
    .action((folder: string, flags: Omit<ImportOptions, 'folder'>) => {
      const result = importFabric({ ...flags, folder });
      terminal.show(result, reportImport(result, flags.out));
    });
}
