import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import * as library from '../src/index.js';
import { reweave, reweaveJson, start } from './support/command.js';
import { usedResources } from './support/designs.js';
import { fileWith, readJsonFile, scratch } from './support/files.js';

const onIp4 = ['--arch', 'ip4'];
const sim = ['--device', 'sim'];

test('the demo shows sums that are right, then wrong, then right', async () => {
  const out = scratch('demo');
  const { code, stdout } = await reweave('demo', '--out', out);
  const [, before, broken, repair, after] = stdout.split(/^\d\. /m);
  expect(code).toBe(0);
  expect([before, broken, after].map((part) => part.includes('WRONG'))).toEqual([
    false,
    true,
    false,
  ]);
  expect(after).toContain('255 + 255 = 510');
  expect(repair).toContain(readFileSync(join(out, 'faults.txt'), 'utf8').trim());
  expect(
    await reweaveJson('verify', join(out, 'repaired'), ...sim, '--inject', join(out, 'faults.txt')),
  ).toMatchObject({ code: 0 });
});

test('the whole path works step by step, with its JSON keys and exit codes', async () => {
  const [built, recovered, diagnosis, blif] = [
    'a "build"',
    'recovered',
    'diagnosis.json',
    'chip.blif',
  ].map(scratch);
  const number = expect.any(Number);
  const first = await reweaveJson(
    'build',
    'examples/adder.blif',
    ...onIp4,
    '--out',
    built,
    '--placer',
    'anneal',
  );
  expect(first).toMatchObject({
    code: 0,
    clusters: number,
    wirelength: number,
    criticalPathNs: number,
    seconds: { pack: number, place: number, route: number },
  });

  const fault = `${usedResources(built, '.SB.')[0]}:sa1`;
  const chip = [...sim, '--inject', fileWith('faults.txt', fault)];
  expect(await reweaveJson('verify', built, ...chip)).toMatchObject({
    code: 1,
    verdict: 'fail',
    patterns: number,
  });
  expect(await reweaveJson('diagnose', ...onIp4, ...chip, '--out', diagnosis)).toMatchObject({
    code: 1,
    verdict: 'faulty',
    cycles: number,
    fullConfigurations: 6,
    shiftConfigurations: 2,
    faults: [
      { candidates: [fault], alsoConsistent: expect.any(Array), tiles: [fault.split('.')[0]] },
    ],
  });
  expect(
    await reweaveJson('recover', built, '--faults', diagnosis, '--out', recovered),
  ).toMatchObject({
    code: 0,
    level: 'mux',
    netsRerouted: number,
    clustersMoved: 0,
    criticalPathNs: number,
    pins: first.pins,
  });
  expect(await reweaveJson('program', recovered, ...chip)).toMatchObject({
    code: 0,
    verdict: 'pass',
  });
  expect(await reweaveJson('verify', recovered, ...chip)).toMatchObject({
    code: 0,
    verdict: 'pass',
  });
  expect(
    await reweaveJson('extract', recovered, '--inject', diagnosis, '--out', blif),
  ).toMatchObject({ code: 0, luts: 16 });
  expect(readFileSync(blif, 'utf8')).toMatch(/^\.model adder\n\.inputs a0 /);
  expect(await reweaveJson('repair', built, ...chip, '--out', scratch('repaired'))).toMatchObject({
    code: 0,
    verdict: 'repaired',
  });
});

test('diagnose draws the array with the faults marked', async () => {
  const { stdout } = await reweave('diagnose', ...onIp4, ...sim, '--inject', 'examples/faults.txt');
  expect(stdout).toContain(
    [
      '    Y  +  -  -  -  -  +',
      '    4  |  .  .  .  .  |',
      '    3  |  .  X  .  .  |',
      '    2  |  .  .  .  .  |',
      '    1  |  .  .  .  X  |',
      '       +  -  -  -  -  +',
      '          1  2  3  4  X',
    ].join('\n'),
  );
  expect(stdout).toContain('X2Y3.SB.E2:sa0  tile X2Y3, switch block, MUX E2, stuck at 0');
});

