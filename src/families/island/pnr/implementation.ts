import type { Routes } from '../../../pnr/routes.js';
import { Timing } from '../../../pnr/timing.js';
import type { Binding } from '../fabric/binding.js';
import { padName } from '../fabric/island.js';
import type { Placement } from './placement.js';

/** A design, placed and routed on a fabric. */
export interface Implementation {
  readonly placement: Placement;
  readonly routes: Routes;
}

export function timingOf({ placement, routes }: Implementation): Timing {
  const timing = new Timing(placement.design, placement.fabric);
  routes.sum(placement.fabric.graph.delayPs, timing.delay);
  timing.measure();
  return timing;
}

export function criticalPathPs(implementation: Implementation): number {
  return timingOf(implementation).criticalPath;
}

/** Every node in use, with the name of its net. */
export function usedNodes({ placement, routes }: Implementation): Map<number, string> {
  const { design } = placement;
  const used = new Map<number, string>();
  for (let net = 0; net < design.firstOutput; net++) {
    const name = design.names[net];
    used.set(placement.sourceOf(net), name);
    if (net < design.firstInput) used.set(placement.bleOf(net).lut, name);
    if (design.isRegistered(net)) used.set(placement.bleOf(net).flipFlop, name);
    for (const connection of design.connectionsOf(net)) {
      for (const node of routes.nodesOf(connection)) used.set(node, name);
    }
  }
  return used;
}

/** In tiles spanned. */
export function wirelength(implementation: Implementation): number {
  const { span } = implementation.placement.fabric.graph;
  const { pool, start, length } = implementation.routes;
  const uncounted = span.slice();
  let total = 0;
  for (let connection = 0; connection < start.length; connection++) {
    for (let at = start[connection]; at < start[connection] + length[connection]; at++) {
      total += uncounted[pool[at]];
      uncounted[pool[at]] = 0;
    }
  }
  return total;
}

export function bindingOf(placement: Placement): Binding {
  const { names, firstInput, firstOutput } = placement.design;
  const binding = {
    inputs: new Map<string, number>(),
    outputs: new Map<string, number>(),
    registers: new Map<string, number>(),
  };
  names.forEach((name, atom) => {
    if (atom >= firstInput)
      (atom < firstOutput ? binding.inputs : binding.outputs).set(name, placement.sites[atom]);
    else if (placement.design.isRegistered(atom))
      binding.registers.set(name, placement.bleOf(atom).flipFlop);
  });
  return binding;
}

/** Port to pad. An output that has the name of an input is listed as `out:NAME`. */
export function pinsOf(placement: Placement): Record<string, string> {
  const { inputs, outputs } = bindingOf(placement);
  const renamed = [...outputs].map(
    ([port, pad]) => [inputs.has(port) ? `out:${port}` : port, pad] as const,
  );
  return Object.fromEntries(
    [...inputs, ...renamed].map(([port, pad]) => [port, padName(placement.fabric, pad)]),
  );
}
