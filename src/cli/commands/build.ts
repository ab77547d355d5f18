import { Option, type Command } from 'commander';
import { build, type BuildOptions } from '../../jobs/build.js';
import { reportBuild } from '../../report/builds.js';
import { archFlag, defineFlag, describe, includeFlag, outFlag, seedFlag } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(command, 'turn a design into a bitstream', 'counter.v --out counter')
    .argument(
      '<design...>',
      'Verilog or BLIF files, a Yosys JSON netlist, or a .bench file; for FABulous, also a finished .fasm, .bit or .bin file',
    )
    .addOption(outFlag('the build folder to write'))
    .addOption(archFlag())
    .option('--avoid <file>', 'faults to keep off: a diagnosis, or a list with one a line')
    .option('--for <serial>', "keep off the faults in this chip's record, and keep its pinout")
    .option('--pins <file>', 'a PCF file of "set_io PORT PAD" lines')
    .option('--top <module>', 'the top module or model')
    .addOption(includeFlag())
    .addOption(defineFlag())
    .option('--remap', 'map with Yosys even if the netlist is made of LUTs and fits')
    .addOption(
      new Option('--placer <placer>', 'the placement method')
        .choices(['anneal', 'som'])
        .default('anneal'),
    )
    .addOption(seedFlag())
    .action(async (design: string[], flags: Omit<BuildOptions, 'design'>) => {
      const result = await build({ ...flags, design, onProgress: terminal.onProgress });
      terminal.show(result, reportBuild(result, flags.out));
    });
}
