import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { Random } from '../../src/base/random.js';
import {
  build,
  history,
  openDevice,
  repair,
  serveChip,
  simulateChip,
  verify,
} from '../../src/index.js';
import { reweaveJson, start } from '../support/command.js';
import { usedResources } from '../support/designs.js';
import { fileWith, scratch } from '../support/files.js';
import { sized } from '../support/properties.js';

const arch = 'ip4';
const original = scratch('original');
let faults: string[];
beforeAll(async () => {
  await build({ design: 'examples/adder.blif', arch, out: original });
  faults = usedResources(original, '.SB.').map((wire) => `${wire}:sa1`);
});

test('repairs that are killed lose no record, and each finishes when run again', async () => {
  const inject = [faults[0]];
  const server = await serveChip({ arch, inject, http: 0 });
  onTestFinished(() => server.close());
  const device = server.address;
  const out = scratch('repaired');
  const random = new Random(1);
  const entries = () => history().devices.at(0)?.entries ?? [];
  const lock = () => join(history().devices[0].folder, 'lock');
  const finish = async () => {
    const port = await openDevice({ device, arch });
    return repair({ build: original, port, out, plan: 'rolling' }).finally(() => port.close());
  };
  await finish();

  /** Kills count from the taking of the lock, so that none is wasted on Node's start. */
  const run = async (killAfterMs?: number) => {
    const { child, finished } = start(
      'repair',
      original,
      '--device',
      device,
      '--plan',
      'rolling',
      '--out',
      out,
    );
    const folder = lock();
    while (readdirSync(folder).length === 0 && child.exitCode === null) await pause(1);
    const locked = performance.now();
    if (killAfterMs !== undefined) void pause(killAfterMs).then(() => child.kill('SIGKILL'));
    return { ...(await finished), ms: performance.now() - locked };
  };
  let { ms: span } = await run();
  const progress = new Set<number>();
  for (let kills = 0; kills < sized(100, 25);) {
    const before = entries();
    const { code, ms } = await run(span * random.fraction());
    if (code === null) kills++;
    else span = ms;
    const after = entries();
    expect(after.slice(0, before.length)).toEqual(before);
    for (const entry of after.slice(before.length))
      expect(existsSync(entry.kind === 'load' ? join(entry.build, 'design.bit') : entry.file)).toBe(
        true,
      );
    progress.add(after.length - before.length);
    expect((await finish()).verdict).toBe('repaired');
  }
  // Some died before their diagnosis was recorded, and some after.
  expect([...progress]).toEqual(expect.arrayContaining([0, 1]));
  expect((await verify({ build: out, port: simulateChip({ arch, inject }) })).verdict).toBe('pass');
});

test('a fleet of 50 with 5 dead ends with 45 verdicts and 5 link errors', async () => {
  const lines = Array.from({ length: 50 }, (_, unit) => {
    if (unit % 10 === 3) return `"${scratch('unplugged port')}"`;
    const inject = unit % 3 === 0 ? '' : `inject=${fileWith('faults.txt', faults[unit % 7])}`;
    return `sim name=unit-${unit} serial-number=${unit + 1} ${inject}`;
  });
  const list = fileWith('devices.txt', lines.join('\r\n'));
  const out = scratch('fleet');
  const junit = scratch('fleet.xml');
  const fleet = await reweaveJson(
    'repair',
    original,
    '--devices',
    list,
    '--plan',
    'rolling',
    '--out',
    out,
    '--junit',
    junit,
  );
  expect(fleet).toMatchObject({ code: 3, verdicts: 45, healthy: 15, repaired: 30, linkErrors: 5 });
  expect(fleet.devices[1]).toMatchObject({ name: 'unit-1', faults: [faults[1]] });
  expect([readdirSync(out).length, history().devices.length]).toEqual([45, 45]);
  expect(readFileSync(junit, 'utf8')).toContain('tests="50" failures="0" errors="5"');
});

test('a campaign on several threads gives the bytes of one', async () => {
  const one = scratch('one.csv');
  const many = scratch('many.csv');
  const flags = ['campaign', '--plan', 'screen', '--faults', '4', '--trials', '600'];
  expect(await reweaveJson(...flags, '--jobs', '3', '--csv', many)).toEqual(
    await reweaveJson(...flags, '--jobs', '1', '--csv', one),
  );
  expect(readFileSync(many, 'utf8')).toBe(readFileSync(one, 'utf8'));
});
