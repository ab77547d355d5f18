import type { Command } from 'commander';
import type { DemoOptions } from '../../jobs/demo.js';
import { demo } from '../../jobs/simulate.js';
import { reportDemo } from '../../report/demo.js';
import { archFlag, describe, seedFlag } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(command, 'break a simulated chip under a running design, and repair it', '--out demo')
    .option('--out <path>', 'a folder for the two builds and the injected fault')
    .addOption(archFlag())
    .addOption(seedFlag())
    .action(async (flags: DemoOptions) => {
      const result = await demo({ ...flags, onProgress: terminal.onProgress });
      const isRepaired = result.verdict === 'repaired';
      terminal.show(result, reportDemo(result, isRepaired ? flags.out : undefined), isRepaired);
    });
}
