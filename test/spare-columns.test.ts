import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { Random } from '../src/base/random.js';
import { loadIsland } from '../src/families/island/fabric/load.js';
import {
  build,
  campaign,
  describeFabric,
  diagnose,
  extract,
  recover,
  repair,
  simulateChip,
  verify,
} from '../src/index.js';
import type { BuildResult, ChipOperation } from '../src/index.js';
import {
  bitsOf,
  randomDesign,
  runOnChip,
  stuckAtRandom,
  usedResources,
} from './support/designs.js';
import { SPARES, STACK, TINY_SPARES } from './support/fabrics.js';
import { archWith, scratch } from './support/files.js';
import { forSeeds } from './support/properties.js';

test("teg20 has the counts of the paper's Table 8", () => {
  expect(describeFabric({ arch: 'teg20' })).toMatchObject({
    columns: 20,
    rows: 20,
    tileArrays: 25,
    spareTiles: 100,
    pads: 208,
    channelWidth: 28,
    configBits: 233_147,
    fingerprint: '2af81d950d22e79b',
    parameters: { lbInputs: 10 },
  });
});

test.each([
  [{ ...SPARES, columns: 5 }, /columns: does not divide into tile arrays/],
  [{ tileArrays: SPARES.tileArrays }, /only single wires can bypass a tile/],
  [{ ...SPARES, stack: STACK.stack }, /has one layer/],
  [{ pads: 15 }, /16 IOBs hold 16 to 32 pads/],
])('%j is refused', (changes, message) => {
  expect(() => describeFabric({ arch: archWith(changes) })).toThrow(message);
});

describe('diagnosis', () => {
  test.each([
    ['spare columns', SPARES],
    ['two layers', STACK],
  ])('with %s locates switch block faults to their tile', async (_, changes) => {
    const result = await campaign({ arch: archWith(changes), trials: 100, followUp: true });
    expect(result).toMatchObject({ oneTile: 100, wrong: 0 });
  });

  test.each(['six', 'full'])('by %s accuses nothing when a shift code is stuck', async (plan) => {
    const arch = archWith(TINY_SPARES);
    const chip = simulateChip({ arch });
    const { layout, tileArrays } = loadIsland(arch);
    const stuck = (operation: ChipOperation) =>
      operation.op === 'shift' && operation.chain === 'io' && operation.bits.length >= layout.ioBits
        ? { ...operation, bits: operation.bits.with(tileArrays[0].codeStart - layout.totalBits, 1) }
        : operation;
    const port = {
      identify: () => chip.identify(),
      close: () => chip.close(),
      run: (batch: readonly ChipOperation[]) => chip.run(batch.map(stuck)),
    };
    expect(await diagnose({ arch, plan, port })).toMatchObject({ verdict: 'inconclusive' });
  });

  test('names a wire alone, and the bypass wires that it hides apart', async () => {
    const arch = archWith(SPARES);
    expect(
      await diagnose({ arch, port: simulateChip({ arch, inject: ['X3Y4.SB.W0:sa0'] }) }),
    ).toMatchObject({
      faults: [{ candidates: ['X3Y4.SB.W0:sa0'], tiles: ['X3Y4'] }],
      masked: expect.arrayContaining(['X2Y4.BYP.W0:sa0']),
    });
  });

  test('detects every stuck bypass wire, selector and long wire', async () => {
    const arch = archWith(TINY_SPARES);
    const { coverage } = await diagnose({ port: simulateChip({ arch }), arch });
    expect(coverage.summary).toMatch(/ (\d+) of \1 on bypass/);
    for (const name of [
      'X3Y1.BYP.E0:sa1',
      'X2Y2.BYP.W2:sa0',
      'X2Y1.IF.OUTN1:sa0',
      'X1Y2.LONG.E0:sa1',
    ]) {
      const { faults } = await diagnose({ port: simulateChip({ arch, inject: [name] }), arch });
      expect(faults.map(({ candidates }) => candidates)).toEqual([expect.arrayContaining([name])]);
    }
  });
});

