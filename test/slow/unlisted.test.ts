import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/base/random.js';
import {
  build,
  campaign,
  diagnose,
  listFaults,
  openDevice,
  repair,
  simulateChip,
  verify,
  type ChipPort,
} from '../../src/index.js';
import { usedResources } from '../support/designs.js';
import { smallChip } from '../support/fabulous-chips.js';
import { fileWith, scratch } from '../support/files.js';

const arch = 'ip4';
const WIRE = 'X2Y2.SB.E1';
const diagnoseOn = (port: ChipPort, followUp?: boolean) =>
  diagnose({ arch, plan: 'full', port, followUp });
const chipWith = (...inject: string[]) => simulateChip({ arch, inject });

describe('a defect that no list has', () => {
  test.each([
    ['inverted', false],
    ['follows-X2Y2.SB.N3', false],
    ['swap-sel0-sel1', false],
    ['flaky', true],
  ])('is named to its wire: %s', async (kind, intermittent) => {
    expect(await diagnoseOn(chipWith(`${WIRE}:${kind}`))).toMatchObject({
      verdict: 'faulty',
      intermittent,
      faults: [
        {
          candidates: [`${WIRE}:suspect`],
          tiles: ['X2Y2'],
          behaviour: expect.stringContaining(intermittent ? 'changed' : 'stayed the same'),
        },
      ],
    });
  });

  test('leaves the listed faults beside it named as they are', async () => {
    const listed = ['X1Y1.LB.LUT2:cell9-sa1', 'X4Y3.SB.W2:sa0'];
    const { explanation } = await diagnoseOn(chipWith(`${WIRE}:inverted`, ...listed));
    expect(explanation.toSorted()).toEqual([...listed, `${WIRE}:suspect`].toSorted());
  });

  test('is avoided by a repair, whose design then runs', async () => {
    const folder = scratch('built');
    const out = scratch('repaired');
    await build({ design: 'examples/adder.blif', arch, out: folder });
    const [wire] = usedResources(folder, '.SB.');
    const chip = () => chipWith(`${wire}:inverted`);
    expect((await verify({ build: folder, port: chip() })).verdict).toBe('fail');
    expect((await repair({ build: folder, port: chip(), out })).verdict).toBe('repaired');
    expect(usedResources(out, '.SB.')).not.toContain(wire);
    expect((await verify({ build: out, port: chip(), vectors: 64 })).verdict).toBe('pass');
  });

  test('is not accused without follow-ups, as in a recording that holds none', async () => {
    const record = scratch('run.json');
    const port = await openDevice({ device: 'sim', arch, inject: [`${WIRE}:inverted`], record });
    const live = await diagnoseOn(port, false);
    await port.close();
    expect(live.verdict).toBe('inconclusive');
    const device = `replay:${fileWith('run.json', readFileSync(record))}`;
    expect(await diagnoseOn(await openDevice({ device }), true)).toEqual(live);
  });

  test('is refused if it is named wrongly', () => {
    expect(() => chipWith(`${WIRE}:swap-sel0-sel9`)).toThrow(/Name two of them, from sel0/);
    expect(() => chipWith(`${WIRE}:follows-${WIRE}`)).toThrow(/needs two wires/);
    expect(() => chipWith('X2Y2.LB.LUT0:flaky')).toThrow(/is no wire or MUX/);
  });

  test('can be drawn by a campaign', async () => {
    const result = await campaign({ arch, plan: 'full', class: 'unlisted', trials: 4, jobs: 1 });
    expect(result).toMatchObject({ wrong: 0, oneTile: 4 });
  });
});

test('faults on three pins of one LUT are all among its suspects', async () => {
  const pins = ['X3Y2.XBAR.L0P5', 'X3Y2.XBAR.L0P0', 'X3Y2.XBAR.L0P2'];
  const chip = chipWith(`${pins[0]}:in13-sa0`, `${pins[1]}:in6-sa1`, `${pins[2]}:in2-sa0`);
  const { faults } = await diagnoseOn(chip);
  expect(faults.flatMap(({ candidates }) => candidates.map((name) => name.split(':')[0]))).toEqual(
    expect.arrayContaining(pins),
  );
});

