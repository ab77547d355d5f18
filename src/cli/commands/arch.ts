import type { Command } from 'commander';
import type { FabricOption } from '../../files/options.js';
import { describeAnyFabric } from '../../jobs/import.js';
import { reportFabric, reportFabulous } from '../../report/fabric.js';
import { archFlag, describe } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(command, 'describe a fabric', '--arch ip4')
    .addOption(archFlag())
    .action((flags: FabricOption) => {
      const fabric = describeAnyFabric(flags);
      terminal.show(fabric, 'family' in fabric ? reportFabulous(fabric) : reportFabric(fabric));
    });
}
