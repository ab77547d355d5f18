import { expect, test } from 'vitest';
import { campaign, coverage } from '../../src/index.js';

test.each([1, 2, 3, 4, 5])(
  'six is exact in 995 of 1,000 trials with %i faults, and never wrong',
  async (faults) => {
    const { exact, wrong } = await campaign({ plan: 'six', faults, trials: 1000 });
    expect(exact).toBeGreaterThanOrEqual(995);
    expect(wrong).toBe(0);
  },
);

test('screen detects each single switch block fault of ip16', async () => {
  expect(coverage({ plan: 'screen' }).classes.sb).toEqual({ tested: 18_432, total: 18_432 });
  // `npm run bench -- accuracy` puts them all through the simulator.
  const result = await campaign({ plan: 'screen', trials: 'all', shard: { index: 1, count: 17 } });
  expect(result).toMatchObject({ trials: 1085, undetected: 0, inconclusive: 0, wrong: 0 });
});
