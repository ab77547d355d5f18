import { describe, expect, test } from 'vitest';
import { SimulatedChip } from '../sim/island/chip.js';
import { Random } from '../src/base/random.js';
import { faultSpaceOf } from '../src/fabric/fault-space.js';
import { enumerateFaults, parseFault } from '../src/fabric/faults.js';
import { loadIsland } from '../src/families/island/fabric/load.js';
import { readPlan } from '../src/families/island/plans/plan.js';
import { compilePlan, expectedAnswers } from '../src/families/island/plans/test-program.js';
import {
  campaign,
  coverage,
  diagnose,
  listFaults,
  simulateChip,
  type ChipPort,
} from '../src/index.js';
import { TINY, TINY_SPARES, TINY_STACK } from './support/fabrics.js';
import { archWith, LOOPED } from './support/files.js';

const KINDS = [
  ['a flat fabric', archWith(TINY)],
  ['XOR-type analysers', archWith({ ...TINY, ora: 'xor' })],
  ['spare columns', archWith(TINY_SPARES)],
  ['two layers', archWith(TINY_STACK)],
];

const full = (inject: string[], more = {}, arch = 'ip4') =>
  diagnose({ port: simulateChip({ arch, inject }), arch, plan: 'full', drivePads: true, ...more });

describe.each(KINDS)('with %s', (_, arch) => {
  test('faults are numbered in the order in which they are listed', () => {
    const fabric = loadIsland(arch);
    const space = faultSpaceOf(fabric);
    expect(Array.from({ length: space.size }, (_, fault) => space.at(fault))).toEqual([
      ...enumerateFaults(fabric),
    ]);
  });

  test.each(['rolling', 'full'])(
    'what the coverage of %s claims, the simulator confirms',
    async (plan) => {
      const fabric = loadIsland(arch);
      const { undetected, faults } = coverage({ arch, plan, drivePads: true });
      const program = compilePlan(fabric, readPlan(plan), true);
      const expected = program.steps.map(expectedAnswers);
      const shows = async (name: string) => {
        const chip = new SimulatedChip(fabric, [parseFault(fabric, name)]);
        for (const [step, { batch }] of program.steps.entries()) {
          const answers = await chip.run(batch.operations);
          const differs = (bits: Uint8Array, at: number) =>
            bits.some(
              (bit, index) =>
                expected[step][at].care[index] && bit !== expected[step][at].bits[index],
            );
          if (answers.some(differs)) return true;
        }
        return false;
      };
      const missed = new Set(undetected);
      const detected = new Random(1).shuffle(
        [...listFaults({ arch })].filter((name) => !missed.has(name)),
      );
      for (const name of detected.slice(0, 120)) expect(await shows(name), name).toBe(true);
      if (plan === 'full') expect(undetected).toEqual([]);
      else expect(missed.size).toBeGreaterThan(faults / 2);
      for (const name of undetected.filter((each) => /LUT|CB/.test(each)).slice(-3)) {
        if (arch === KINDS[0][1]) expect(await shows(name), name).toBe(false);
      }
    },
  );

  test('full locates faults of mixed classes', async () => {
    const result = await campaign({ arch, plan: 'full', class: 'mixed', trials: 15 });
    expect(result).toMatchObject({ wrong: 0, inconclusive: 0, undetected: 0 });
    expect(result.oneResource).toBeGreaterThanOrEqual(13);
  });

  test('rolling accuses no sound wire of a fault of any class', async () => {
    expect(await campaign({ arch, plan: 'rolling', class: 'mixed', trials: 80 })).toMatchObject({
      wrong: 0,
    });
  });
});

