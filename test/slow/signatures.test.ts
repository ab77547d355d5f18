import { expect, test } from 'vitest';
import { readPlan } from '../../src/diagnose/plan.js';
import { compilePlan } from '../../src/diagnose/test-program.js';
import type { TestPaths } from '../../src/diagnose/wires/paths.js';
import { isWire, NodeKind } from '../../src/fabric/graph.js';
import { loadFabric } from '../../src/fabric/load.js';
import { campaign } from '../../src/index.js';

test.each(['teg20', 'stack3d'])(
  'six gives every switch block MUX of %s paths that no other wire shares',
  async (arch) => {
    const fabric = loadFabric(arch);
    const { kind } = fabric.graph;
    const tests = compilePlan(fabric, readPlan('six')).method.steps as TestPaths[];
    const confused = [...kind.keys()].filter((wire) => {
      if (kind[wire] !== NodeKind.Wire) return false;
      const paths = tests.map((each) => each.pathThrough(wire));
      const isTwin = (other: number) =>
        other !== wire &&
        isWire(kind[other]) &&
        tests.every((each, index) => each.pathThrough(other) === paths[index]);
      return paths.find(Boolean)?.nodes.some(isTwin) ?? true;
    });
    expect(confused).toEqual([]);
    // A sample of the same faults, through the simulator and the port.
    const sample = await campaign({ arch, trials: 'all', shard: { index: 1, count: 211 } });
    expect(sample.exact).toBe(sample.trials);
  },
);
