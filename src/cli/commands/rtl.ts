import type { Command } from 'commander';
import { writeRtl, type RtlOptions } from '../../jobs/rtl.js';
import { archFlag, describe, outFlag, planFlag } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(
    command,
    'write the chip as synthesisable Verilog, with a testbench that plays a plan',
    '--arch ip4 --out ip4-rtl',
  )
    .addOption(outFlag('the folder to write'))
    .addOption(archFlag())
    .addOption(planFlag())
    .action((flags: RtlOptions) => {
      const result = writeRtl(flags);
      terminal.show(result, [
        `Wrote ${result.files.join(', ')} to ${flags.out}`,
        `The top module is ${result.top}, with IDCODE ${result.idcode}.`,
      ]);
    });
}
