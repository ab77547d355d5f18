// The readings that failed, for a diagnosis to list and a report to draw.
import type { FailingPath } from '../../../diagnose/diagnosis.js';
import { failingObservers } from '../../../diagnose/evidence.js';
import { describeRoute } from '../../../diagnose/failing-path.js';
import type { Configuration } from '../../../fabric/configuration.js';
import { nodesOfTile } from '../../../fabric/fabric.js';
import type { Fault } from '../../../fabric/fault-model.js';
import { isNodeFault, nodesOfFault } from '../../../fabric/faults.js';
import { hasTable, isMux } from '../../../fabric/graph.js';
import { readersOf } from '../../../fabric/readers.js';
import { dependsOn } from '../../../netlist/truth-table.js';
import { VECTORS_PER_STIMULUS } from '../predict/stimulus.js';
import type { PadEvidence } from './evidence.js';

const MOST_FAILING_PATHS = 200;

/**
 * For each test, the first stimulus at which each pad read wrongly. A pad sees many paths at once, so
 * its route is the shortest way to it from one of the faults that explain the readings.
 */
export function failingPathsOf(
  { fabric, runs }: PadEvidence,
  explanation: readonly Fault[],
): FailingPath[] {
  const faulty = explanation.flatMap((fault) => {
    if (isNodeFault(fault)) return nodesOfFault(fault);
    return fault.site === 'tile' ? nodesOfTile(fabric, fault.tile) : [];
  });
  const paths: FailingPath[] = [];
  for (const { test, trials } of runs) {
    const firsts = new Map(
      trials
        .toReversed()
        .flatMap((trial) => failingObservers(trial).map((pad) => [pad, trial] as const)),
    );
    if (firsts.size === 0 || paths.length >= MOST_FAILING_PATHS) continue;
    const routeTo = routesFrom(test.circuit.configuration, faulty);
    for (const [pad, { expectation, response }] of firsts) {
      const text = (word: number): string =>
        Array.from({ length: VECTORS_PER_STIMULUS }, (_, step) =>
          (expectation.care[pad] >>> step) & 1 ? (word >>> step) & 1 : 'X',
        ).join('');
      paths.push({
        configuration: test.name,
        ...describeRoute(fabric, routeTo(fabric.pads[pad].driver)),
        to: fabric.pads[pad].bel,
        sel: 0,
        expected: text(expectation.words[pad]),
        observed: text(response.words[pad]),
      });
    }
  }
  return paths.slice(0, MOST_FAILING_PATHS);
}

/** For any node, the way back from it to the nearest of `origins` that it depends on. */
function routesFrom(
  configuration: Configuration,
  origins: readonly number[],
): (end: number) => number[] {
  const { graph } = configuration.fabric;
  const { starts, readers } = readersOf(configuration.fabric);
  const follows = (reader: number, node: number): boolean => {
    if (isMux(graph.kind[reader])) return configuration.driver(reader) === node;
    if (!hasTable(graph.kind[reader])) return true;
    return dependsOn(configuration.cells(reader), graph.inputIndex(reader, node));
  };
  const previous = new Map<number, number | undefined>(origins.map((node) => [node, undefined]));
  for (const node of previous.keys()) {
    for (const reader of readers.subarray(starts[node], starts[node + 1]))
      if (!previous.has(reader) && follows(reader, node)) previous.set(reader, node);
  }
  return (end) => {
    const route: number[] = [];
    for (
      let node = previous.has(end) ? end : undefined;
      node !== undefined;
      node = previous.get(node)
    )
      route.push(node);
    return route;
  };
}
