import { expect, test } from 'vitest';
import { campaign, coverage, diagnose, simulateChip } from '../../src/index.js';
import { sized } from '../support/properties.js';

const singles = { trials: 'all', shard: { index: 1, count: sized(1, 53) } } as const;

test.each([1, 2, 3, 4, 5])(
  'six is exact in 995 of 1,000 trials with %i faults, and never wrong',
  async (faults) => {
    const { trials, exact, wrong } = await campaign({
      plan: 'six',
      faults,
      trials: sized(1000, 200),
    });
    expect(exact / trials).toBeGreaterThanOrEqual(0.995);
    expect(wrong).toBe(0);
  },
);

test.each(['six', 'rolling'])(
  '%s locates single switch block faults of ip16 exactly',
  async (plan) => {
    const trials = sized(18_432, 348);
    expect(await campaign({ plan, ...singles })).toMatchObject({ trials, exact: trials });
  },
);

test('screen detects each single switch block fault of ip16', async () => {
  expect(coverage({ plan: 'screen' }).classes.sb).toEqual({ tested: 18_432, total: 18_432 });
  expect(await campaign({ plan: 'screen', ...singles })).toMatchObject({
    undetected: 0,
    inconclusive: 0,
    wrong: 0,
  });
});

// Before its follow-ups, plan full cannot tell the crossbar's fault from one two pins away.
test.each([4, 5])(
  'full gives up a rival that follow-ups refute, among %i faults',
  async (count) => {
    const inject = [
      'X3Y5.SB.E2:sa0',
      'X9Y9.CB.I7:in3-sa1',
      'X14Y2.LB.LUT1:cell20-sa1',
      'X6Y13.XBAR.L2P4:sel1-sa0',
      'X11Y6.LB.FF3:sa0',
    ].slice(0, count);
    const { faults } = await diagnose({
      port: simulateChip({ inject }),
      plan: 'full',
      drivePads: true,
    });
    const named = faults.map(({ candidates }) => candidates.find((name) => inject.includes(name)));
    expect(named.sort()).toEqual(inject.toSorted());
  },
);

test('full is never wrong with 5 faults of mixed classes', async () => {
  const result = await campaign({
    plan: 'full',
    class: 'mixed',
    faults: 5,
    trials: sized(1000, 12),
  });
  expect(result.wrong).toBe(0);
  expect(result.inconclusive / result.trials).toBeLessThanOrEqual(0.01);
});
