import { Option, type Command } from 'commander';
import { build, type BuildOptions } from '../../flow/build.js';
import { reportBuild } from '../../report/builds.js';
import { archFlag, describe, outFlag, seedFlag } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(command, 'turn a design into a bitstream', 'counter.v --out counter')
    .argument('<design>', 'a .blif, .bench, .v or .sv file')
    .addOption(outFlag('the build folder to write'))
    .addOption(archFlag())
    .option('--avoid <file>', 'faults to keep off: a diagnosis, or a list with one a line')
    .option('--top <module>', 'the top module of a Verilog design')
    .option('--remap', 'map with Yosys even if the netlist is made of LUTs and fits')
    .addOption(
      new Option('--placer <placer>', 'the placement method').choices(['anneal']).default('anneal'),
    )
    .addOption(seedFlag())
    .action(async (design: string, flags: Omit<BuildOptions, 'design'>) => {
      const result = await build({ ...flags, design, onProgress: terminal.onProgress });
      terminal.show(result, reportBuild(result, flags.out));
    });
}
