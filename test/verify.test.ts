import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { badInput } from '../src/base/errors.js';
import { Random } from '../src/base/random.js';
import * as writing from '../src/base/write-file.js';
import type { Fault } from '../src/fabric/fault-model.js';
import { faultName, faultsOfNode, parseFault } from '../src/fabric/faults.js';
import type { IslandBuild } from '../src/families/island/build/island-build.js';
import { extractNetlist } from '../src/families/island/fabric/extract.js';
import { bindingOf, usedNodes } from '../src/families/island/pnr/implementation.js';
import { openIslandBuild } from '../src/files/build-folder.js';
import { build, openDevice, recover, repair, simulateChip, verify } from '../src/index.js';
import { sortCells } from '../src/netlist/check.js';
import { Evaluator } from '../src/netlist/evaluate.js';
import { sourceNets, type Netlist } from '../src/netlist/netlist.js';
import { randomDesign, usedResources } from './support/designs.js';
import { fileWith, readJsonFile, scratch } from './support/files.js';
import { escapesAmong, sweepStuckFaults } from '../bench/verify-sweep.js';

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

/** On 8,192 random vectors. The faulty netlist may have more sources and sinks. */
function agree(sound: Netlist, faulty: Netlist) {
  const random = new Random(1);
  const [first, second] = [sound, faulty].map(
    (netlist) => new Evaluator({ ...netlist, cells: sortCells(netlist.cells).sorted }),
  );
  return Array.from({ length: 256 }).every(() => {
    const words = new Map(sourceNets(faulty).map((net) => [net, random.word()]));
    const sourcesOf = (netlist: Netlist) =>
      Int32Array.from(sourceNets(netlist), (net) => words.get(net)!);
    const got = second.evaluate(sourcesOf(faulty));
    return first.evaluate(sourcesOf(sound)).every((word, sink) => word === got[sink]);
  });
}

function extractOn({ fabric, bitstream, placement }: IslandBuild, faults: Fault[]) {
  const names = { design: placement.design.netlist, binding: bindingOf(placement) };
  return extractNetlist(fabric, bitstream, names, faults);
}

beforeAll(() => build({ design: randomDesign(3).file, arch, out: built }));

test('verify fails for every stuck-at fault that changes the design, and for no other', async () => {
  const { healthyPasses, tried, escapes, coverage, netlist } = await sweepStuckFaults(built);
  expect(healthyPasses).toBe(true);
  for (const escape of escapes)
    expect(truthOf(escape.netlist), escape.name).toEqual(truthOf(netlist));
  expect(coverage).toMatchObject({ detected: tried - escapes.length, aborted: 0 });
});

test('verify fails for every cell, input, select bit and bridge that changes the design without a loop', async () => {
  const opened = openIslandBuild({ build: built });
  const { fabric } = opened;
  const netlist = extractOn(opened, []);
  const faults = [...usedNodes(opened).keys()]
    .flatMap((node) => faultsOfNode(fabric, node))
    .filter((fault) => fault.site !== 'output' && opened.differences([fault]).length > 0);
  const names = new Random(1).shuffle(faults.map((fault) => faultName(fabric, fault)));
  const sample = process.env.REWEAVE_THOROUGH === '1' ? names : names.slice(0, 300);
  const escapes = await escapesAmong(built, sample);
  expect(escapes.length).toBeLessThan(sample.length / 2);
  for (const name of escapes) {
    const faulty = extractOn(opened, [parseFault(fabric, name)]);
    if (sortCells(faulty.cells).loop.length === 0) expect(agree(netlist, faulty), name).toBe(true);
  }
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
  expect(coverage?.lutRowsDetected).toBe(272);
  const [lut] = usedResources(out, '.LUT');
  const cells = Array.from({ length: 64 }, (_, cell) => `${lut}:cell${cell}-sa1`);
  const opened = openIslandBuild({ build: out });
  const harmless = cells.filter(
    (name) => opened.differences([parseFault(opened.fabric, name)]).length === 0,
  );
  expect(await escapesAmong(out, cells)).toEqual(harmless);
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
    const folder = copyOf(built);
    const out = scratch('recovered');
    await check(folder);
    const stored = readJsonFile(patternsOf(folder));
    const kept = stored.patterns.slice(0, 2);
    writeFileSync(
      patternsOf(folder),
      JSON.stringify({ ...stored, patterns: kept, sidePatterns: [] }),
    );
    const faults = [`${usedResources(folder, '.SB.')[0]}:sa1`];
    await recover({ build: folder, faults, out });

    const { verdict, patterns, generatedPatterns, coverage } = await check(out, faults);
    expect([verdict, patterns - generatedPatterns, coverage?.aborted]).toEqual(['pass', 2, 0]);
    expect(generatedPatterns).toBeGreaterThan(0);
    expect(readJsonFile(patternsOf(out)).patterns.slice(0, 2)).toEqual(kept);
    expect((await check(out)).generatedPatterns).toBe(0);
  });

  test('are left by a repair in both folders, and removed by a new build', async () => {
    const folder = copyOf(built);
    const out = scratch('repaired');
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
    const { verdict, patterns, generatedPatterns } = await check(folder);
    expect([verdict, patterns - generatedPatterns]).toEqual(['pass', 86]);
  });

  test('replay a recording that holds no side patterns, and claim no more than it shows', async () => {
    const folder = copyOf('test/fixtures/v1/build');
    cpSync('test/fixtures/v1/patterns.json', patternsOf(folder));
    const device = 'replay:test/fixtures/recordings/verify-stuck-outputs.json';
    const result = await verify({ build: folder, port: await openDevice({ device }) });
    expect(result).toMatchObject({ verdict: 'pass', patterns: 86 });
    expect(result.coverage?.classes).toBeUndefined();
  });
});
