// Tests of chosen wires, each on a path of its own: those that no switch pattern reaches, and
// suspects that the patterns leave in doubt.
import type { Random } from '../../../../base/random.js';
import type { Island } from '../../fabric/island.js';
import { PathRouter } from '../path-router.js';
import { shiftsUsing } from '../shift-choice.js';
import { enableGenerators, phaseStimuli } from './generate.js';
import { TestPaths } from './paths.js';

export interface RoutedTest {
  readonly paths: TestPaths;
  /** The wanted wires that got a path. */
  readonly routed: readonly number[];
}

interface Routing {
  /** Each list is tried in turn, for the wires that have no path yet. */
  readonly avoided: readonly (readonly number[])[];
  /** What one wire's path must keep off besides. */
  readonly alsoAvoided?: (wire: number) => readonly number[];
  readonly random: Random;
  readonly turn: number;
}

export function routeTest(
  fabric: Island,
  name: string,
  wires: readonly number[],
  { avoided, alsoAvoided, random, turn }: Routing,
): RoutedTest | undefined {
  const router = new PathRouter(fabric, {
    shifts: shiftsUsing(fabric, wires, turn),
    random,
    style: 'plain',
  });
  const carry = (node: number): boolean => {
    const added = (alsoAvoided?.(node) ?? []).filter((other) => router.avoided[other] === 0);
    for (const other of added) router.avoided[other] = 1;
    const isRouted = router.carry({ node });
    for (const other of added) router.avoided[other] = 0;
    return isRouted;
  };
  const routed: number[] = [];
  for (const nodes of avoided) {
    router.avoided.fill(0);
    for (const node of nodes) router.avoided[node] = 1;
    routed.push(...wires.filter(carry));
  }
  if (routed.length === 0) return undefined;
  const { configuration, ends } = router;
  enableGenerators(configuration);
  const test = {
    name,
    load: 'full',
    configuration,
    stimuli: phaseStimuli(fabric, fabric.selSteps),
  } as const;
  return { paths: new TestPaths(test, new Set(ends)), routed };
}
