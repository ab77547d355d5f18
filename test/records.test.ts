import { cpSync, existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import {
  build,
  diagnose,
  forgetFaults,
  history,
  program,
  repair,
  simulateChip,
  verify,
} from '../src/index.js';
import type { ChipPort } from '../src/index.js';
import { buildFolderOf } from '../src/jobs/history.js';
import { usedResources } from './support/designs.js';
import { scratch } from './support/files.js';

const arch = 'ip4';
const design = 'examples/adder.blif';
const original = scratch('original');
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
  const again = scratch('again');
  const fresh = scratch('fresh');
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

test('a damaged record is set aside, and harms no other', async () => {
  await repairOn(chip());
  await diagnose({ arch, port: simulateChip({ arch, serialNumber: '7' }) });
  const { folder } = record();
  const cut = readFileSync(join(folder, 'record.json'), 'utf8').slice(0, 200);
  writeFileSync(join(folder, 'record.json'), cut);
  expect(history()).toMatchObject({ devices: [{ serial: /7$/ }], damaged: [{ folder }] });

  const { running, damagedRecord } = await repairOn(chip());
  expect(running).toBe(true);
  expect(readFileSync(join(damagedRecord!, 'record.json'), 'utf8')).toBe(cut);
  expect(existsSync(join(damagedRecord!, 'diagnoses/1.json'))).toBe(true);
  expect(record().entries).toHaveLength(2);
});

test('a record of a later release is not taken for a damaged one', async () => {
  await repairOn(chip());
  const file = join(record().folder, 'record.json');
  writeFileSync(file, readFileSync(file, 'utf8').replace('"version": 1', '"version": 2'));
  await expect(repairOn(chip())).rejects.toMatchObject({
    message: expect.stringContaining('newer than this release'),
    chipState: 'untouched',
  });
});

test('a damaged bitstream in a record is not used again', async () => {
  await program({ build: original, port: chip() });
  const [entry] = record().entries;
  writeFileSync(join(entry.kind === 'load' ? entry.build : '', 'design.bit'), 'cut');
  await program({ build: original, port: chip() });
  expect(await program({ build: '2a@2', port: chip() })).toMatchObject({ running: true });
});

test('a fault that a later test refutes condemns no chip, and can be forgotten', async () => {
  const pad = `${usedResources(original, '.IOB.OUT')[0]}:sa0`;
  const inFull = (port: ChipPort, plan = 'full') =>
    repair({ build: original, port, out: scratch('out'), plan });
  expect(await inFull(chip(pad))).toMatchObject({ verdict: 'unrecoverable', running: false });
  expect(record().entries.at(-1)?.outcome).toEqual({
    command: 'repair',
    verdict: 'unrecoverable',
    running: false,
  });

  // Plan six does not test that MUX, so the test of the design decides.
  expect((await inFull(chip(pad), 'six')).reason).toContain('history --forget');
  expect(await inFull(chip(), 'six')).toMatchObject({ running: true, knownFaults: [] });
  expect(await inFull(chip(), 'design')).toMatchObject({
    verdict: 'healthy',
    refutedFaults: [pad],
  });
  expect(record().knownFaults).toMatchObject([{ refutedBy: expect.any(Number) }]);

  await expect(forgetFaults({ serial: '2a', forget: 'X1Y1:dead' })).rejects.toThrow(
    /no known fault/,
  );
  await forgetFaults({ serial: '2a', forget: pad });
  expect(record().knownFaults).toEqual([]);
  expect(record().entries.at(-1)).toMatchObject({ verdict: 'forgotten', faults: [pad] });
});

test('a broken pad driver stands until a test drives the pads', async () => {
  const driver = `${usedResources(original, '.IOB.OUT')[0].replace('OUT', 'DRV')}:sa0`;
  const repairing = (port: ChipPort, drivePads: boolean) =>
    repair({ build: original, port, out: scratch('out'), drivePads });
  expect((await repairing(chip(driver), true)).verdict).toBe('unrecoverable');
  expect((await repairing(chip(driver), false)).reason).toContain('--drive-pads tests the pads');
  expect(await repairing(chip(), true)).toMatchObject({ running: true, refutedFaults: [driver] });
});

test.each(['0', 'ffffffffffffffff'])(
  'the blank serial number %s counts as none',
  async (serialNumber) => {
    const result = await repairOn(simulateChip({ arch, serialNumber }));
    expect([result.serial, history()]).toEqual([undefined, { devices: [] }]);
  },
);

test('a record that was stored under a blank serial number still opens', async () => {
  await repairOn(chip());
  const { folder, serial } = record();
  const blank = folder.replace(serial, '0'.repeat(16));
  renameSync(folder, blank);
  const file = join(blank, 'record.json');
  writeFileSync(file, readFileSync(file, 'utf8').replace(serial, '0'.repeat(16)));
  expect(await program({ build: '0@latest', port: simulateChip({ arch }) })).toMatchObject({
    running: true,
  });
});

test('SERIAL@latest is the last bitstream that passed', async () => {
  const faulty = () => chip(`${wire}:sa1`);
  await verify({ build: original, port: faulty() });
  await expect(program({ build: '2a@latest', port: faulty() })).rejects.toThrow(
    /no bitstream has passed/,
  );
  await repairOn(faulty());
  await verify({ build: original, port: faulty() });
  expect(await verify({ build: buildFolderOf('2a@latest', {}), port: faulty() })).toMatchObject({
    verdict: 'pass',
  });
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
