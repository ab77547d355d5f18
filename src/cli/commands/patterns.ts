import { Option, type Command } from 'commander';
import { counted, grouped } from '../../base/words.js';
import { PATTERN_FORMATS, writePatterns, type PatternsOptions } from '../../jobs/patterns.js';
import { archFlag, describe, jtagChainFlag, outFlag, planFlag, wholeNumber } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(
    command,
    "write a plan's configurations and expected responses",
    '--plan six --out six-patterns',
  )
    .addOption(planFlag())
    .addOption(outFlag('the folder to write'))
    .addOption(
      new Option('--format <format>', 'bitstreams, or SVF for a JTAG player')
        .choices(PATTERN_FORMATS)
        .default('bit'),
    )
    .option('--drive-pads', "let tests drive the board's pins")
    .addOption(jtagChainFlag('for SVF'))
    .option('--tck <kHz>', 'the frequency that SVF states (default: 100)', wholeNumber)
    .addOption(archFlag())
    .action((flags: PatternsOptions) => {
      const result = writePatterns(flags);
      const files = counted(result.files.length, 'file');
      terminal.show(result, [
        `Wrote plan ${result.plan} (${grouped(result.cycles)} cycles) to ${files} in ${flags.out}`,
        ...(flags.format === 'svf' ? [`Play ${result.files.toReversed().join(', then ')}.`] : []),
      ]);
    });
}
