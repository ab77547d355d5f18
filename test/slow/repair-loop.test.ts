import { beforeAll, describe, expect, test } from 'vitest';
import { Random } from '../../src/base/random.js';
import { parseFault } from '../../src/fabric/faults.js';
import { openBuild } from '../../src/files/build-folder.js';
import {
  build,
  diagnose,
  history,
  openDevice,
  repair,
  simulateChip,
  verify,
  type ChipPort,
} from '../../src/index.js';
import { reweave } from '../support/command.js';
import { usedResources } from '../support/designs.js';
import { adopted, smallChip } from '../support/fabulous-chips.js';
import { fileWith, scratch } from '../support/files.js';
import { mixedFaultsOnUsed } from '../../bench/mixed-faults.js';

const arch = 'ip4';
const folders = { adder: scratch('adder'), counter: scratch('counter') };
beforeAll(async () => {
  await build({ design: 'examples/adder.blif', arch, out: folders.adder });
  await build({ design: 'examples/counter.v', arch, out: folders.counter });
});

async function repairWith(folder: string, inject: string[], options = {}) {
  const out = scratch('repaired');
  const port = simulateChip({ build: folder, inject });
  return { out, ...(await repair({ build: folder, port, out, plan: 'design', ...options })) };
}

function differences(folder: string, names: string[]) {
  const opened = openBuild({ build: folder });
  return opened.differences(names.map((name) => parseFault(opened.fabric, name)));
}

const resourcesOf = (fault: string) => fault.split(/:(?:and-|or-|.*)/).filter(Boolean);

describe('plan design', () => {
  test('stops at a design that passes, and says what went untested', async () => {
    const used = usedResources(folders.adder, '.SB.');
    const idle = ['X1Y1.SB.E0', 'X2Y2.SB.E0', 'X3Y3.SB.E0'].find((wire) => !used.includes(wire));
    const inject = fileWith('faults.txt', `${idle}:sa1`);
    const flags = ['--plan', 'design', '--device', 'sim', '--inject', inject];
    const { code, stdout } = await reweave(
      'repair',
      folders.adder,
      ...flags,
      '--out',
      scratch('o'),
    );
    expect(code).toBe(0);
    expect(stdout).toContain('The rest of the chip went untested.');
    const sound = await repairWith(folders.adder, []);
    expect(sound).toMatchObject({ verdict: 'healthy', rounds: 1, diagnosis: { cycles: 0 } });
    expect(sound.cycles).toBeLessThan(
      (await repairWith(folders.adder, [], { plan: 'full' })).cycles! / 4,
    );
  });

  test.each([
    ['adder', 1],
    ['adder', 3],
    ['counter', 1],
    ['counter', 3],
  ] as const)('mends the %s from %i faults, and accuses nothing sound', async (design, count) => {
    for (let seed = 1; seed <= 15; seed++) {
      const inject = mixedFaultsOnUsed(folders[design], count, seed);
      const { verdict, diagnosis, out } = await repairWith(folders[design], inject);
      expect(verdict, inject.join()).toBe('repaired');
      expect(differences(out, inject)).toEqual([]);
      if (count === 1) expect(diagnosis.plan, inject.join()).toBe('design');
      for (const { candidates } of diagnosis.faults) {
        const named = candidates.flatMap(resourcesOf);
        expect(inject.flatMap(resourcesOf).some((each) => named.includes(each))).toBe(true);
      }
    }
  });

  test('names a defect that no list has, and keeps it in the record', async () => {
    const [wire] = usedResources(folders.adder, '.SB.');
    const home = scratch('home');
    const port = simulateChip({ arch, inject: [`${wire}:inverted`], serialNumber: '2a' });
    const job = { build: folders.adder, port, out: scratch('out'), plan: 'design', home };
    const { serial, diagnosis, rounds } = await repair(job);
    expect([rounds, diagnosis.explanation]).toEqual([2, [`${wire}:suspect`]]);
    expect(JSON.stringify(history({ serial, home }))).toContain(`${wire}:suspect`);
    expect(await repair(job)).toMatchObject({ rounds: 1, knownFaults: [`${wire}:suspect`] });
  });

  test('falls back on full, which names a broken chain', async () => {
    expect(await repairWith(folders.adder, ['CHAIN.TILES:broken'])).toMatchObject({
      verdict: 'unrecoverable',
      diagnosis: { plan: 'full', explanation: ['CHAIN.TILES:broken'] },
    });
  });

  test('serves a FABulous chip', async () => {
    const chip = smallChip();
    const folder = await adopted(chip.arch, chip.design('counter.bit'), chip.design('counter.pcf'));
    const inject = ['X2Y1.C:cell7-sa0', 'X2Y1.C:cell8-sa0', 'X2Y1.C:cell0-sa1'].filter(
      (fault) => differences(folder, [fault]).length > 0,
    );
    expect(await repairWith(folder, [])).toMatchObject({ verdict: 'healthy', rounds: 1 });
    const { out, ...result } = await repairWith(folder, inject.slice(0, 1));
    expect(result).toMatchObject({ verdict: 'repaired', rounds: 2, diagnosis: { plan: 'design' } });
    expect(differences(out, inject.slice(0, 1))).toEqual([]);
  });

  test('is refused by diagnose', async () => {
    await expect(diagnose({ arch, plan: 'design', port: simulateChip({ arch }) })).rejects.toThrow(
      /serves repair alone/,
    );
  });
});

