// What it costs to refuse input that is past a limit.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { nested } from './nested.js';
import { judge, printTable, scratch } from './measure.js';

const cells = (cell: (index: number) => string): string =>
  Array.from({ length: 1_000_001 }, (_, index) => cell(index)).join('\n');
const macros = Array.from({ length: 40 }, (_, n) => `\`define M${n} \`M${n + 1} \`M${n + 1}\n`);
const fabric = readFileSync('arch/ip4.json', 'utf8');

const CASES: [label: string, file: string, text: () => string, command?: string[]][] = [
  ['a file of 65 MiB', 'm.blif', () => ' '.repeat(65 * 2 ** 20)],
  ['1,000,001 cells of BLIF', 'm.blif', () => cells((n) => `.names n${n} a n${n + 1}\n11 1`)],
  ['1,000,001 cells of .bench', 'm.bench', () => cells((n) => `n${n + 1} = AND(a, n${n})`)],
  ['60 MiB of empty JSON objects', 'm.json', () => `[${'{},'.repeat(20 * 2 ** 20)}{}]`],
  ['BLIF of 2^59 cells', 'm.blif', () => nested.blif(60, 2)],
  ['JSON of 2^60 cells', 'm.json', () => nested.json(60, 2)],
  ['Verilog of 2^59 cells', 'm.v', () => nested.v(60, 2)],
  ['the same, in generate blocks', 'm.v', () => nested.v(60, 2, 'if (1)')],
  ['BLIF 10,000 levels deep', 'm.blif', () => nested.blif(10_000, 1)],
  ['Verilog that includes itself', 'm.v', () => '`include "m.v"\n'],
  ['a macro of 2^40 words', 'm.v', () => `${macros.join('')}\`M0`],
  [
    'a fabric of 100,000 columns',
    'a.json',
    () => fabric.replace('"columns": 4', '"columns": 100000'),
    ['arch', '--arch', 'a.json'],
  ],
];

export function benchRefusals(): void {
  console.log(
    "The whole command on input that is past a limit, with the system's Yosys if there is one",
  );
  const probe = join(scratch, 'usage.cjs');
  writeFileSync(probe, "process.on('exit', () => console.log(process.resourceUsage().maxRSS));");
  const runs = CASES.map(([label, file, text, command = ['build', file, '--out', 'out']]) => {
    writeFileSync(join(scratch, file), text());
    const args = ['-r', probe, resolve('dist/src/cli/main.cjs'), ...command];
    const start = performance.now();
    const { status, stdout, stderr } = spawnSync(process.execPath, args, {
      cwd: scratch,
      encoding: 'utf8',
    });
    if (status !== 2 || !/limit|itself|256/.test(stderr)) throw new Error(`${label}: ${stderr}`);
    return { label, seconds: (performance.now() - start) / 1000, megabytes: Number(stdout) / 1024 };
  });
  printTable(
    ['Input', 'Seconds', 'Memory, MB'],
    runs.map((run) => [run.label, run.seconds.toFixed(2), run.megabytes.toFixed(0)]),
  );
  judge('the longest', Math.max(...runs.map(({ seconds }) => seconds)), ' s', 2);
  judge('the largest', Math.max(...runs.map(({ megabytes }) => megabytes)), ' MB', 500);
}
