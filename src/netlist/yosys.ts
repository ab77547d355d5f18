import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { badInput } from '../base/errors.js';
import { packageFile } from '../base/package-files.js';
import { quote } from '../base/words.js';
import { YosysProcess, type Outcome, type Watcher } from './yosys-process.js';

const SCRIPT_FILE = 'script.ys';
/** Warnings, errors and the headings of passes go to standard error. */
const ARGUMENTS = ['-v', '2', '-s', SCRIPT_FILE];

export interface YosysRun extends Outcome {
  /** The working folder's files afterwards. */
  readonly files: ReadonlyMap<string, string>;
}

/** Why a run was stopped at a limit, and what to do. */
export function overrun({ limit, isReading }: NonNullable<Outcome['exceeded']>): string {
  const raise = 'REWEAVE_YOSYS_PATIENCE=10 allows ten times as much.';
  return isReading
    ? `Yosys passed its limit of ${limit} while reading the design. Look for a loop that never ends. ${raise}`
    : `Yosys passed its limit of ${limit}. Make the design smaller. ${raise}`;
}

/**
 * Runs a script in a private folder that holds `files`. `REWEAVE_YOSYS` names the executable, or
 * is `bundled`; without it, a `yosys` on PATH is preferred because it starts several times faster.
 */
export async function runYosys(
  script: readonly string[],
  files: Record<string, string>,
  watch?: Watcher,
): Promise<YosysRun> {
  const folder = mkdtempSync(join(tmpdir(), 'reweave-yosys-'));
  let child: YosysProcess | undefined;
  const sourceBytes = Object.values(files).reduce((sum, { length }) => sum + length, 0);
  const cleanUp = (): void => {
    child?.stop();
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  };
  const start = (command: string, args: string[]): Promise<Outcome | undefined> => {
    child = new YosysProcess(command, args, folder);
    return child.outcome(sourceBytes, watch);
  };

  process.once('exit', cleanUp);
  try {
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    writeFileSync(join(folder, SCRIPT_FILE), `${script.join('\n')}\n`);
    const outcome = await startPreferred(start);
    const read = (name: string): [string, string] => [
      name,
      readFileSync(join(folder, name), 'utf8'),
    ];
    const names = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isFile());
    return { ...outcome, files: new Map(names.map(({ name }) => read(name))) };
  } finally {
    process.off('exit', cleanUp);
    cleanUp();
  }
}

async function startPreferred(
  start: (command: string, args: string[]) => Promise<Outcome | undefined>,
): Promise<Outcome> {
  const choice = process.env.REWEAVE_YOSYS ?? '';
  let outcome: Outcome | undefined;
  if (choice !== 'bundled') {
    outcome = await start(/[/\\]/.test(choice) ? resolve(choice) : choice || 'yosys', ARGUMENTS);
  }
  if (outcome === undefined && (choice === '' || choice === 'bundled')) {
    // Optimising 30 MB of WebAssembly takes longer than the synthesis itself.
    const runner = packageFile('dist', 'src', 'netlist', 'bundled-yosys.js');
    outcome = await start(process.execPath, ['--liftoff-only', runner, ...ARGUMENTS]);
  }
  if (outcome !== undefined) return outcome;
  throw badInput(
    `cannot start Yosys as ${quote(choice)}. Set REWEAVE_YOSYS to its path, or unset it.`,
  );
}
