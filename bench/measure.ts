import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const circuits = resolve(process.env.REWEAVE_CIRCUITS ?? '../shared/circuits');

export const scratch = mkdtempSync(join(tmpdir(), 'reweave-bench-'));
process.once('exit', () => {
  rmSync(scratch, { recursive: true, force: true });
});

export const circuit = (name: string): string => join(circuits, name);

export const fabricFolder = (name: string): string =>
  resolve(process.env.REWEAVE_FABRICS ?? '../shared/fabrics', name);

export function hasCircuits(): boolean {
  if (existsSync(circuits)) return true;
  console.log('  Not run: set REWEAVE_CIRCUITS to a folder with mcnc/ and mcnc-lut6/.');
  return false;
}

export const median = (values: number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1];

const shown = (value: number): string => value.toLocaleString('en', { maximumFractionDigits: 2 });

/** Prints a figure beside its target. A miss makes the run fail. */
export function judge(label: string, value: number, unit: string, most: number): void {
  printVerdict(label, value, unit, most, value <= most);
}

export function judgeAtLeast(label: string, value: number, unit: string, least: number): void {
  printVerdict(label, value, unit, least, value >= least);
}

function printVerdict(
  label: string,
  value: number,
  unit: string,
  target: number,
  isMet: boolean,
): void {
  console.log(
    `  ${label}: ${shown(value)}${unit} (target ${shown(target)}${unit}: ${isMet ? 'met' : 'MISSED'})`,
  );
  if (!isMet) process.exitCode = 1;
}

export function runNode(...args: string[]) {
  const start = performance.now();
  const outcome = spawnSync(process.execPath, args, { encoding: 'utf8', maxBuffer: 2 ** 28 });
  return { ...outcome, wallSeconds: (performance.now() - start) / 1000 };
}

// CommonJS, since a module would start Node's module loader, which the command does without.
const usageReporter = join(scratch, 'report-usage.cjs');
writeFileSync(
  usageReporter,
  'process.on("exit", () => console.error("\\n" + JSON.stringify(process.resourceUsage())));',
);

/** Runs the built command in a process of its own, and gives its JSON and what it used. */
export function runCommand<Result>(...args: string[]): {
  result: Result;
  cpuSeconds: number;
  megabytes: number;
} {
  const { status, stdout, stderr } = runNode(
    '--require',
    usageReporter,
    'dist/src/cli/main.cjs',
    ...args,
    '--json',
  );
  const result = (status === 0 || status === 1) && JSON.parse(stdout);
  if (!result || result.error) throw new Error(stderr);
  const usage = JSON.parse(stderr.trim().split('\n').at(-1) ?? '') as NodeJS.ResourceUsage;
  return {
    result,
    cpuSeconds: (usage.userCPUTime + usage.systemCPUTime) / 1e6,
    megabytes: usage.maxRSS / 1024,
  };
}

/** Wall-clock time: CPU time would count the compiler's threads against whatever runs first. */
export async function timed<Result>(
  work: () => Result | Promise<Result>,
): Promise<{ result: Result; ms: number }> {
  const start = performance.now();
  return { result: await work(), ms: performance.now() - start };
}

let yardstick: number | undefined;

/** CPU seconds of a fixed ABC job, by which a time taken on another machine is scaled to this one. */
export function yardstickSeconds(): number {
  if (yardstick !== undefined) return yardstick;
  const job = 'read_blif mcnc/ex1010.blif; strash; dch; if -K 6';
  // Node cannot ask for a child's CPU time, but the shell's `times` can.
  const { status, stdout } = spawnSync('sh', ['-c', 'berkeley-abc -q "$0" && times', job], {
    cwd: circuits,
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error("The yardstick needs Debian's berkeley-abc, and the circuits.");
  const children = [...stdout.matchAll(/(\d+)m([\d.]+)s/g)].slice(-2);
  yardstick = children.reduce(
    (sum, [, minutes, seconds]) => sum + 60 * Number(minutes) + Number(seconds),
    0,
  );
  console.log(`  The yardstick takes ${yardstick.toFixed(2)} s here.`);
  return yardstick;
}

/** The rows of a table of other tools' figures, from the folder `peers` beside the circuits. */
export function readPeers(name: string): Record<string, string>[] {
  const [heads, ...rows] = readFileSync(join(circuits, '..', 'peers', name), 'utf8')
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(','));
  return rows.map((cells) => Object.fromEntries(heads.map((head, index) => [head, cells[index]])));
}

/** A description of a built-in fabric with some parameters changed. */
export function archFile(base: string, changes: object): string {
  const file = join(mkdtempSync(join(scratch, 'arch-')), 'arch.json');
  writeFileSync(
    file,
    JSON.stringify({ ...JSON.parse(readFileSync(`arch/${base}.json`, 'utf8')), ...changes }),
  );
  return file;
}

export const mean = (values: number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

export const geometricMean = (values: number[]): number => Math.exp(mean(values.map(Math.log)));

/** Seeds from 1. `REWEAVE_SEEDS` asks for fewer, for a quick look. */
export const seeds = (count: number): number[] =>
  Array.from(
    { length: Math.min(count, Number(process.env.REWEAVE_SEEDS ?? count)) },
    (_, index) => index + 1,
  );

export function printRow(...cells: (string | number)[]): void {
  console.log(`| ${cells.join(' | ')} |`);
}

/** Starts a Markdown table, for a benchmark that prints each row as it comes. */
export function printHead(...titles: string[]): void {
  console.log();
  printRow(...titles);
  printRow(...titles.map(() => '---'));
}

export function printTable(heads: string[], rows: (string | number)[][]): void {
  printHead(...heads);
  for (const cells of rows) printRow(...cells);
  console.log();
}
