import { Command, CommanderError } from 'commander';
import { badInput, Interrupted, ReweaveError, withChipState } from '../base/errors.js';
import { trustOptionNames } from '../base/option-names.js';
import { useTablesIn, type TableFolder } from '../base/shipped-tables.js';
import { printable, quote, suggestion } from '../base/words.js';
import { refuseOverwriting } from './overwriting.js';
import { Terminal } from './terminal.js';

/** EX_SOFTWARE. A crash must not look like a verdict, bad input or a link error. */
const INTERNAL_ERROR = 70;

interface CommandModule {
  define(command: Command, terminal: Terminal): void;
}

/** Only the command that runs is loaded. */
const COMMANDS = new Map<string, () => Promise<CommandModule>>([
  ['demo', () => import('./commands/demo.js')],
  ['repair', () => import('./commands/repair.js')],
  ['diagnose', () => import('./commands/diagnose.js')],
  ['import', () => import('./commands/import.js')],
  ['export', () => import('./commands/export.js')],
  ['build', () => import('./commands/build.js')],
  ['recover', () => import('./commands/recover.js')],
  ['program', () => import('./commands/program.js')],
  ['verify', () => import('./commands/verify.js')],
  ['extract', () => import('./commands/extract.js')],
  ['arch', () => import('./commands/arch.js')],
  ['faults', () => import('./commands/faults.js')],
  ['patterns', () => import('./commands/patterns.js')],
  ['agent', () => import('./commands/agent.js')],
  ['history', () => import('./commands/history.js')],
  ['merge', () => import('./commands/merge.js')],
  ['coverage', () => import('./commands/coverage.js')],
  ['campaign', () => import('./commands/campaign.js')],
  ['ports', () => import('./commands/ports.js')],
  ['sim', () => import('./commands/sim.js')],
  ['rtl', () => import('./commands/rtl.js')],
  ['atpg', () => import('./commands/atpg.js')],
  ['grade', () => import('./commands/grade.js')],
  ['compact', () => import('./commands/compact.js')],
]);

/** Runs a command line, and returns its exit code. */
export async function run(
  args: readonly string[],
  version: string,
  tables?: TableFolder,
): Promise<number> {
  useTablesIn(tables);
  const terminal = new Terminal(args.includes('--json'));
  // Flags are checked here, and some are the command's alone.
  trustOptionNames();
  let program: Command | undefined;
  try {
    program = await defineProgram(args, version, terminal);
    await program.parseAsync(args, { from: 'user' });
    return terminal.exitCode;
  } catch (error) {
    return explain(mistypedFlag(error, program, args) ?? error, terminal);
  } finally {
    terminal.endProgress();
  }
}

async function defineProgram(
  args: readonly string[],
  version: string,
  terminal: Terminal,
): Promise<Command> {
  const program = new Command('reweave')
    .description('Finds the broken switch in an embedded FPGA and rebuilds the design around it.')
    .version(version, '--version')
    .option('--json', 'print one JSON object, and nothing else, on standard output')
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: () => undefined })
    .hook('preAction', (_, command) => {
      refuseOverwriting(command);
    })
    .exitOverride();
  for (const [name, load] of COMMANDS) {
    if (name === args[0] || !COMMANDS.has(args[0]))
      (await load()).define(program.command(name), terminal);
  }
  return program;
}

/** Commander reports a missing flag before the unknown one that was meant for it. */
function mistypedFlag(
  error: unknown,
  program: Command | undefined,
  args: readonly string[],
): Error | undefined {
  if (!(error instanceof CommanderError) || error.code !== 'commander.missingMandatoryOptionValue')
    return undefined;
  const command = program?.commands.find((each) => args.includes(each.name()));
  const known = [program, command].flatMap(
    (each) => each?.options.flatMap(({ long }) => long ?? []) ?? [],
  );
  const typed = args
    .map((word) => word.split('=')[0])
    .find((word) => /^--./.test(word) && !known.includes(word));
  if (typed === undefined) return undefined;
  return badInput(
    `unknown option ${quote(typed)}.${suggestion(typed, known)} Add --help to see the usage.`,
  );
}

function explain(error: unknown, terminal: Terminal): number {
  if (error instanceof CommanderError) {
    if (error.exitCode === 0) return 0;
    const problem =
      error.code === 'commander.help' ? 'name a command' : error.message.replace(/^error: /, '');
    return explain(
      badInput(
        `${problem.replace(/\s*\n/g, ' ').replace(/\.$/, '')}. Add --help to see the usage.`,
      ),
      terminal,
    );
  }
  if (error instanceof ReweaveError) {
    terminal.fail(error.code, withChipState(printable(error.message), error));
    return error.exitCode;
  }
  if (error instanceof Interrupted) {
    terminal.fail('interrupted', withChipState(error.message, error));
    // A job that had not reached the chip may still be waiting for it.
    process.exit(terminal.interrupts.exitCode);
  }
  if (process.env.REWEAVE_DEBUG !== undefined) console.error(error);
  terminal.fail(
    'internal',
    withChipState(
      `internal error: ${String(error)}. Please report it; REWEAVE_DEBUG=1 shows where.`,
      error,
    ),
  );
  return INTERNAL_ERROR;
}