describe('a failure that the plan did not foresee', () => {
  const hidden = () => [`${usedResources(folders.adder, '.LUT')[0]}:sa1`];

  test('is located and mended in another round', async () => {
    const { out, ...result } = await repairWith(folders.adder, hidden(), { plan: 'six' });
    expect(result).toMatchObject({
      verdict: 'repaired',
      rounds: 2,
      diagnosis: { verdict: 'faulty', plan: 'six', explanation: hidden() },
    });
    expect(differences(out, hidden())).toEqual([]);
  });

  test('is inconclusive in a recording that ends with it', async () => {
    const record = scratch('run.json');
    const job = { build: folders.adder, out: scratch('out'), plan: 'six' };
    const port = await openDevice({ device: 'sim', arch, inject: hidden(), record });
    await diagnose({ arch, plan: 'six', port });
    await verify({ build: folders.adder, port });
    await port.close();
    const replay = await openDevice({ device: `replay:${record}` });
    expect(await repair({ ...job, port: replay })).toMatchObject({
      verdict: 'inconclusive',
      rounds: 1,
      diagnosis: { verdict: 'healthy' },
    });
  });

  test('that no test repeats accuses nothing, and the design is not let run', async () => {
    const chip = simulateChip({ arch });
    const random = new Random(1);
    let isLive = false;
    const spoilsTheDesign: ChipPort = {
      identify: () => chip.identify(),
      close: () => chip.close(),
      run: async (operations) => {
        const answers = await chip.run(operations);
        isLive ||= operations.some((each) => each.op === 'controls' && !each.controls.releasePads);
        if (operations.every(({ op }) => op.endsWith('pads')))
          answers[0] = answers[0].map(() => random.bit());
        return answers;
      },
    };
    const job = { build: folders.adder, out: scratch('out'), plan: 'design' };
    expect(await repair({ ...job, port: spoilsTheDesign })).toMatchObject({
      verdict: 'inconclusive',
      diagnosis: { faults: [] },
    });
    expect(isLive).toBe(false);
  });
});

test('a repair keeps clear of what an inconclusive diagnosis leaves in doubt', async () => {
  const wire = usedResources(folders.adder, '.SB.')[0];
  const options = { plan: 'full', followUp: false };
  const { out, ...result } = await repairWith(folders.adder, [`${wire}:inverted`], options);
  expect(result).toMatchObject({
    verdict: 'repaired',
    rounds: 1,
    diagnosis: { verdict: 'inconclusive', inDoubt: expect.arrayContaining([`${wire}:suspect`]) },
  });
  expect(usedResources(out, '.SB.')).not.toContain(wire);
});
