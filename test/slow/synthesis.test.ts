import { readFileSync } from 'node:fs';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { build, extract } from '../../src/index.js';
import { reweaveJson } from '../support/command.js';
import { randomDesign, runOnChip } from '../support/designs.js';
import { fileWith, scratch } from '../support/files.js';
import { folderWith } from '../support/samples.js';

// The bundled Yosys is the one that every user has.
beforeEach(() => void vi.stubEnv('REWEAVE_YOSYS', 'bundled'));
afterEach(() => void vi.unstubAllEnvs());

const buildFile = async (design: string, options = {}) => {
  const out = scratch('build');
  return { out, ...(await build({ design, out, arch: 'ip4', ...options })) };
};

test('a Verilog counter counts on the chip, from its initial value', async () => {
  const { out, pins, registers } = await buildFile('examples/counter.v');
  const outputs = Array.from({ length: 8 }, (_, bit) => `count[${bit}]`);
  const stimulus = [
    [0, 1],
    [0, 1],
    [0, 0],
    [0, 1],
    [1, 1],
    [0, 1],
    [0, 0],
  ].map(([clear, enable]) => ({ clear, enable }));
  const counts = (await runOnChip(out, pins, { stimulus, outputs })).map((bits) =>
    parseInt(bits.reverse().join(''), 2),
  );
  expect(counts).toEqual([5, 6, 7, 7, 8, 0, 1]);
  expect(registers).toBe(8);
  expect(pins).not.toHaveProperty('clk');
});

test('Verilog in several files builds from odd paths, with includes, macros, memory and pins', async () => {
  const example = (name: string) => readFileSync(`examples/chaser/${name}`, 'utf8');
  const path = folderWith(
    {
      "-it's; a.v": example('chaser.v').replaceAll('\n', '\r\n'),
      'b c.sv': Buffer.from(`\ufeff${example('divider.v')}module spare(); endmodule`, 'utf16le'),
      'my headers/chaser.vh': example('chaser.vh'),
      'patterns.hex': example('patterns.hex'),
    },
    process.platform === 'win32' ? 'a b' : 'a "b" #c',
  );
  const out = scratch('build');
  const { pins, notes } = await reweaveJson(
    'build',
    path("-it's; a.v"),
    path('b c.sv'),
    '--top',
    'chaser',
    '-I',
    path('my headers'),
    '-DPERIOD=1 + 1',
    '--pins',
    'examples/chaser/chaser.pcf',
    '--arch',
    'ip4',
    '--out',
    out,
  );
  expect([pins.run, notes]).toEqual(['X0Y3.IOB.PAD0', []]);
  const outputs = [3, 2, 1, 0].map((bit) => `lights[${bit}]`);
  const lights = await runOnChip(out, pins, { stimulus: Array(7).fill({ run: 1 }), outputs });
  expect(lights.map((bits) => parseInt(bits.join(''), 2))).toEqual([2, 2, 4, 4, 8, 8, 12]);
});

test('an error in an included file names that file and line', async () => {
  const path = folderWith({
    'm.v': 'module m(input a, output y);\n`include "body.vh"\nendmodule',
    'body.vh': '\n\n\nassign y = a &;',
  });
  await expect(buildFile(path('m.v'))).rejects.toThrow(/body.vh:4: .*syntax error/);
});

test('cells wider than a LUT are mapped, and registers keep their names and values', async () => {
  const design = randomDesign(3, { inputs: 8, registers: 4, luts: 4, outputs: 8, width: 9 });
  const { out, pins, mapped } = await buildFile(design.file);
  expect(mapped).toBe(true);
  expect(await runOnChip(out, pins, design)).toEqual(design.expected);
  expect(extract({ build: out }).blif.match(/(?<=^\.latch \S+ )\S+/gm)).toEqual([
    'q0',
    'q1',
    'q2',
    'q3',
  ]);
});

test('a wide XOR, odd names, and an input that is also an output survive mapping', async () => {
  const inputs = Array.from({ length: 20 }, (_, index) => `$in;${index}"`);
  const text = `${inputs.map((net) => `INPUT(${net})`).join('\n')}\nOUTPUT(i0)\nOUTPUT(${inputs[0]})\ni0 = XNOR(${inputs.join()})`;
  const { out, pins } = await buildFile(fileWith('parity test.bench', text));
  const stimulus = [0, 1, 2, 7, 20].map((ones) =>
    Object.fromEntries(inputs.map((net, index) => [net, Number(index < ones)])),
  );
  expect(await runOnChip(out, pins, { stimulus, outputs: ['i0', inputs[0]] })).toEqual([
    [1, 0],
    [0, 1],
    [1, 1],
    [0, 1],
    [1, 1],
  ]);
});

test('LUTs that fit are built without Yosys, and those that do not are mapped', async () => {
  const chain = (length: number) =>
    fileWith(
      'chain.blif',
      `.inputs n0 a\n.outputs n${length}\n${Array.from({ length }, (_, n) => `.names n${n} a n${n + 1}\n10 1\n01 1\n`).join('')}`,
    );
  expect(await buildFile(chain(101))).toMatchObject({ mapped: true, luts: 1 });
  vi.stubEnv('REWEAVE_YOSYS', scratch('no-such-yosys'));
  expect(await buildFile(chain(11))).toMatchObject({ mapped: false, luts: 11 });
  await expect(buildFile(chain(11), { remap: true })).rejects.toThrow(/cannot start Yosys/);
});

test('an asynchronous reset is reported', async () => {
  const text =
    'module m(input d, c, r, output reg q);\nalways @(posedge c or posedge r) if (r) q <= 0; else q <= d;\nendmodule';
  expect((await buildFile(fileWith('m.v', text))).notes).toEqual([
    expect.stringMatching(/reset of "q" is now synchronous/),
  ]);
});

test.concurrent.each([
  ['assign y = a &;', /m.v:2: .*syntax error/],
  ['wire w;\nassign y = a & w;', /m.v:2: net "w" has no driver/],
  ['assign y = a & b;\nassign y = a | b;', /net "y" has two drivers/],
  ['wire w = ~(a & y);\nassign y = ~(w & b);', /combinational loop/],
  ['reg q;\nalways @* if (a) q = b;\nassign y = q;', /m.v:3: "y" is a level-sensitive latch/],
  ["assign y = a ? b : 1'bz;", /"y" is a tri-state driver/],
])('Verilog with %j is refused', async (body, message) => {
  await expect(
    buildFile(fileWith('m.v', `module m(input a, b, output y);\n${body}\nendmodule`)),
  ).rejects.toThrow(message);
});

test('--top cannot add to the Yosys script', async () => {
  await expect(buildFile('examples/counter.v', { top: 'counter; stat' })).rejects.toThrow(
    /not a module name/,
  );
});
