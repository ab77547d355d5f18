// Flags that several commands share.
import { InvalidArgumentError, Option, type Command } from 'commander';
import { FAULT_CLASS_NAMES } from '../fabric/fault-model.js';

export function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('Give a whole number.');
  return Number(text);
}

export const archFlag = (): Option =>
  new Option(
    '--arch <fabric>',
    'a built-in fabric (ip16, the default; ip4, teg20, stack3d) or a JSON file',
  );

export const planFlag = (usual = 'six', plans = 'screen, six, rolling, full'): Option =>
  new Option('--plan <plan>', `${plans} or a plan file (default: ${usual})`);

export const seedFlag = (): Option =>
  new Option('--seed <number>', 'the same seed gives the same bytes (default: 1)').argParser(
    wholeNumber,
  );

export const outFlag = (what: string): Option =>
  new Option('--out <path>', what).makeOptionMandatory();

export const classFlag = (what: string): Option =>
  new Option('--class <class>', what).choices(FAULT_CLASS_NAMES);

export const injectFlag = (): Option =>
  new Option(
    '--inject <file>',
    'faults of a simulated chip: a diagnosis, or a list with one a line',
  );

export const levelFlag = (levels: readonly string[]): Option =>
  new Option(
    '--level <level>',
    'shift uses spare columns; mux reroutes; tile gives up faulty tiles; auto takes the cheapest that works',
  )
    .choices(levels)
    .default('auto');

export const vectorsFlag = (): Option =>
  new Option(
    '--vectors <count>',
    'random vectors to apply after the patterns (default: 0)',
  ).argParser(wholeNumber);

/** Starts a command's definition with what its help says. */
export function describe(command: Command, summary: string, example: string): Command {
  return command
    .description(summary)
    .addHelpText('after', `\nExample:\n  reweave ${command.name()} ${example}`.trimEnd());
}

/** For a command that takes a build folder. */
export function takeBuild(command: Command): Command {
  return command
    .argument('<build>', 'a build folder')
    .option('--arch <fabric>', 'refuse a build that is not for this fabric');
}

export function takeFollowUp(command: Command): Command {
  return command
    .option('--follow-up', 'narrow faults down with further tests (default for rolling and full)')
    .option('--no-follow-up', "run the plan's own tests only");
}

export function jtagChainFlag(when: string): Option {
  return new Option(
    '--jtag-chain <taps>',
    `the TAPs from TDI to TDO by the bits of their instructions, as in 6,chip,4, ${when}`,
  );
}

export const addPath = (path: string, earlier: string[] = []): string[] => [...earlier, path];

function addMacro(text: string, earlier?: Record<string, string>): Record<string, string> {
  const [name, ...value] = text.split('=');
  return { ...earlier, [name]: value.length > 0 ? value.join('=') : '1' };
}

export const includeFlag = (): Option =>
  new Option('-I, --include <folder>', 'search here for included files (repeatable)').argParser(
    addPath,
  );

export const defineFlag = (): Option =>
  new Option('-D, --define <name[=value]>', 'define a Verilog macro (repeatable)').argParser(
    addMacro,
  );
