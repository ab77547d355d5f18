import { NodeState } from '../../../pnr/hindrances.js';
import type { RouteOptions } from '../../../pnr/route.js';
import type { Routes } from '../../../pnr/routes.js';
import type { Implementation } from '../pnr/implementation.js';
import type { Obstacles } from '../pnr/obstacles.js';
import type { Placement } from '../pnr/placement.js';
import { route } from '../pnr/route.js';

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
  const { pool, start, length } = routes;
  for (let connection = 0; connection < netOf.length; connection++) {
    let isSound = !hasMoved(netOf[connection]) && !hasMoved(sinkOf[connection]);
    for (let at = start[connection], end = at + length[connection]; isSound && at < end; at++) {
      if (obstacles.state[pool[at]] === NodeState.Free) continue;
      isSound = obstacles.passes(
        pool[at],
        at === start[connection] ? placement.sourceOf(netOf[connection]) : pool[at - 1],
      );
    }
    if (!isSound) routes.clear(connection);
  }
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
