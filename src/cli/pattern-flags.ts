// What `atpg`, `grade` and `compact` share.
import { Option, type Command } from 'commander';
import { badInput } from '../base/errors.js';
import { COMPACTIONS, EFFORTS } from '../jobs/test-generation.js';
import { addPath, defineFlag, includeFlag, outFlag, seedFlag, wholeNumber } from './flags.js';

const CIRCUIT = 'Verilog or BLIF files, a Yosys JSON netlist or a .bench file, taken as full scan';

/** The files of `grade` and `compact`, of which the last holds the patterns. */
export function splitFiles(files: readonly string[]): {
  circuit: string;
  moreFiles: string[];
  patterns: string;
} {
  if (files.length < 2) throw badInput('name the circuit, and then the pattern file.');
  return { circuit: files[0], moreFiles: files.slice(1, -1), patterns: files[files.length - 1] };
}

export function takeCircuit(command: Command, hasPatterns = false): Command {
  return command
    .argument('<files...>', hasPatterns ? `${CIRCUIT}; then the pattern file` : CIRCUIT)
    .option('--liberty <file>', "the functions of a netlist's cells (repeatable)", addPath)
    .addOption(includeFlag())
    .addOption(defineFlag())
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
