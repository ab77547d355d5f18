import { expect, test } from 'vitest';
import { Random } from '../../src/base/random.js';
import { build, diagnose, recover, simulateChip, verify } from '../../src/index.js';
import { stuckAtRandom, usedResources } from '../support/designs.js';
import { scratch } from '../support/files.js';
import { sized } from '../support/properties.js';
import { canRun, circuit, isEquivalent } from './support.js';

const TRIALS = sized(50, 5);
const MOST_GROWTH = { mux: 0.005, tile: 0.02 };

test.runIf(canRun).concurrent.each(['C6288', 'cordic', 'ex4p', 'vg2', 's1423'])(
  '%s recovers from 1 to 5 faults, every time, at both levels',
  async (name) => {
    const source = circuit(`mcnc/${name}.blif`);
    const original = scratch('original');
    const out = scratch('recovered');
    const { pins, criticalPathNs } = await build({ design: source, out: original });
    // This leaves patterns that every recovered build inherits.
    await verify({ build: original, port: simulateChip() });
    const wires = usedResources(original, '.SB.');
    const random = new Random(1);
    const growth = { mux: 0, tile: 0 };

    for (let trial = 0; trial < TRIALS; trial++) {
      let inject: string[];
      // These circuits have redundant pins, so some faults change nothing.
      do inject = stuckAtRandom(wires, 1 + (trial % 5), random);
      while (await isEquivalent(source, original, inject));
      const port = simulateChip({ inject });
      const faults = await diagnose({ port });

      for (const level of ['mux', 'tile'] as const) {
        const recovered = await recover({ build: original, faults, out, level });
        expect(recovered.pins).toEqual(pins);
        expect(await isEquivalent(source, out, inject)).toBe(true);
        expect(await verify({ build: out, port })).toMatchObject({ verdict: 'pass' });
        growth[level] += (recovered.criticalPathNs / criticalPathNs - 1) / TRIALS;
      }
    }
    expect(growth.mux).toBeLessThanOrEqual(MOST_GROWTH.mux);
    expect(growth.tile).toBeLessThanOrEqual(MOST_GROWTH.tile);
  },
);
