import type { Command } from 'commander';
import { grade, type GradeOptions } from '../../jobs/test-generation.js';
import { reportGrading } from '../../report/test-sets.js';
import { describe } from '../flags.js';
import { splitFiles, takeCircuit } from '../pattern-flags.js';
import type { Terminal } from '../terminal.js';

type Flags = Omit<GradeOptions, 'circuit' | 'patterns'>;

export function define(command: Command, terminal: Terminal): void {
  describe(
    takeCircuit(command, true),
    "measure the stuck-at coverage of anyone's patterns",
    'adder.blif adder.patterns --list',
  ).action(async (files: string[], flags: Flags) => {
    const result = await grade({ ...flags, ...splitFiles(files), onProgress: terminal.onProgress });
    terminal.show(result, reportGrading(result));
  });
}
