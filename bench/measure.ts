import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const circuits = resolve(process.env.REWEAVE_CIRCUITS ?? '../shared/circuits');

export const scratch = mkdtempSync(join(tmpdir(), 'reweave-bench-'));
process.once('exit', () => {
  rmSync(scratch, { recursive: true, force: true });
});

export const circuit = (name: string): string => join(circuits, name);

export function hasCircuits(): boolean {
  if (existsSync(circuits)) return true;
  console.log('  Not run: set REWEAVE_CIRCUITS to a folder with mcnc/ and mcnc-lut6/.');
  return false;
}

export const median = (values: number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1];

/** Prints a figure beside its target. A miss makes the run fail. */
export function judge(label: string, value: number, unit: string, most: number): void {
  const isMet = value <= most;
  console.log(
    `  ${label}: ${value.toFixed(2)}${unit} (target ${most}${unit}: ${isMet ? 'met' : 'MISSED'})`,
  );
  if (!isMet) process.exitCode = 1;
}

/** Runs the built command in a process of its own, and gives its JSON and what it used. */
export function runCommand<Result>(...args: string[]): {
  result: Result;
  cpuSeconds: number;
  megabytes: number;
} {
  const report =
    'process.on("exit",()=>console.error("\\n"+JSON.stringify(process.resourceUsage())))';
  const node = ['--import', `data:text/javascript,${report}`, 'dist/src/cli/main.js'];
  const { status, stdout, stderr } = spawnSync(process.execPath, [...node, ...args, '--json'], {
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(stderr);
  const usage = JSON.parse(stderr.trim().split('\n').at(-1) ?? '') as NodeJS.ResourceUsage;
  const used = (usage.userCPUTime + usage.systemCPUTime) / 1e6;
  return { result: JSON.parse(stdout) as Result, cpuSeconds: used, megabytes: usage.maxRSS / 1024 };
}

/** CPU seconds of a fixed ABC job, by which a time taken on another machine is scaled to this one. */
export function yardstickSeconds(): number | undefined {
  const job = 'read_blif mcnc/ex1010.blif; strash; dch; if -K 6';
  // Node cannot ask for a child's CPU time, but the shell's `times` can.
  const { status, stdout } = spawnSync('sh', ['-c', 'berkeley-abc -q "$0" && times', job], {
    cwd: circuits,
    encoding: 'utf8',
  });
  if (status !== 0) return undefined;
  const children = [...stdout.matchAll(/(\d+)m([\d.]+)s/g)].slice(-2);
  return children.reduce(
    (sum, [, minutes, seconds]) => sum + 60 * Number(minutes) + Number(seconds),
    0,
  );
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

/** What this process has used so far, on all its threads. */
export function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** As Markdown, ready for `docs/results.md`. */
export function printTable(heads: string[], rows: (string | number)[][]): void {
  console.log(
    [
      '',
      ...[heads, heads.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`),
      '',
    ].join('\n'),
  );
}
