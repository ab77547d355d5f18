import type { Implementation } from '../pnr/implementation.js';
import { NodeState, type Obstacles } from '../pnr/obstacles.js';
import type { Placement } from '../pnr/placement.js';
import { route, type RouteOptions } from '../pnr/route.js';
import type { Routes } from '../pnr/routes.js';

/** Routes a changed placement around the obstacles, starting from every old route that still works. */
export async function mend(
  before: Implementation,
  placement: Placement,
  obstacles: Obstacles,
  options: Omit<RouteOptions, 'earlier'>,
): Promise<Implementation> {
  const earlier = soundRoutes(before, placement, obstacles);
  const routes = await route(placement, obstacles, { ...options, earlier });
  return { placement, routes };
}

/** The routes whose ends have not moved and whose every MUX still works. */
export function soundRoutes(
  before: Implementation,
  placement: Placement,
  obstacles: Obstacles,
): Routes {
  const { netOf, sinkOf } = placement.design;
  const routes = before.routes.copy();
  const hasMoved = (atom: number): boolean =>
    placement.sites[atom] !== before.placement.sites[atom];
  netOf.forEach((net, connection) => {
    const source = placement.sourceOf(net);
    const works = (node: number, index: number, nodes: Int32Array): boolean =>
      obstacles.passes(node, index === 0 ? source : nodes[index - 1]);
    if (hasMoved(net) || hasMoved(sinkOf[connection]) || !routes.nodesOf(connection).every(works))
      routes.clear(connection);
  });
  for (let element = 0; element < placement.design.firstInput; element++) {
    if (obstacles.state[placement.bleOf(element).lut] === NodeState.Limited) {
      clearWrongPins(routes, placement, element, obstacles);
    }
  }
  return routes;
}

/** A LUT with a stuck cell needs each input on one certain pin. */
function clearWrongPins(
  routes: Routes,
  placement: Placement,
  element: number,
  obstacles: Obstacles,
): void {
  const { design } = placement;
  const pins = obstacles.pinOrder(design, element, placement.bleOf(element).lut);
  design.inputNets(element).forEach((_, input) => {
    const connection = design.inputStart[element] + input;
    if (routes.nodesOf(connection).at(-1) !== pins?.[input]) routes.clear(connection);
  });
}
