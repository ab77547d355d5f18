// Samples of the benchmarks in bench/fabulous.ts.
import { beforeEach, describe, expect, test } from 'vitest';
import { locationTrials, readReference, repairTrial } from '../../bench/fabulous-trials.js';
import { wholePlan } from '../../src/families/fabulous/plan/kept-plans.js';
import { build, coverage, diagnose, simulateChip } from '../../src/index.js';
import { expectClaimsToHold, expectToBeSafe } from '../support/fabulous-checks.js';
import { scratch } from '../support/files.js';
import { hasTapedOutFabrics, tapedOut } from '../support/fabulous-chips.js';

// Each plan is derived once, and kept here.
const home = scratch('home');
beforeEach(() => void (process.env.REWEAVE_HOME = home));

const upTo = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

describe.runIf(hasTapedOutFabrics()).each([
  {
    name: 'tt-gf0p3',
    loads: 64,
    claims: 60,
    located: [
      { faults: 1, trials: 30 },
      { faults: 3, trials: 8 },
    ],
    repairs: { adder: 2, counter: 2, crc: 2, dense: 2 },
  },
  // Three faults can take minutes here, so they are left to the benchmark.
  {
    name: 'gf180',
    loads: 96,
    claims: 25,
    located: [{ faults: 1, trials: 3 }],
    repairs: { mac: 1 },
  },
] as const)('on $name', ({ name, loads, claims, located, repairs }) => {
  test('full is short, and detects 99% of what is testable', () => {
    const { configurations, detected, testable, missed } = coverage({
      arch: tapedOut(name).arch,
      class: 'mux',
    });
    expect(configurations).toBeLessThanOrEqual(loads);
    expect(detected / testable!).toBeGreaterThanOrEqual(0.99);
    expect(missed).toEqual([]);
  });

  test('its tests are safe, and show what they claim', () => {
    const { fabric } = tapedOut(name);
    const plan = wholePlan(fabric, 1);
    for (const each of plan.tests) expectToBeSafe(fabric, each);
    expect(expectClaimsToHold(fabric, plan, claims)).toHaveLength(fabric.blocks.length > 0 ? 8 : 7);
  });

  test.each(located)('$faults faults are located', async ({ faults, trials }) => {
    for await (const trial of locationTrials(tapedOut(name).fabric, faults, upTo(trials))) {
      expect(trial.grade, trial.faults.join()).not.toMatch(/wrong|inconclusive/);
      if (trial.isDetectable) expect(trial.isLocated, trial.faults.join()).toBe(true);
    }
  });

  test.each(Object.entries(repairs))(
    "%s is repaired, and gives its transcript's outputs",
    async (design, trials) => {
      const { arch, folder, fabric, design: file } = tapedOut(name);
      const original = scratch('original');
      await build({ design: file(`${design}.bit`), arch, out: original });
      const outcomes = [];
      for (const trial of upTo(trials))
        outcomes.push(
          (
            await repairTrial(
              original,
              scratch('out'),
              readReference(folder, design, fabric),
              trial,
            )
          ).outcome,
        );
      expect(new Set(outcomes.filter((outcome) => outcome !== 'cut off'))).toEqual(
        new Set(['repaired']),
      );
    },
  );
});

test.runIf(hasTapedOutFabrics()).each([
  ['cancel in one test', ['X1Y1.JN2BEG7:in14-sa0', 'X4Y2.N1BEG0:sa1', 'X4Y1.LB_I0:sa1']],
  ['pass a test by the luck of unknown values', ['X2Y1.N1BEG3:sa1']],
  ['leave a carry unknown', ['X1Y2.H.I0mux:sa0']],
  ['close a loop that another pin forces', ['X4Y1.B.I0mux:sel0-sa1']],
])('faults that %s are named', async (_, inject) => {
  const { arch } = tapedOut('tt-gf0p3');
  const { faults } = await diagnose({ arch, port: simulateChip({ arch, inject }) });
  expect(faults).toHaveLength(inject.length);
  expect(faults.flatMap(({ candidates }) => candidates)).toEqual(expect.arrayContaining(inject));
});

test.runIf(hasTapedOutFabrics())(
  'a defect is not explained away by faults that fit by chance',
  async () => {
    const { arch } = tapedOut('tt-gf0p3');
    const port = simulateChip({ arch, inject: ['X3Y1.E.SET_NORESET:swap-in0-in1'] });
    const { verdict, faults } = await diagnose({ arch, port });
    expect(verdict).not.toBe('healthy');
    expect(faults.filter(({ tiles }) => !tiles.includes('X3Y1'))).toEqual([]);
  },
);

test
  .runIf(hasTapedOutFabrics())
  .each([
    'X3Y2.LE_EN:swap-in1-in0',
    'X0Y0.S_GBUF_FEED_BEG3:swap-in0-in1',
    'X2Y3.N1BEG4:short-and-X2Y3.C_EN',
  ])('no sound part is blamed for the side effects of %s', async (defect) => {
  const { arch } = tapedOut('tt-gf0p3');
  const { faults } = await diagnose({ arch, port: simulateChip({ arch, inject: [defect] }) });
  expect(faults).toHaveLength(1);
  const named = [...faults[0].candidates, ...faults[0].alsoConsistent];
  expect(named.map((name) => name.split(':')[0])).toContain(defect.split(':')[0]);
});