test.concurrent.each([
  [['arch'], { configBits: 136_896 }],
  [
    ['faults', ...onIp4, '--class', 'cb'],
    { count: 384, faults: expect.arrayContaining(['X4Y4.CB.I11:sa1']) },
  ],
  [
    ['diagnose', ...sim, '--plan', 'screen'],
    { verdict: 'healthy', faults: [], fullConfigurations: 5 },
  ],
  [
    ['patterns', ...onIp4, '--plan', 'six', '--out', scratch('six')],
    { files: expect.arrayContaining(['expected.json']) },
  ],
  [
    ['campaign', ...onIp4, '--plan', 'six', '--faults', '2', '--trials', '9', '--shard', '2/2'],
    { trials: 4, exact: 4, wrong: 0, inconclusive: 0 },
  ],
])('%j prints one JSON object', async (args, expected) => {
  expect(await reweaveJson(...args)).toMatchObject({ code: 0, ...expected });
});

describe('bad input', () => {
  const out = scratch('never');
  test.concurrent.each([
    [['build', 'missing.blif', '--out', out], /missing.blif: cannot read: no such file/],
    [
      ['build', fileWith('loop.blif', '.outputs y\n.names y y\n0 1'), '--out', out],
      /loop.blif:2: combinational loop/,
    ],
    [['build', 'examples/adder.blif'], /required option '--out/],
    [
      ['recover', 'examples', '--faults', 'examples/faults.txt', '--out', out],
      /not a build folder/,
    ],
    [
      ['program', 'test/fixtures/v1/build', ...sim, '--arch', 'ip16'],
      /bitstream is for another fabric/,
    ],
    [
      ['diagnose', ...sim, '--inject', fileWith('f.txt', '\nX3Y5.SB.Q2:sa0'), '--out', out],
      /f.txt:2: ip16 has no resource/,
    ],
    [['diagnose', ...sim, '--plan', 'sixx'], /Did you mean six/],
    [['campaign', '--trials', 'many'], /whole number/],
    [['diagnos'], /Did you mean diagnose/],
  ])('%j exits 2 with one message', async (args, message) => {
    const { code, stdout, stderr } = await reweave(...args);
    expect({ code, stdout, lines: stderr.trimEnd().split('\n') }).toEqual({
      code: 2,
      stdout: '',
      lines: [expect.stringMatching(message)],
    });
    expect(existsSync(out)).toBe(false);
  });

  test('is a JSON object too, under --json', async () => {
    expect(await reweaveJson('arch', '--arch', 'ip5')).toMatchObject({
      code: 2,
      error: { code: 'bad-input' },
    });
  });
});

test('long work shows progress, and Ctrl-C ends it with 130', async () => {
  const { child, output, finished } = start('campaign', '--trials', '1000000', '--json');
  try {
    await vi.waitFor(() => expect(output.stderr).toMatch(/^trials/), { timeout: 30_000 });
  } finally {
    child.kill('SIGINT');
  }
  expect(await finished).toMatchObject({ code: 130, stdout: '' });
});

test('--version and --help answer', async () => {
  expect((await reweave('--version')).stdout).toBe(`${readJsonFile('package.json').version}\n`);
  expect(await reweave('repair', '--help')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Example:\n  reweave repair'),
  });
});

test('the library keeps every function that it has released', () => {
  const released =
    'ReweaveError atpg build campaign compact coverage demo describeFabric diagnose extract grade history listFaults listPorts mergeCampaigns openDevice program recover repair repairFleet serveAgent serveChip simulateChip verify writePatterns writeReport writeRtl';
  const added = 'describeFabulous exportFabric forgetFaults importFabric serveSimulatedRig';
  expect(Object.keys(library).sort()).toEqual(`${released} ${added}`.split(' ').sort());
});

test.each(['ip4', 'stack3d'])(
  'the command, with its shipped tables, builds for %s what the library does',
  async (arch) => {
    const byCommand = scratch('command');
    const byLibrary = scratch('library');
    await reweave('build', 'examples/adder.blif', '--arch', arch, '--out', byCommand);
    await library.build({ design: 'examples/adder.blif', arch, out: byLibrary });
    expect(readFileSync(join(byCommand, 'design.bit'))).toEqual(
      readFileSync(join(byLibrary, 'design.bit')),
    );
  },
);
