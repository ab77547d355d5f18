import { expect, test } from 'vitest';
import { campaign } from '../../src/index.js';

test('six locates each single switch block fault of ip16 exactly', async () => {
  expect(await campaign({ plan: 'six', trials: 'all' })).toMatchObject({
    trials: 18_432,
    exact: 18_432,
  });
});