describe('full', () => {
  test('names one fault of each kind on one chip', async () => {
    const inject = [
      'X1Y1.CB.I3:sa1',
      'X4Y1.XBAR.L1P2:in7-sa0',
      'X1Y3.LB.LUT2:cell41-sa1',
      'X3Y3.SB.N2:sel1-sa0',
      'X2Y4.SB.E3:or-X3Y4.SB.W3',
      'X4Y4.LB.FF0:in0-sa1',
      'X0Y2.IOB.DRV1:sa0',
    ];
    const { faults } = await full(inject);
    expect(faults.map(({ candidates }) => candidates).sort()).toEqual(
      inject.sort().map((name) => [name]),
    );
    expect(faults.map(({ tiles }) => tiles)).toContainEqual(['X2Y4', 'X3Y4']);
  });

  // A stuck output select can close a loop, whose unknown values would fit these readings too.
  test.each([
    'X3Y3.LB.OUT2:sel0-sa1 X1Y4.XBAR.L0P3:sa1 X3Y1.LB.OUT3:in1-sa1 X2Y3.CB.I1:sel4-sa1 X4Y1.SB.W2:sa1',
    'X1Y3.CB.I4:sel4-sa0 X3Y4.LB.FF3:sa0 X2Y4.SB.E2:sel1-sa0 X0Y1.IOB.OUT1:in10-sa1 X2Y3.SB.S0:sa1',
    'X1Y3.SB.W0:or-X0Y3.IOB.E1 X2Y2.LB.OUT3:in1-sa0 X3Y2.SB.E7:sa0 X1Y4.SB.E8:in1-sa0 X4Y2.SB.W2:sa1',
  ])(
    'prefers a stuck flip-flop to faults that explain by predicting nothing (case %#)',
    async (names) => {
      const inject = names.split(' ');
      const { faults } = await full(inject);
      const named = faults.flatMap(({ candidates }) =>
        candidates.filter((name) => inject.includes(name)),
      );
      expect([faults.length, named.sort()]).toEqual([5, inject.sort()]);
    },
  );

  test('names a dead tile as one fault', async () => {
    expect((await full(['X2Y3:dead'])).faults).toMatchObject([{ candidates: ['X2Y3:dead'] }]);
  });

  test('follows up to find what another fault hides, and a healthy chip pays nothing for it', async () => {
    // That output is one digit of the LUT's address in the plan, so half of its cells are out of reach.
    const stuck = 'X2Y2.LB.OUT1:sa0';
    const cells = Array.from({ length: 4 }, (_, index) => `X2Y2.LB.LUT0:cell${60 + index}-sa1`);
    let hidden = 0;
    for (const cell of cells) {
      if ((await full([stuck, cell], { followUp: false })).explanation.includes(cell)) continue;
      hidden++;
      expect((await full([stuck, cell])).explanation.sort()).toEqual([cell, stuck]);
    }
    expect(hidden).toBeGreaterThan(0);
    expect(await full([])).toMatchObject({
      verdict: 'healthy',
      followUps: 0,
      cycles: coverage({ arch: 'ip4', plan: 'full', drivePads: true }).cycles,
    });
  });

  test('never drives a pad unless allowed, and then says what it left out', async () => {
    const chip = new SimulatedChip(loadIsland('ip4'), [
      parseFault(loadIsland('ip4'), 'X0Y2.IOB.OUT1:sa1'),
    ]);
    let driven = 0;
    const port: ChipPort = {
      identify: () => chip.identify(),
      close: () => chip.close(),
      run: async (batch) => {
        driven += batch.filter(
          (each) => each.op === 'controls' && !each.controls.releasePads,
        ).length;
        return chip.run(batch);
      },
    };
    const { explanation, coverage: covered } = await diagnose({ port, arch: 'ip4', plan: 'full' });
    expect({ explanation, driven }).toEqual({ explanation: ['X0Y2.IOB.OUT1:sa1'], driven: 0 });
    expect(covered.summary).toMatch(
      /Not covered: 64 faults of pad drivers, which need --drive-pads\.$/,
    );
  });
});

describe('rolling', () => {
  const arch = archWith({ ...LOOPED, columns: 6, rows: 6 });

  test('takes one load, three shifts and a fifth of the cycles of the paper', async () => {
    const diagnosis = await diagnose({ port: simulateChip(), plan: 'rolling' });
    expect(diagnosis).toMatchObject({
      verdict: 'healthy',
      fullConfigurations: 1,
      shiftConfigurations: 3,
    });
    expect(diagnosis.cycles).toBeLessThanOrEqual(195_000);
  });

  test('follows up to tell two stuck neighbours from a bridge between them', async () => {
    const run = (...inject: string[]) =>
      diagnose({ port: simulateChip({ inject }), plan: 'rolling' });
    const pair = ['X6Y7.SB.E7:sa0', 'X8Y7.SB.W7:sa0'];
    expect((await run(...pair)).faults.map(({ candidates }) => candidates)).toEqual(
      pair.map((name) => [name]),
    );
    expect(await run('X6Y7.SB.E7:and-X8Y7.SB.W7')).toMatchObject({ verdict: 'inconclusive' });
  });

  test('needs its follow-ups to part a crowd of faults', async () => {
    const options = { arch, plan: 'rolling', faults: 15, trials: 30 };
    const alone = await campaign({ ...options, followUp: false });
    const followed = await campaign(options);
    expect(alone.exact).toBeLessThan(20);
    expect(followed.exact).toBeGreaterThanOrEqual(28);
    expect(followed.cycles).toBeGreaterThan(alone.cycles);
    expect([alone.wrong, followed.wrong]).toEqual([0, 0]);
  });
});

test.each([
  ['six', 'inconclusive', []],
  ['rolling', 'inconclusive', []],
  ['full', 'faulty', [{ candidates: ['X2Y2.SB.E1:suspect'] }]],
])('a fault that comes and goes makes %s say %s', async (plan, verdict, faults) => {
  const chips = [['X2Y2.SB.E1:sa1'], []].map((inject) => simulateChip({ arch: 'ip4', inject }));
  let batches = 0;
  const port: ChipPort = {
    identify: () => chips[0].identify(),
    close: () => chips[0].close(),
    run: async (batch) => (await Promise.all(chips.map((chip) => chip.run(batch))))[batches++ % 2],
  };
  expect(await diagnose({ port, arch: 'ip4', plan })).toMatchObject({
    verdict,
    intermittent: true,
    faults,
  });
});

test.each(['TILES', 'IO', 'SCAN'])('a broken %s chain is a fault of the chip', async (chain) => {
  const name = `CHAIN.${chain}:broken`;
  const diagnosis = await diagnose({
    port: simulateChip({ arch: 'ip4', inject: [name] }),
    arch: 'ip4',
  });
  expect(diagnosis).toMatchObject({ verdict: 'faulty', faults: [{ candidates: [name] }] });
});
