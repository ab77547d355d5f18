// What `atpg`, `grade` and `compact` share.
import { Option, type Command } from 'commander';
import { COMPACTIONS, EFFORTS } from '../jobs/test-generation.js';
import { outFlag, seedFlag, wholeNumber } from './flags.js';

export const PATTERNS_ARGUMENT = 'a pattern a line, of 0, 1 and X: inputs, then flip-flops';

export function takeCircuit(command: Command): Command {
  return command
    .argument('<circuit>', 'a Verilog, BLIF, Yosys JSON or .bench file, taken as full scan')
    .option('--top <module>', 'the top module or model')
    .addOption(
      new Option('--effort <effort>', 'how hard to try').choices(EFFORTS).default('normal'),
    )
    .option('--list', 'name the undetected and the redundant faults')
    .addOption(seedFlag());
}

export function takePatternOutput(command: Command): Command {
  return command
    .addOption(outFlag('the pattern file to write'))
    .option('--testbench <file>', 'also write a Verilog testbench that checks itself')
    .addOption(
      new Option('--compaction <method>', 'by default, the best for the effort').choices(
        COMPACTIONS,
      ),
    )
    .option(
      '--threshold <count>',
      'for two-by-one: the most essential faults of a pattern in a pair (default: 10)',
      wholeNumber,
    );
}
