import { spawn, type ChildProcess } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { badInput } from '../base/errors.js';
import { packageFile } from '../base/package-files.js';
import { quote } from '../base/words.js';

const SCRIPT_FILE = 'script.ys';
/** Warnings, errors and the headings of passes go to standard error. */
const ARGUMENTS = ['-v', '2', '-s', SCRIPT_FILE];
const TIME_LIMIT_MINUTES = 10;
const KEPT_LOG_CHARACTERS = 1 << 20;

/** Sees Yosys's output as it comes, and stops Yosys by throwing. */
export type Watcher = (stream: 'stdout' | 'stderr', text: string) => void;

export interface YosysRun {
  readonly succeeded: boolean;
  /** Warnings, errors and headings. */
  readonly log: string;
  /** The working folder's files afterwards. */
  readonly files: ReadonlyMap<string, string>;
}

type Outcome = Omit<YosysRun, 'files'>;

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
  let child: ChildProcess | undefined;
  const cleanUp = (): void => {
    child?.kill();
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  };
  const start = (command: string, args: string[]): Promise<Outcome | undefined> => {
    child = spawn(command, args, { cwd: folder, stdio: ['ignore', 'pipe', 'pipe'] });
    return outcomeOf(child, watch);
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
    return { ...outcome, files: new Map(readdirSync(folder).map(read)) };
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

/** Resolves to nothing if the command could not be started. */
function outcomeOf(child: ChildProcess, watch?: Watcher): Promise<Outcome | undefined> {
  return new Promise((settle, fail) => {
    let log = '';
    let refusal: Error | undefined;
    for (const stream of ['stdout', 'stderr'] as const) {
      child[stream]?.setEncoding('utf8').on('data', (text: string) => {
        if (stream === 'stderr') log = (log + text).slice(-KEPT_LOG_CHARACTERS);
        try {
          if (refusal === undefined) watch?.(stream, text);
        } catch (error) {
          refusal = error as Error;
          child.kill();
        }
      });
    }
    const deadline = setTimeout(() => {
      log = `ERROR: Yosys ran for more than ${TIME_LIMIT_MINUTES} minutes\n`;
      child.kill();
    }, TIME_LIMIT_MINUTES * 60_000);
    child.once('error', () => {
      clearTimeout(deadline);
      settle(undefined);
    });
    child.once('close', (code) => {
      clearTimeout(deadline);
      if (refusal === undefined) settle({ succeeded: code === 0, log });
      else fail(refusal);
    });
  });
}
