// Checks of a FABulous plan by the simulated chip, which shares no evaluator with the planner.
import { createHash } from 'node:crypto';
import { expect } from 'vitest';
import { FabulousChip } from '../../sim/fabulous/chip.js';
import { Random } from '../../src/base/random.js';
import type { Configuration } from '../../src/fabric/configuration.js';
import type { Fault } from '../../src/fabric/fault-model.js';
import { faultSpaceOf } from '../../src/fabric/fault-space.js';
import { faultName } from '../../src/fabric/faults.js';
import { isMux, NodeKind } from '../../src/fabric/graph.js';
import { levelOf } from '../../src/fabric/traced-design.js';
import type { Fabulous } from '../../src/families/fabulous/fabric/fabulous.js';
import { bitstreamOf } from '../../src/families/fabulous/fabric/frame-bits.js';
import { NOT_SHOWN, type DerivedPlan } from '../../src/families/fabulous/plan/derive.js';
import type { PadTest } from '../../src/families/fabulous/plan/pad-test.js';
import { vectorsFor } from '../../src/families/fabulous/predict/stimulus.js';

/** Of all that a plan sends, expects and claims. */
export function digestOf({ tests, shownBy }: DerivedPlan) {
  const hash = createHash('sha256').update(shownBy);
  for (const { circuit, waves, expectations } of tests) {
    hash.update(bitstreamOf(circuit.fabric, circuit.configuration));
    for (const { stimulus } of waves) hash.update(vectorsFor(circuit.fabric, stimulus).join());
    for (const { care, words } of expectations) hash.update(care).update(words);
  }
  return hash.digest('hex').slice(0, 16);
}

/** Each reading of a test, beside the vector that gave it and the level expected, if one is. */
export function readingsOf(fabric: Fabulous, test: PadTest, faults: Fault[] = []) {
  const chip = new FabulousChip(fabric, faults);
  chip.load(bitstreamOf(fabric, test.circuit.configuration));
  return test.waves.flatMap(({ stimulus }, index) => {
    const { care, words } = test.expectations[index];
    return vectorsFor(fabric, stimulus).flatMap((vector, step) =>
      [...chip.apply(vector)].map((read, pad) => ({
        read,
        driven: vector[pad],
        expected: (care[pad] >>> step) & 1 ? String((words[pad] >>> step) & 1) : undefined,
      })),
    );
  });
}

/** Whether some node depends on itself with no flip-flop between, even through a pin that its table ignores. */
function hasLoop(configuration: Configuration) {
  const { graph } = configuration.fabric;
  const state = new Uint8Array(graph.size);
  const isOnLoop = (node: number): boolean => {
    if (node < 0 || state[node] === 2 || graph.kind[node] === NodeKind.FlipFlop) return false;
    if (state[node] === 1) return true;
    state[node] = 1;
    const inputs = isMux(graph.kind[node])
      ? [configuration.driver(node)]
      : [...graph.inputsOf(node)];
    if (inputs.some(isOnLoop)) return true;
    state[node] = 2;
    return false;
  };
  return [...state.keys()].some(isOnLoop);
}

/** No loop, no fight for a pin, no reliance on an unknown value, and every quiet pin at its level. */
export function expectToBeSafe(fabric: Fabulous, test: PadTest) {
  const { configuration } = test.circuit;
  const readings = readingsOf(fabric, test);
  expect(hasLoop(configuration), test.name).toBe(false);
  expect(
    readings.filter(({ read, driven }) => driven !== 'z' && read !== 'z'),
    test.name,
  ).toEqual([]);
  expect(
    readings.filter(({ read, expected = read }) => read !== expected),
    test.name,
  ).toEqual([]);
  expect(
    readings.some(({ expected }) => expected !== undefined),
    test.name,
  ).toBe(true);
  for (const { name, node, quietAt } of fabric.opaquePins) {
    if (quietAt !== undefined)
      expect(levelOf(configuration, configuration.source(node)), name).toBe(quietAt);
  }
}

/** Of each class, up to `count` faults that a plan claims must spoil a reading of the test that claims them. */
export function expectClaimsToHold(
  fabric: Fabulous,
  { tests, shownBy }: DerivedPlan,
  count: number,
) {
  const space = faultSpaceOf(fabric);
  const claimed = new Random(1).shuffle(
    [...shownBy.keys()].filter((fault) => shownBy[fault] !== NOT_SHOWN),
  );
  const tried = new Map<string, number>();
  const unseen = claimed.filter((number) => {
    const fault = space.at(number);
    const kind = fabric.faultModel.classOf(fault);
    tried.set(kind, (tried.get(kind) ?? 0) + 1);
    if (tried.get(kind)! > count) return false;
    return readingsOf(fabric, tests[shownBy[number]], [fault]).every(
      ({ read, expected = read }) => read === expected,
    );
  });
  expect(unseen.map((fault) => faultName(fabric, space.at(fault)))).toEqual([]);
  return [...tried.keys()].sort();
}
