import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { build, diagnose, history, program, repair, simulateChip, verify } from '../src/index.js';
import type { ChipPort } from '../src/index.js';
import { usedResources } from './support/designs.js';
import { scratch } from './support/files.js';

const [arch, design, original] = ['ip4', 'examples/adder.blif', scratch('original')];
let wire: string;
beforeAll(async () => {
  await build({ design, arch, out: original });
  wire = usedResources(original, '.SB.')[0];
});

const chip = (...inject: string[]) => simulateChip({ arch, inject, serialNumber: '2A' });
const repairOn = (port: ChipPort, out = scratch('repaired')) =>
  repair({ build: original, port, out, plan: 'rolling' });
const record = () => history({ serial: '2a' }).devices[0];

test('a record holds each diagnosis, each load and the faults so far', async () => {
  await verify({ build: original, port: chip(`${wire}:sa1`) });
  await repairOn(chip(`${wire}:sa1`));
  await diagnose({ arch, port: chip(`${wire}:sa1`) });
  expect(record()).toMatchObject({
    serial: '000000000000002a',
    knownFaults: [{ candidates: [`${wire}:sa1`] }],
    entries: [
      { number: 1, kind: 'load', command: 'verify', verdict: 'fail' },
      { number: 2, kind: 'diagnosis', plan: 'rolling', faults: [`${wire}:sa1`] },
      { number: 3, kind: 'load', command: 'repair', verdict: 'pass' },
      { number: 4, kind: 'diagnosis', plan: 'six' },
    ],
  });
});

test('a chip keeps no record with no serial number, or when told not to', async () => {
  await repairOn(simulateChip({ arch }));
  await diagnose({ arch, port: chip(), history: false });
  expect(history()).toEqual({ devices: [] });
  expect(() => history({ serial: '2a' })).toThrow(/no record of chip 0+2a .*Diagnose it first/);
});

test('a known fault stays avoided when it no longer shows, and in a new design', async () => {
  await repairOn(chip(`${wire}:sa1`));
  const [again, fresh] = [scratch('again'), scratch('fresh')];
  expect(await repairOn(chip(), again)).toMatchObject({
    diagnosis: { verdict: 'healthy' },
    knownFaults: expect.arrayContaining([`${wire}:sa1`]),
  });
  await build({ design, arch, out: fresh, for: '2a' });
  expect([again, fresh].flatMap((folder) => usedResources(folder))).not.toContain(wire);
});

test('program goes back to an earlier bitstream, and warns of a known fault in it', async () => {
  await program({ build: original, port: chip() });
  await repairOn(chip(`${wire}:sa1`));
  const load = async (entry: string) =>
    (await program({ build: entry, port: chip() })).knownFaultsUsed;
  expect(await load('2a@1')).toContain(`${wire}:sa1`);
  expect(await load('2a@3')).toEqual([]);
  await expect(load('2a@2')).rejects.toThrow(/entry 2 .* is no bitstream. Those that are: 1, 3/);
});

test('two repairs of one chip at once take turns', async () => {
  const shared = chip(`${wire}:sa1`);
  let turns = '';
  const client = (name: string): ChipPort => ({
    identify: () => shared.identify(),
    close: () => shared.close(),
    run: async (batch) => ((turns += name), await setImmediate(), shared.run(batch)),
  });
  const results = await Promise.all([repairOn(client('a')), repairOn(client('b'))]);
  expect(results.map(({ verdict }) => verdict)).toEqual(['repaired', 'repaired']);
  expect(turns).toMatch(/^(a+b+|b+a+)$/);
  expect(record().entries).toHaveLength(4);
});

test('a damaged record stops a job before it wipes the chip, and is left as it is', async () => {
  await repairOn(chip());
  const file = join(record().folder, 'record.json');
  const cut = readFileSync(file, 'utf8').slice(0, 200);
  writeFileSync(file, cut);
  const untouched = { identify: () => chip().identify(), close: async () => {} };
  const port = { ...untouched, run: () => Promise.reject(new Error('the chip was reached')) };
  await expect(repairOn(port)).rejects.toThrow(/record\.json/);
  expect(readFileSync(file, 'utf8')).toBe(cut);
});

test('a record of version 1 opens, and its bitstream loads', async () => {
  cpSync('test/fixtures/v1/home', process.env.REWEAVE_HOME!, { recursive: true });
  const [{ candidates }] = record().knownFaults;
  expect(await program({ build: '2a@2', port: chip(...candidates) })).toMatchObject({
    verdict: 'pass',
    knownFaultsUsed: [],
  });
  expect(record().entries.map(({ kind }) => kind)).toEqual(['diagnosis', 'load', 'load']);
});
