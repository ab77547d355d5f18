import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { allFaults, collapsedFaults } from '../../src/atpg/faults.js';
import { atpg, build } from '../../src/index.js';
import { readBench } from '../../src/netlist/read-bench.js';
import { scratch } from '../support/files.js';
import { patternsIn, PlainSimulator } from '../support/plain-faults.js';
import { sweepStuckFaults } from '../../bench/verify-sweep.js';
import { canRun, circuit, isEquivalent } from './support.js';

const iscas = (name: string) => circuit(`iscas${name[0] === 'c' ? 85 : 89}/${name}.bench`);

/** Atalanta and FAN on each circuit. The table lies beside the folder of circuits. */
function peers() {
  const lines = canRun ? readFileSync(circuit('../peers/atpg.csv'), 'utf8').trim().split('\n') : [];
  return lines.slice(1).map((line) => {
    const [name, faults, redundant, atalanta, , , fan] = line.split(',');
    return { name, faults: +faults, redundant: +redundant, fewest: Math.min(+atalanta, +fan) };
  });
}

describe.runIf(canRun)('the ISCAS circuits', () => {
  test.each(peers())(
    '$name has $faults faults, $redundant redundant, and at most $fewest patterns for the rest',
    async ({ name, faults, redundant, fewest }) => {
      const out = scratch('patterns');
      const result = await atpg({ circuit: iscas(name), out, list: true });
      expect(result).toMatchObject({ faults, redundant, detected: faults - redundant, aborted: 0 });
      expect(result.patterns).toBeLessThanOrEqual(fewest);

      const netlist = readBench(readFileSync(iscas(name), 'utf8'), name);
      const model = collapsedFaults(netlist);
      const plain = new PlainSimulator(netlist, patternsIn(out));
      const missed = allFaults(model)
        .map(model.nameOf)
        .filter((fault) => plain.misses(fault));
      expect(missed).toEqual(result.redundantFaults);
    },
  );

  test.each([
    ['s208', 98.6],
    ['s400', 95.05],
    ['s510', 95.39],
    ['s820', 90],
    ['s1423', 83.16],
    ['s5378', 85.94],
  ])("the Hopfield engine reaches the paper's coverage of %s", async (name, percent) => {
    const options = { engine: 'hopfield', effort: 'fast' } as const;
    const { detected, faults } = await atpg({
      circuit: iscas(name),
      out: scratch('patterns'),
      ...options,
    });
    expect((100 * detected) / faults).toBeGreaterThanOrEqual(percent);
  });
});

// `npm run bench -- atpg-chip` tries them all.
test.runIf(canRun).each(['cordic', 's1423'])(
  'verify fails for each 11th stuck-at fault of %s, unless ABC finds it harmless',
  async (name) => {
    const design = circuit(`mcnc/${name}.blif`);
    const out = scratch('build');
    await build({ design, out });
    const { healthyPasses, escapes, coverage } = await sweepStuckFaults(out, 11);
    expect([healthyPasses, coverage.aborted]).toEqual([true, 0]);
    for (const escape of escapes)
      expect(await isEquivalent(design, out, [escape.name]), escape.name).toBe(true);
  },
);
