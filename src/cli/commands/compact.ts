import type { Command } from 'commander';
import { compact, type CompactOptions } from '../../jobs/test-generation.js';
import { reportCompaction } from '../../report/test-sets.js';
import { describe } from '../flags.js';
import { PATTERNS_ARGUMENT, takeCircuit, takePatternOutput } from '../pattern-flags.js';
import type { Terminal } from '../terminal.js';

type Flags = Omit<CompactOptions, 'circuit' | 'patterns'>;

export function define(command: Command, terminal: Terminal): void {
  describe(
    takePatternOutput(takeCircuit(command)),
    "shorten anyone's patterns, and lose no detected fault",
    'adder.blif long.patterns --out short.patterns',
  )
    .argument('<patterns>', PATTERNS_ARGUMENT)
    .action(async (circuit: string, patterns: string, flags: Flags) => {
      const { onProgress } = terminal;
      const result = await compact({ ...flags, circuit, patterns, onProgress });
      terminal.show(result, reportCompaction(result, flags.out));
    });
}
