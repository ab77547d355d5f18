import type { Command } from 'commander';
import type { FabricOption } from '../../files/options.js';
import { describeFabric } from '../../jobs/describe.js';
import { reportFabric } from '../../report/fabric.js';
import { archFlag, describe } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(command, 'describe a fabric', '--arch ip4')
    .addOption(archFlag())
    .action((flags: FabricOption) => {
      const fabric = describeFabric(flags);
      terminal.show(fabric, reportFabric(fabric));
    });
}
