import { describe, expect, test } from 'vitest';
import { Random } from '../../src/base/random.js';
import { findNode, nodeName } from '../../src/fabric/names.js';
import { loadIsland } from '../../src/families/island/fabric/load.js';
import { campaign, diagnose, listFaults, simulateChip } from '../../src/index.js';
import { stuckAtRandom } from '../support/designs.js';
import { archWith, LOOPED } from '../support/files.js';
import { forSeeds } from '../support/properties.js';

const looped = archWith(LOOPED);
const diagnoseWith = (inject: string[], arch = 'ip4', plan = 'six') =>
  diagnose({ port: simulateChip({ arch, inject }), arch, plan });

describe('stuck wires', () => {
  test.each([
    ['ip4', 'ip4'],
    ['a fabric with closed loops', looped],
  ])('each single one on %s is located exactly', async (_, arch) => {
    expect(await campaign({ arch, trials: 'all' })).toMatchObject({ trials: 1152, exact: 1152 });
  });

  test.each([
    { columns: 1, rows: 1 },
    { columns: 7, rows: 3, lutSize: 4, lbInputs: 6, fc: 0.15, oraFlipFlops: 5 },
    { columns: 5, rows: 5, clusterSize: 1, wires: [{ length: 1, count: 4, delayNs: 0.1 }] },
    { columns: 6, rows: 6, ora: 'xor' },
  ])('are detected and never misplaced on %j', async (changes) => {
    const arch = archWith(changes);
    expect((await diagnoseWith([], arch)).verdict).toBe('healthy');
    expect(await campaign({ arch, trials: 60 })).toMatchObject({
      wrong: 0,
      undetected: 0,
      inconclusive: 0,
    });
    expect(await campaign({ arch, trials: 60, faults: 3 })).toMatchObject({
      wrong: 0,
      undetected: 0,
    });
  });

  test.each(['six', 'screen'])(
    'that crowd and hide each other are all listed by %s',
    async (plan) => {
      const fabric = loadIsland(looped);
      const wires = [...listFaults({ arch: looped, class: 'sb' })].map(
        (name) => name.split(':')[0],
      );
      let ambiguous = 0;
      await forSeeds(150, async (seed) => {
        const random = new Random(seed);
        // A MUX, the wires that feed it, and those that feed them.
        const feeders = (name: string) =>
          [...fabric.graph.inputsOf(findNode(fabric, name))]
            .map((node) => nodeName(fabric, node))
            .filter((each) => /\.(SB\.|IOB\.[ENWS])/.test(each));
        const centre = wires[random.below(wires.length)];
        const crowd = [
          ...new Set([centre, ...feeders(centre), ...feeders(centre).flatMap(feeders)]),
        ];
        const injected = stuckAtRandom(crowd, 2 + random.below(11), random);
        const { verdict, faults, explanation, failingPaths } = await diagnoseWith(
          injected,
          looped,
          plan,
        );

        expect(verdict).toBe('faulty');
        expect(faults.flatMap(({ candidates }) => candidates)).toEqual(
          expect.arrayContaining(injected),
        );
        for (const { candidates } of faults)
          expect(injected.some((name) => candidates.includes(name))).toBe(true);
        expect((await diagnoseWith(explanation, looped, plan)).failingPaths).toEqual(failingPaths);
        ambiguous += Number(faults.some(({ candidates }) => candidates.length > 1));
      });
      expect(ambiguous).toBeGreaterThan(20);
    },
  );
});
