import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { atpg } from '../../src/index.js';
import { randomDesign } from '../support/designs.js';
import { fileWith, scratch } from '../support/files.js';
import { randomGates } from '../support/plain-faults.js';
import { hasTool } from '../support/tools.js';

const numbered = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => line(index)).join('\n');

describe('extreme shapes', () => {
  const DEPTH = 100_000;
  const FANOUT = 5000;
  const chain = (inputs: string, gate: (net: string) => string) =>
    `${inputs}\nOUTPUT(n${DEPTH})\n${numbered(DEPTH, (index) => `n${index + 1} = ${gate(`n${index}`)}`)}`;

  test.each([
    [
      'a chain of inverters',
      chain('INPUT(n0)', (net) => `NOT(${net})`),
      { faults: 2, redundant: 0 },
    ],
    [
      // A branch of b stuck at 1 is masked by the next gate, unless it is the last.
      'a chain of NANDs that all read one input',
      chain('INPUT(n0)\nINPUT(b)', (net) => `NAND(${net}, b)`),
      { faults: 2 * DEPTH + 4, redundant: DEPTH - 1 },
    ],
    [
      'a fan-out of thousands',
      `INPUT(a)\n${numbered(FANOUT, (index) => `INPUT(b${index})\nOUTPUT(y${index})\ny${index} = AND(a, b${index})`)}`,
      { faults: 4 * FANOUT + 2, redundant: 0, patterns: 3 },
    ],
  ])('%s', async (_, text, expected) => {
    const result = await atpg({ circuit: fileWith('big.bench', text), out: scratch('patterns') });
    expect(result).toMatchObject({ ...expected, undetected: 0 });
  });
});

describe.runIf(hasTool('iverilog', '-V'))('the testbench', () => {
  function simulate(testbench: string) {
    const program = scratch('testbench.vvp');
    expect(spawnSync('iverilog', ['-o', program, testbench], { encoding: 'utf8' }).stderr).toBe('');
    return spawnSync('vvp', [program], { encoding: 'utf8' });
  }
  const awkward =
    '.inputs pattern a`b a"b é/*\n.outputs wire one\n.names one\n1\n.names pattern a`b a"b é/* wire\n1-0- 0\n-1-1 0\n';

  test.each([
    fileWith('gates.bench', randomGates(1)),
    randomDesign(1).file,
    fileWith('awkward.blif', awkward),
    fileWith(
      'wide.bench',
      numbered(1500, (index) => `INPUT(a${index})\nOUTPUT(y${index})\ny${index} = NOT(a${index})`),
    ),
    'examples/counter.v',
  ])('passes on its own circuit, and fails once a net is stuck (%#)', async (circuit) => {
    const testbench = scratch('testbench.v');
    const { patterns } = await atpg({ circuit, out: scratch('patterns'), testbench });
    expect(simulate(testbench)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining(`PASS: ${patterns} patterns`),
    });
    const text = readFileSync(testbench, 'utf8');
    writeFileSync(testbench, text.replace(/(assign response\[0\] = ).*/, "$11'b0;"));
    expect(simulate(testbench)).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('FAIL'),
    });
  });
});
