import { describe, expect, test } from 'vitest';
import { Random } from '../../src/base/random.js';
import { build, recover, repair, simulateChip } from '../../src/index.js';
import { scratch } from '../support/files.js';
import { mixedFaultsOnUsed } from '../../bench/mixed-faults.js';
import { canRun, circuit, isEquivalent } from './support.js';

describe.runIf(canRun)('public circuits', () => {
  // `npm run bench -- repairs` runs 100 trials.
  test.each(['C6288', 's1423'])('%s is repaired from 5 faults of mixed classes', async (name) => {
    const design = circuit(`mcnc/${name}.blif`);
    const original = scratch('original');
    const out = scratch('out');
    await build({ design, out: original });
    for (let seed = 1; seed <= 3; seed++) {
      const inject = mixedFaultsOnUsed(original, 5, seed);
      const { verdict } = await repair({ build: original, port: simulateChip({ inject }), out });
      expect([verdict, await isEquivalent(design, out, inject)], inject.join(' ')).toEqual([
        'repaired',
        true,
      ]);
    }
  });

  test('a shift alone takes C6288 round a dead tile in each of the 25 arrays of teg20', async () => {
    const design = circuit('mcnc/C6288.blif');
    const original = scratch('original');
    const out = scratch('out');
    const random = new Random(1);
    await build({ design, arch: 'teg20', out: original });
    const faults = Array.from(
      { length: 25 },
      (_, array) =>
        `X${5 * (array % 5) + 1 + random.below(4)}Y${4 * Math.floor(array / 5) + 1 + random.below(4)}:dead`,
    );
    expect(await recover({ build: original, faults, out, level: 'shift' })).toMatchObject({
      arraysShifted: 25,
      netsRerouted: 0,
      clustersMoved: 0,
    });
    expect(await isEquivalent(design, original, faults)).toBe(false);
    expect(await isEquivalent(design, out, faults)).toBe(true);
  });
});
