import { expect, test } from 'vitest';
import { campaign, coverage } from '../../src/index.js';
import { sized } from '../support/properties.js';

const singles = { trials: 'all', shard: { index: 1, count: sized(1, 17) } } as const;

test.each([1, 2, 3, 4, 5])(
  'six is exact in 99.5%% of trials with %i faults, and never wrong',
  async (faults) => {
    const { trials, exact, wrong } = await campaign({
      plan: 'six',
      faults,
      trials: sized(1000, faults === 5 ? 1000 : 200),
    });
    expect(exact / trials).toBeGreaterThanOrEqual(0.995);
    expect(wrong).toBe(0);
  },
);

test.each(['six', 'rolling'])(
  '%s locates single switch block faults of ip16 exactly',
  async (plan) => {
    const trials = sized(18_432, 1085);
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
