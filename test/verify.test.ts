import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { badInput } from '../src/base/errors.js';
import * as writing from '../src/base/write-file.js';
import { build, recover, repair, simulateChip, verify } from '../src/index.js';
import { sortCells } from '../src/netlist/check.js';
import { Evaluator } from '../src/netlist/evaluate.js';
import type { Netlist } from '../src/netlist/netlist.js';
import { randomDesign, usedResources } from './support/designs.js';
import { fileWith, readJsonFile, scratch } from './support/files.js';
import { sweepStuckFaults } from './support/verify-sweep.js';

const arch = 'ip4';
const built = scratch('built');
const patternsOf = (folder: string) => join(folder, 'patterns.json');
const check = (folder: string, inject: string[] = [], vectors?: number) =>
  verify({ build: folder, port: simulateChip({ arch, inject }), vectors });

function copyOf(folder: string) {
  const copy = scratch('build');
  cpSync(folder, copy, { recursive: true });
  return copy;
}

/** What a netlist computes for every value of its sources. */
function truthOf(netlist: Netlist) {
  const model = new Evaluator({ ...netlist, cells: sortCells(netlist.cells).sorted });
  const low = [0xaaaaaaaa, 0xcccccccc, 0xf0f0f0f0, 0xff00ff00, 0xffff0000];
  return Array.from({ length: 2 ** (model.sourceCount - 5) }, (_, row) =>
    model.evaluate(
      new Int32Array(model.sourceCount).map((_, bit) => low[bit] ?? -((row >> (bit - 5)) & 1)),
    ),
  );
}

beforeAll(() => build({ design: randomDesign(3).file, arch, out: built }));

test('verify fails for every stuck-at fault that changes the design, and for no other', async () => {
  const { healthyPasses, tried, escapes, coverage, netlist } = await sweepStuckFaults(built);
  expect(healthyPasses).toBe(true);
  for (const escape of escapes)
    expect(truthOf(escape.netlist), escape.name).toEqual(truthOf(netlist));
  expect(coverage).toMatchObject({ detected: tried - escapes.length, aborted: 0 });
});

test('a wide AND, which random vectors do not test, and its LUT rows', async () => {
  const groups = [0, 1, 2, 3].map((group) =>
    [0, 1, 2, 3, 4, 5].map((pin) => `i${group}${pin}`).join(' '),
  );
  const luts = groups.map((pins, group) => `.names ${pins} g${group}\n101010 1`);
  const blif = [
    `.inputs ${groups.join(' ')}`,
    '.outputs y',
    ...luts,
    '.names g0 g1 g2 g3 y\n1111 1\n',
  ];
  const out = scratch('and');
  await build({ design: fileWith('and.blif', blif.join('\n')), arch, out });
  const { coverage } = await check(out);
  expect(coverage).toMatchObject({ redundant: 0, aborted: 0, lutRows: 272 });
  expect(coverage?.lutRowsDetected).toBeGreaterThan(140);
  expect((await check(out, [`${usedResources(out, '.SB.')[0]}:sa0`])).verdict).toBe('fail');
});

describe('the patterns in a build folder', () => {
  test('are made by the first verify, and random vectors come on top of them', async () => {
    const folder = copyOf(built);
    expect(existsSync(patternsOf(folder))).toBe(false);
    const first = await check(folder);
    expect(first).toMatchObject({ verdict: 'pass', generatedPatterns: first.patterns });
    expect(await check(folder)).toEqual({ ...first, generatedPatterns: 0 });
    expect(await check(folder, [], 40)).toMatchObject({
      verdict: 'pass',
      patterns: first.patterns + 40,
    });
  });

  test('follow a recovery, and are topped up where they fall short', async () => {
    const [folder, out] = [copyOf(built), scratch('recovered')];
    await check(folder);
    const stored = readJsonFile(patternsOf(folder));
    const kept = stored.patterns.slice(0, 2);
    writeFileSync(patternsOf(folder), JSON.stringify({ ...stored, patterns: kept }));
    const faults = [`${usedResources(folder, '.SB.')[0]}:sa1`];
    await recover({ build: folder, faults, out });

    const { verdict, patterns, generatedPatterns, coverage } = await check(out, faults);
    expect([verdict, patterns - generatedPatterns, coverage?.aborted]).toEqual(['pass', 2, 0]);
    expect(generatedPatterns).toBeGreaterThan(0);
    expect(readJsonFile(patternsOf(out)).patterns.slice(0, 2)).toEqual(kept);
    expect((await check(out)).generatedPatterns).toBe(0);
  });

  test('are left by a repair in both folders, and removed by a new build', async () => {
    const [folder, out] = [copyOf(built), scratch('repaired')];
    const inject = [`${usedResources(folder, '.SB.')[0]}:sa1`];
    const result = await repair({ build: folder, port: simulateChip({ arch, inject }), out });
    expect(result).toMatchObject({
      verdict: 'repaired',
      verification: { coverage: { aborted: 0 } },
    });
    expect((await check(out, inject)).generatedPatterns).toBe(0);
    expect(readFileSync(patternsOf(folder))).toEqual(readFileSync(patternsOf(out)));
    await build({ design: randomDesign(4).file, arch, out });
    expect(existsSync(patternsOf(out))).toBe(false);
  });

  test('are not trusted if damaged or made for another design', async () => {
    const folder = copyOf(built);
    const first = await check(folder);
    const stored = readJsonFile(patternsOf(folder));
    const changes = [
      { netlist: 'another' },
      { patterns: ['00'] },
      { patterns: [] },
      { version: 2 },
    ];
    for (const text of [
      '',
      '\0',
      '{"format":',
      ...changes.map((change) => JSON.stringify({ ...stored, ...change })),
    ]) {
      writeFileSync(patternsOf(folder), text);
      expect(await check(folder)).toEqual(first);
    }
    rmSync(patternsOf(folder));
    mkdirSync(patternsOf(folder));
    expect(await check(folder)).toEqual(first);
  });

  test('are done without if the folder cannot be written', async () => {
    // Permissions do not stop root, so the refusal is staged.
    const refusing = vi.spyOn(writing, 'writeFile').mockImplementation(() => {
      throw badInput('cannot write: the file system is read-only.');
    });
    expect((await check(copyOf(built))).verdict).toBe('pass');
    expect(refusing).toHaveBeenCalledOnce();
    refusing.mockRestore();
  });

  test('of version 1 are used', async () => {
    const folder = copyOf('test/fixtures/v1/build');
    cpSync('test/fixtures/v1/patterns.json', patternsOf(folder));
    expect(await check(folder)).toMatchObject({ verdict: 'pass', generatedPatterns: 0 });
  });
});