describe('a column shift', () => {
  const arch = archWith(SPARES);
  const design = randomDesign(5, { inputs: 6, registers: 8, luts: 60, outputs: 12, width: 4 });
  const original = scratch('original');
  let built: BuildResult;
  beforeAll(async () => {
    built = await build({ design: design.file, arch, out: original });
  });
  const shift = (faults: string[], out = scratch('shifted'), level: 'shift' | 'auto' = 'shift') =>
    recover({ build: original, faults, out, level });
  const used = (pattern: RegExp) => usedResources(original).find((name) => pattern.test(name))!;

  test('gets round a dead tile in every array, and changes only the shift codes', () =>
    forSeeds(6, async (seed) => {
      const random = new Random(seed);
      const faults = [0, 1, 2, 3].map(
        (array) => `X${3 * (array & 1) + 1 + random.bit()}Y${(array & 2) + 1 + random.bit()}:dead`,
      );
      const out = scratch('shifted');
      expect(await shift(faults, out)).toMatchObject({
        level: 'shift',
        arraysShifted: 4,
        netsRerouted: 0,
        clustersMoved: 0,
        pins: built.pins,
      });
      expect(await runOnChip(out, built.pins, design, faults)).toEqual(design.expected);
      const [before, after] = [original, out].map((folder) => bitsOf(folder).configuration);
      expect(after.findIndex((bit, index) => bit !== before[index])).toBeGreaterThanOrEqual(
        loadIsland(arch).tileArrays[0].codeStart,
      );
      const [from, to] = [original, out].map((folder) =>
        readFileSync(join(folder, 'design.bit')).subarray(0, -32),
      );
      expect(to.filter((byte, index) => byte !== from[index]).length).toBeLessThanOrEqual(2);
      expect(extract({ build: out, inject: faults }).luts).toBe(extract({ build: original }).luts);
    }));

  test('is timed with its bypass wires', async () => {
    const result = await shift(['X2Y1:dead', 'X5Y1:dead', 'X2Y3:dead', 'X5Y3:dead']);
    expect(result.criticalPathNs).toBeGreaterThan(built.criticalPathNs);
  });

  test.each([
    [() => ['X1Y1:dead', 'X2Y2:dead'], /TA1_1 has faults in columns X1, X2,/],
    [() => ['X1Y1:dead', 'X3Y2.SB.N1:sa0'], /X1, X3 \(the spare\)/],
    [() => [`${used(/\.IF\./)}:sa0`], /between tile arrays/],
    [() => [`${used(/\.SEL\./)}:sa1`], /a bypass selector has no spare/],
    [() => [0, 1].map((value) => `${used(/\.SB\./)}:sel0-sa${value}`), /follows its bits/],
  ])('that cannot help (case %#) says why, and auto goes on', async (choose, reason) => {
    const faults = choose();
    const out = scratch('recovered');
    await expect(shift(faults)).rejects.toMatchObject({
      exitCode: 1,
      message: expect.stringMatching(reason),
    });
    expect((await shift(faults, out, 'auto')).level).not.toBe('shift');
    expect(await runOnChip(out, built.pins, design, faults.slice(-1))).toEqual(design.expected);
  });

  test('takes a stuck cell along to the next tile', async () => {
    const out = scratch('shifted');
    await shift(['X1Y1:dead'], out);
    const lut = usedResources(out, '.LUT').find((name) => /^X[23]Y[12]\./.test(name))!;
    const stuck = (name: string) =>
      Array.from({ length: 64 }, (_, cell) => `${name}:cell${cell}-sa0`);
    const home = lut.replace(/^X(\d)/, (_, x) => `X${x - 1}`);
    expect(
      (await verify({ build: out, port: simulateChip({ arch, inject: stuck(home) }) })).verdict,
    ).toBe('fail');
  });

  test('is bad usage on a flat fabric', async () => {
    const flat = { build: 'test/fixtures/v1/build', faults: [], out: scratch('never') };
    await expect(recover({ ...flat, level: 'shift' })).rejects.toMatchObject({ exitCode: 2 });
  });
});

test.each([
  ['spare columns', SPARES],
  ['two layers', STACK],
])('a design on a fabric with %s is repaired', async (_, changes) => {
  const arch = archWith(changes);
  const design = randomDesign(2);
  const original = scratch('original');
  const out = scratch('repaired');
  const { pins } = await build({ design: design.file, arch, out: original });
  const inject = stuckAtRandom(usedResources(original, '.SB.'), 4, new Random(3));
  const result = await repair({
    build: original,
    port: simulateChip({ arch, inject }),
    out,
    plan: 'six',
  });
  expect(result.verdict).toBe('repaired');
  expect(await runOnChip(out, pins, design, inject)).toEqual(design.expected);
});
