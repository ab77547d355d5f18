import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { build, program, repair, simulateChip, verify } from '../src/index.js';
import { smallChip } from './support/fabulous-chips.js';
import { fileWith, scratch } from './support/files.js';

const arch = 'ip4';
const design = 'examples/adder.blif';
const adder = scratch('adder');
let pins: Record<string, string>;
beforeAll(async () => {
  ({ pins } = await build({ design, arch, out: adder }));
});

describe('a stuck driver on an output pin', () => {
  const chip = (value: number) =>
    simulateChip({ arch, inject: [`${pins.sum3.replace('PAD', 'DRV')}:sa${value}`] });
  const repairOn = (value: number, settings = {}) =>
    repair({ build: adder, port: chip(value), out: scratch('out'), ...settings });

  test.each([0, 1])('fails verify with leave to drive the pads: sa%i', async (value) => {
    expect(await verify({ build: adder, port: chip(value), drivePads: true })).toMatchObject({
      verdict: 'fail',
      wrong: ['pin sum3'],
    });
    expect(await repairOn(value, { drivePads: true, plan: 'design' })).toMatchObject({
      verdict: 'unrecoverable',
      running: false,
    });
  });

  test('is found on going live, if it differs from the fabric then', async () => {
    expect(await repairOn(1)).toMatchObject({ running: false, reason: /"sum3"/ });
    expect(await program({ build: adder, port: chip(1) })).toMatchObject({
      verdict: 'fail',
      wrongPins: ['sum3'],
    });
  });

  test('may escape otherwise, and so the pins are not called proved', async () => {
    expect(await repairOn(0)).toMatchObject({ running: true, pinsProved: false });
    const port = simulateChip({ arch });
    expect((await verify({ build: adder, port, drivePads: true })).pinsProved).toBe(true);
  });
});

const gates = (inputs: string[], outputs: string[]) =>
  fileWith(
    'gates.blif',
    `.model gates\n.inputs ${inputs.join(' ')}\n.outputs ${outputs.join(' ')}\n` +
      outputs
        .map(
          (name, index) =>
            `.names ${inputs[index % inputs.length]} ${inputs.at(-1)} ${name}\n10 1\n01 1\n`,
        )
        .join(''),
  );

describe.each([
  ['an island', () => arch],
  ['a FABulous chip', () => smallChip().arch],
])('the pinout of %s', (_, describeChip) => {
  const first = () => gates(['a', 'b', 'c'], ['x', 'y']);

  test('is kept by build --for, and no new output lands on a former input', async () => {
    const fabric = describeChip();
    const folder = scratch('first');
    const chip = () => simulateChip({ arch: fabric, serialNumber: '5' });
    const before = (await build({ design: first(), arch: fabric, out: folder })).pins;
    await program({ build: folder, port: chip() });
    for (const seed of [2, 3, 4]) {
      const out = scratch('second');
      const second = gates(['b', 'c'], ['x', 'z', 'a']);
      const after = (await build({ design: second, arch: fabric, out, for: '5', seed })).pins;
      expect(after).toMatchObject({ c: before.c, x: before.x });
      expect([after.z, after.a]).not.toContain(before.a);
    }
  });

  test('is in the pin file of every build', async () => {
    const fabric = describeChip();
    const folder = scratch('first');
    const before = await build({ design: first(), arch: fabric, out: folder });
    const again = { design: first(), arch: fabric, out: scratch('again'), seed: 9 };
    expect((await build({ ...again, pins: join(folder, 'design.pcf') })).pins).toEqual(before.pins);
  });
});

test('program warns of an output on a former input, which a pin file may ask for', async () => {
  const out = scratch('swapped');
  const chip = () => simulateChip({ arch, serialNumber: '5' });
  await program({ build: adder, port: chip() });
  const swapped = fileWith('pins.pcf', `set_io sum0 ${pins.a0}\n`);
  await build({ design, arch, out, for: '5', pins: swapped });
  expect((await program({ build: out, port: chip() })).outputsOnInputs).toEqual([
    `sum0 on ${pins.a0}, which was input a0`,
  ]);
});

test("a user's own design.pcf is not written over", async () => {
  const out = scratch('built');
  await build({ design, arch, out });
  writeFileSync(join(out, 'design.pcf'), '# mine\n');
  await build({ design, arch, out });
  expect(readFileSync(join(out, 'design.pcf'), 'utf8')).toBe('# mine\n');
});
