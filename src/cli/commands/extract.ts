import type { Command } from 'commander';
import { counted } from '../../base/words.js';
import { extract, type ExtractOptions } from '../../jobs/extract.js';
import { describe, injectFlag, outFlag, takeBuild } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(
    takeBuild(command),
    'write the BLIF that a bitstream computes on a chip',
    'counter --inject faults.txt --out on-chip.blif',
  )
    .addOption(outFlag('the BLIF file to write'))
    .addOption(injectFlag())
    .action((build: string, flags: Omit<ExtractOptions, 'build'> & { out: string }) => {
      const { luts, registers } = extract({ ...flags, build });
      const contents = `${counted(luts, 'LUT')} and ${counted(registers, 'register')}`;
      terminal.show({ out: flags.out, luts, registers }, [`Wrote ${contents} to ${flags.out}`]);
    });
}
