import type { Command } from 'commander';
import { compact, type CompactOptions } from '../../jobs/test-generation.js';
import { reportCompaction } from '../../report/test-sets.js';
import { describe } from '../flags.js';
import { splitFiles, takeCircuit, takePatternOutput } from '../pattern-flags.js';
import type { Terminal } from '../terminal.js';

type Flags = Omit<CompactOptions, 'circuit' | 'patterns'>;

export function define(command: Command, terminal: Terminal): void {
  describe(
    takePatternOutput(takeCircuit(command, true)),
    "shorten anyone's patterns, and lose no detected fault",
    'adder.blif long.patterns --out short.patterns',
  ).action(async (files: string[], flags: Flags) => {
    const { onProgress } = terminal;
    const result = await compact({ ...flags, ...splitFiles(files), onProgress });
    terminal.show(result, reportCompaction(result, flags.out));
  });
}
