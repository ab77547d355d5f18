// Between an implementation and its bits, in both directions.
import { NodeKind } from '../../../fabric/graph.js';
import { dependsOn, rewire } from '../../../netlist/truth-table.js';
import { Routes } from '../../../pnr/routes.js';
import type { Bitstream } from '../fabric/bitstream.js';
import { IslandConfiguration } from '../fabric/configuration.js';
import { scanPositions } from '../fabric/island.js';
import type { Shifts } from '../fabric/shifts.js';
import type { Implementation } from './implementation.js';
import type { Placement } from './placement.js';

export function assemble({ placement, routes }: Implementation, shifts: Shifts): Bitstream {
  const { fabric, design } = placement;
  const configuration = new IslandConfiguration(fabric).shifted(shifts);
  const state = new Uint8Array(fabric.scanChain.length);

  const pins = design.netOf.map((net, connection) => {
    let before = placement.sourceOf(net);
    for (const node of routes.nodesOf(connection)) {
      configuration.connect(node, before);
      before = node;
    }
    return before;
  });
  design.elements.forEach(({ table, initial }, element) => {
    const { lut, flipFlop, output } = placement.bleOf(element);
    const ends = pins.subarray(design.inputStart[element], design.inputStart[element + 1]);
    const feeds = Array.from(ends, (pin) => fabric.graph.inputIndex(lut, pin));
    // The table repeats along unused pins, so nothing on them can matter, a fault included.
    configuration.setTable(lut, rewire(table, feeds, fabric.architecture.lutSize));
    configuration.connect(output, initial === undefined ? lut : flipFlop);
    state[scanPositions(fabric)[flipFlop]] = initial ?? 0;
  });
  for (const pad of placement.sites.subarray(design.firstOutput))
    configuration.bits[fabric.pads[pad].enableBit] = 1;
  return { configuration: configuration.bits, state };
}

/** The routes that a bitstream holds. It must have been checked to compute the placed design. */
export function traceRoutes(placement: Placement, bitstream: Bitstream): Routes | undefined {
  const { fabric, design } = placement;
  const { graph } = fabric;
  const configuration = new IslandConfiguration(fabric, bitstream.configuration);
  const routes = new Routes(design.connectionCount);

  for (let atom = 0; atom < design.atomCount; atom++) {
    for (const pin of pinsInUse(placement, configuration, atom)) {
      const nodes: number[] = [];
      let node = pin;
      for (
        ;
        node >= 0 &&
        graph.kind[node] !== NodeKind.LbOutput &&
        graph.kind[node] !== NodeKind.PadInput;
        node = configuration.driver(node)
      ) {
        nodes.push(node);
        if (nodes.length > graph.size) return undefined;
      }
      const input = design.inputNets(atom).findIndex((net) => placement.sourceOf(net) === node);
      if (input < 0) return undefined;
      routes.set(design.inputStart[atom] + input, nodes.reverse());
    }
  }
  return routes.length.includes(0) ? undefined : routes;
}

function pinsInUse(
  placement: Placement,
  configuration: IslandConfiguration,
  atom: number,
): number[] {
  const { fabric, design } = placement;
  if (atom >= design.firstInput)
    return atom < design.firstOutput ? [] : [fabric.pads[placement.sites[atom]].output];
  const { lut } = placement.bleOf(atom);
  return [...fabric.graph.inputsOf(lut)].filter((_, pin) =>
    dependsOn(configuration.cells(lut), pin),
  );
}
