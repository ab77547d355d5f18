import { nodesOfTile } from '../../../../fabric/fabric.js';
import type { Fault } from '../../../../fabric/fault-model.js';
import { faultName } from '../../../../fabric/faults.js';
import { isWire, type MuxGraph } from '../../../../fabric/graph.js';
import { faultsReaching, reachOf } from '../../fabric/shifts.js';
import type { Hypothesis } from './hypothesis.js';
import type { Probe } from './paths.js';
import type { Suspect } from './suspects.js';

/** A single fault outside the plan's model that gives the same bits as the suspects it replaces. */
export interface Lookalike {
  readonly fault: Fault;
  readonly replaces: readonly Suspect[];
}

export function isStuckWire({ kind }: MuxGraph, fault: Fault): boolean {
  return fault.site === 'output' && isWire(kind[fault.node]);
}

/** `hypothesis` holds the faults of `explanation`, and does again afterwards. */
export function findLookalikes(
  explanation: readonly Suspect[],
  hypothesis: Hypothesis,
): Lookalike[] {
  const { fabric, tests, mismatches } = hypothesis.results;
  const { graph } = fabric;
  const owed = new Map(explanation.map((suspect) => [suspect, probesOwedTo(suspect, hypothesis)]));
  const lookalikes: Lookalike[] = [];
  const tried = new Set<string>();
  const tryFault = (fault: Fault, nodes: readonly number[]): void => {
    if (tried.has(faultName(fabric, fault))) return;
    tried.add(faultName(fabric, fault));
    const probes = new Set(nodes.flatMap((node) => tests.flatMap((test) => test.probesOf(node))));
    const replaces = explanation.filter((suspect) =>
      owed.get(suspect)?.every((probe) => probes.has(probe)),
    );
    for (const { paths } of replaces) for (const { probe } of paths) probes.add(probe);
    for (const suspect of replaces) hypothesis.remove(suspect.fault);
    hypothesis.add(fault);
    if (replaces.length > 0 && [...probes].every((probe) => hypothesis.explains(probe))) {
      lookalikes.push({ fault, replaces });
    }
    hypothesis.remove(fault);
    for (const suspect of replaces) hypothesis.add(suspect.fault);
  };
  const failsIfTested = (node: number): boolean => {
    const path = isWire(graph.kind[node]) ? tests[0].pathThrough(node) : undefined;
    return path === undefined || mismatches.has(path.probe);
  };

  // To stand in for a suspect, a fault must reach every probe that only the suspect explains.
  for (const probes of owed.values()) {
    const nodesOn = probes.map(
      (probe) => new Set([probe.observer, ...probe.paths.flatMap(({ nodes }) => [...nodes])]),
    );
    const reachesAll = (nodes: readonly number[]): boolean =>
      nodesOn.every((onProbe) => nodes.some((node) => onProbe.has(node)));
    for (const node of nodesOn[0]) {
      // A fault acts on two nodes at most, and most nodes can be ruled out without listing theirs.
      const partners = [node, ...fabric.faultModel.neighboursOf(node)];
      if (fabric.tileArrays.length === 0 && !reachesAll(partners)) continue;
      for (const fault of faultsReaching(fabric, node)) {
        const reach = reachOf(fabric, fault);
        if (!isStuckWire(graph, fault) && reachesAll(reach)) tryFault(fault, reach);
      }
    }
    const tilesOn = nodesOn.map((nodes) => new Set([...nodes].map((node) => graph.tile[node])));
    for (const tile of tilesOn[0]) {
      const nodes = tilesOn.every((tiles) => tiles.has(tile)) ? nodesOfTile(fabric, tile) : [];
      if (nodes.length > 0 && nodes.every(failsIfTested)) tryFault({ site: 'tile', tile }, nodes);
    }
  }
  return lookalikes;
}

function probesOwedTo({ fault, paths }: Suspect, hypothesis: Hypothesis): Probe[] {
  const probes = paths.map(({ probe }) => probe);
  hypothesis.remove(fault);
  const owed = probes.filter((probe) => !hypothesis.explains(probe));
  hypothesis.add(fault);
  return owed.length > 0 ? owed : probes;
}
