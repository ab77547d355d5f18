import { Option, type Command } from 'commander';
import { atpg, ENGINES, type AtpgOptions } from '../../jobs/test-generation.js';
import { reportGeneration } from '../../report/test-sets.js';
import { describe } from '../flags.js';
import { takeCircuit, takePatternOutput } from '../pattern-flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(
    takePatternOutput(takeCircuit(command)),
    "generate patterns for a circuit's stuck-at faults",
    'adder.blif --out adder.patterns',
  )
    .addOption(
      new Option('--engine <engine>', 'auto searches the structure, then asks a SAT solver')
        .choices(ENGINES)
        .default('auto'),
    )
    .option('--no-necessary-assignments', 'for hopfield: clamp no neuron')
    .action(async ([circuit, ...moreFiles]: string[], flags: Omit<AtpgOptions, 'circuit'>) => {
      const result = await atpg({ ...flags, circuit, moreFiles, onProgress: terminal.onProgress });
      terminal.show(result, reportGeneration(result, flags.out));
    });
}