describe('faults that meet', () => {
  test.each([
    'X3Y1.SB.E2:and-X4Y1.SB.W1 X3Y3.LB.FF0:in0-sa1 X1Y4.SB.E3:and-X2Y4.SB.W2 X4Y3.SB.S1:in4-sa1 X1Y2.LB.LUT2:cell59-sa0',
    'X1Y1.CB.I4:sa0 X1Y4.CB.I0:sel4-sa1 X1Y4.XBAR.L2P2:in2-sa0 X0Y4.IOB.E23:sel0-sa0 X4Y1.SB.E2:sa0',
    'X3Y2.XBAR.L2P1:in0-sa1 X3Y2.LB.LUT2:cell12-sa1 X3Y2.XBAR.L2P5:in4-sa0',
  ])('are each named, and can be recovered from: %s', async (names) => {
    const inject = names.split(' ');
    const port = chipWith(...inject);
    const diagnosis = await diagnose({ arch, plan: 'full', drivePads: true, port });
    expect(diagnosis.faults).toHaveLength(inject.length);
    expect(diagnosis.faults.flatMap(({ candidates }) => candidates)).toEqual(
      expect.arrayContaining(inject),
    );
    const out = scratch('out');
    await build({ design: 'examples/adder.blif', arch, avoid: diagnosis, out });
    expect((await verify({ build: out, port })).verdict).toBe('pass');
  });

  test('in two neighbouring tiles are not taken for fewer', async () => {
    const inject = [
      'X2Y2.XBAR.L1P3:in15-sa0',
      'X2Y2.XBAR.L3P2:sa0',
      'X3Y2.CB.I9:sa1',
      'X3Y2.CB.I8:sa0',
      'X3Y2.LB.OUT2:sel0-sa0',
    ];
    const port = chipWith(...inject);
    const diagnosis = await diagnose({ arch, plan: 'full', drivePads: true, port });
    expect(diagnosis.verdict).toBe('inconclusive');
  });

  test('in one LUT are not patched with sound cells', async () => {
    const inject = ['X1Y4.LB.LUT1:cell34-sa0', 'X1Y4.XBAR.L1P1:sa0', 'X1Y4.XBAR.L1P3:sa0'];
    const { faults } = await diagnoseOn(chipWith(...inject));
    expect(faults).toHaveLength(1);
    expect(faults[0].candidates).toEqual(
      expect.arrayContaining(inject.map((name) => name.replace(/:.*/, ':suspect'))),
    );
  });
});

test('a tile with many such defects is one suspect', async () => {
  const wires = ['E1', 'N2', 'W3', 'S0', 'E2'].map((wire) => `X2Y2.SB.${wire}:inverted`);
  expect((await diagnoseOn(chipWith(...wires))).explanation).toEqual(['X2Y2:suspect']);
});

test('a FABulous chip names suspects too', async () => {
  const { arch: small, built } = smallChip();
  const { out: folder, fault } = await built('adder');
  const port = simulateChip({ arch: small, inject: [fault.replace('sa1', 'inverted')] });
  const { running, diagnosis } = await repair({ build: folder, port, out: scratch('out') });
  expect(running).toBe(true);
  expect(diagnosis.faults).toMatchObject([
    { candidates: expect.arrayContaining([fault.replace('sa1', 'suspect')]) },
  ]);
});

test('a chip with a tenth of its wires stuck has each of them named', async () => {
  const wires = [...listFaults({ arch, class: 'sb' })].filter((name) => name.endsWith('sa0'));
  const random = new Random(1);
  const inject = random
    .shuffle(wires)
    .slice(0, 58)
    .map((name) => name.replace(/0$/, String(random.bit())));
  const { faults } = await diagnoseOn(chipWith(...inject));
  expect(faults).toHaveLength(inject.length);
  expect(faults.flatMap(({ candidates }) => candidates)).toEqual(expect.arrayContaining(inject));
});

test('one wrong bit that never comes back accuses nothing', async () => {
  const chip = chipWith();
  let calls = 0;
  const glitching: ChipPort = {
    identify: () => chip.identify(),
    close: () => chip.close(),
    run: async (operations) => {
      const answers = await chip.run(operations);
      if (++calls === 5) answers[1][40] ^= 1;
      return answers;
    },
  };
  expect(await diagnoseOn(glitching)).toMatchObject({ verdict: 'healthy', transients: 1 });
});
