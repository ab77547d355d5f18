import type { FailingPath } from '../../../../diagnose/diagnosis.js';
import { failingObservers } from '../../../../diagnose/evidence.js';
import { describeRoute } from '../../../../diagnose/failing-path.js';
import { NodeKind } from '../../../../fabric/graph.js';
import { nodeName } from '../../../../fabric/names.js';
import type { IslandConfiguration } from '../../fabric/configuration.js';
import { observerNode } from '../test.js';
import type { ScanEvidence } from './evidence.js';

const MOST_FAILING_PATHS = 10_000;

/** An observer sees several paths. The one given is the first that crosses a supposed fault. */
export function failingPathsOf(evidence: ScanEvidence, roots = evidence.roots): FailingPath[] {
  const { fabric, trials } = evidence;
  const faulty = new Set(roots);
  return trials
    .flatMap((trial) => failingObservers(trial).map((observer) => ({ trial, observer })))
    .slice(0, MOST_FAILING_PATHS)
    .map(({ trial: { test, stimulus, expectation, response }, observer }) => {
      const care = expectation.care[observer];
      const text = (word: number): string =>
        stimulus.sels
          .map((_, capture) => ((care >>> capture) & 1 ? (word >>> capture) & 1 : 'X'))
          .join('');
      const wrong = (expectation.words[observer] ^ response.words[observer]) & care;
      const end = observerNode(fabric, observer);
      const route = pathsInto(test.configuration, end).find((nodes) =>
        nodes.some((node) => faulty.has(node)),
      );
      return {
        configuration: test.name,
        ...describeRoute(fabric, route ?? []),
        to: nodeName(fabric, end),
        sel: stimulus.sels[Math.max(0, 31 - Math.clz32(wrong & -wrong))],
        expected: text(expectation.words[observer]),
        observed: text(response.words[observer]),
      };
    });
}

function pathsInto(configuration: IslandConfiguration, observer: number): number[][] {
  const { graph } = configuration.fabric;
  const gate = graph.kind[observer] === NodeKind.FlipFlop ? graph.input(observer, 0) : observer;
  return Array.from(graph.inputsOf(gate), (input) => {
    const nodes = new Set([gate, input]);
    for (const node of nodes)
      if (node !== gate && configuration.driver(node) >= 0) nodes.add(configuration.driver(node));
    return [...nodes];
  });
}
