import { nodesOfTile } from '../fabric/fabric.js';
import { faultsOfNode, type Fault } from '../fabric/faults.js';
import { isWire } from '../fabric/graph.js';
import type { Hypothesis } from './hypothesis.js';
import type { Probe } from './paths.js';
import type { Suspect } from './suspects.js';
import type { TestProgram } from './test-program.js';

/** A single fault outside the plan's model that gives the same bits as the suspects it replaces. */
export interface Lookalike {
  readonly fault: Fault;
  readonly replaces: readonly Suspect[];
}

/** `hypothesis` holds the faults of `explanation`, and does again afterwards. */
export function findLookalikes(
  program: TestProgram,
  explanation: readonly Suspect[],
  hypothesis: Hypothesis,
): Lookalike[] {
  const { fabric } = program;
  const { graph } = fabric;
  const lookalikes: Lookalike[] = [];
  const tryFaults = (nodes: readonly number[], faults: readonly Fault[]): void => {
    const probes = new Set(
      nodes.flatMap((node) => program.steps.flatMap(({ paths }) => paths.probesOf(node))),
    );
    const replaces = explanation.filter(({ paths }) =>
      paths.every(({ probe }) => probes.has(probe)),
    );
    const reached = [...probes];
    for (const { fault } of replaces) hypothesis.remove(fault);
    for (const fault of faults) {
      hypothesis.add(fault);
      if (reached.every((probe) => hypothesis.explains(probe)))
        lookalikes.push({ fault, replaces });
      hypothesis.remove(fault);
    }
    for (const { fault } of replaces) hypothesis.add(fault);
  };

  const failsIfTested = (node: number): boolean => {
    const path = isWire(graph.kind[node]) ? program.steps[0].paths.pathThrough(node) : undefined;
    return path === undefined || hypothesis.mismatches.has(path.probe);
  };

  // To stand in for a suspect, a fault must lie on the way to every probe that the suspect reaches.
  for (const node of new Set(
    explanation.flatMap((suspect) => onEveryProbe(suspect, (node) => node)),
  )) {
    const isModelled = ({ site }: Fault): boolean => site === 'output' && isWire(graph.kind[node]);
    tryFaults(
      [node],
      faultsOfNode(fabric, node).filter((fault) => !isModelled(fault)),
    );
  }
  for (const tile of new Set(
    explanation.flatMap((suspect) => onEveryProbe(suspect, (node) => graph.tile[node])),
  )) {
    const nodes = nodesOfTile(fabric, tile);
    if (nodes.every(failsIfTested)) tryFaults(nodes, [{ site: 'tile', tile }]);
  }
  return lookalikes;
}

function onEveryProbe({ paths }: Suspect, placeOf: (node: number) => number): number[] {
  const placesOn = (probe: Probe): Set<number> => {
    const places = new Set([placeOf(probe.observer)]);
    for (const { nodes } of probe.paths) for (const node of nodes) places.add(placeOf(node));
    return places;
  };
  const [first, ...rest] = paths.map(({ probe }) => placesOn(probe));
  return [...first].filter((place) => rest.every((places) => places.has(place)));
}
