import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { isBypassing, NodeKind } from '../../src/fabric/graph.js';
import { nodeName } from '../../src/fabric/names.js';
import { loadIsland } from '../../src/families/island/fabric/load.js';
import { readPlan } from '../../src/families/island/plans/plan.js';
import { compilePlan } from '../../src/families/island/plans/test-program.js';
import { stuckReading, type TestPaths } from '../../src/families/island/plans/wires/paths.js';
import { findSuspects } from '../../src/families/island/plans/wires/suspects.js';
import { campaign, coverage } from '../../src/index.js';
import { archWith } from '../support/files.js';
import { sized } from '../support/properties.js';

test.each(['ip16', 'teg20', 'stack3d'])(
  'the paths of six leave no doubt about any stuck switch block MUX of %s',
  async (arch) => {
    const fabric = loadIsland(arch);
    const { kind } = fabric.graph;
    const tests = compilePlan(fabric, readPlan('six')).method.steps as TestPaths[];
    const isLocated = (wire: number) => {
      const observed = stuckReading(wire & 1);
      const paths = tests.flatMap((each) => each.pathThrough(wire) ?? []);
      const mismatches = new Map(
        paths.map(({ probe, reading }) => [probe, { expected: reading, observed }]),
      );
      const { suspects, certain } = findSuspects({ fabric, tests, mismatches });
      const named = suspects.filter(
        (each) => certain.has(each) || !isBypassing(kind[each.fault.node]),
      );
      return named.length === 1 && named[0].fault.node === wire && certain.size === 1;
    };
    const doubtful = [...kind.keys()].filter(
      (node) => kind[node] === NodeKind.Wire && node % sized(1, 5) === 0 && !isLocated(node),
    );
    expect(doubtful.map((node) => nodeName(fabric, node))).toEqual([]);
    // A sample of the same faults, through the simulator and the port.
    const sample = await campaign({
      arch,
      trials: 'all',
      shard: { index: 1, count: sized(499, 1999) },
    });
    expect(sample.exact).toBe(sample.trials);
  },
);

test('full detects every fault of a fabric of 4-input LUTs', () => {
  const arch = archWith({ lutSize: 4, columns: 8, rows: 8 });
  expect(coverage({ arch, plan: 'full', drivePads: true }).undetected).toEqual([]);
});

describe.each([
  ['ip4', 'e1850b26478b440c'],
  ['ip16', '71d3d26a1d8ed417'],
  ['teg20', '4dd2c057e5ee6d72'],
  ['stack3d', 'bb5ee876e878393c'],
])('on %s', (arch, digest) => {
  test('full detects every fault', () => {
    const { undetected, cycles } = coverage({ arch, plan: 'full', drivePads: true });
    expect(undetected).toEqual([]);
    if (arch === 'ip16') expect(cycles).toBeLessThanOrEqual(2_000_000);
  });

  // A recording replays only while its plan sends the same bits, so a released plan must never change.
  test('the built-in plans send the bits of the first release', () => {
    const hash = createHash('sha256');
    for (const plan of ['full', 'rolling', 'six', 'screen']) {
      const { steps } = compilePlan(loadIsland(arch), readPlan(plan), true);
      for (const part of steps.flatMap(({ batch }) => batch.operations).flatMap(Object.values))
        hash.update(part instanceof Uint8Array ? part : JSON.stringify(part));
    }
    expect(hash.digest('hex').slice(0, 16)).toBe(digest);
  });
});
