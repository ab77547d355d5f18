import { quote } from '../../../base/words.js';
import { routeTask, type RouteOptions, type RoutingTask } from '../../../pnr/route.js';
import type { Routes } from '../../../pnr/routes.js';
import { Timing } from '../../../pnr/timing.js';
import { lookaheadOf } from './lookahead.js';
import { IslandNetRouter } from './net-router.js';
import type { Obstacles } from './obstacles.js';
import type { Placement } from './placement.js';

/** Routes a design that is placed on an island. */
export function route(
  placement: Placement,
  obstacles: Obstacles,
  options: RouteOptions = {},
): Promise<Routes> {
  const { fabric, design } = placement;
  const { netOf, sinkOf, firstInput, firstOutput } = design;
  const lookahead = lookaheadOf(fabric);
  const sinkTile = (connection: number): number => placement.tileOf(sinkOf[connection]);
  const expectedDelay = (connection: number): number =>
    lookahead.between(placement.tileOf(netOf[connection]), sinkTile(connection));
  const task: RoutingTask = {
    fabric,
    nets: new IslandNetRouter(placement, obstacles),
    timing: new Timing(design, fabric),
    expectedDelay,
    sinkTile,
    // The table ends at a LUT pin and does not know IOBs, so a port's connection is always retried.
    couldBeFaster: (connection, delay) =>
      netOf[connection] >= firstInput ||
      sinkOf[connection] >= firstOutput ||
      delay > expectedDelay(connection),
    describe: (connection) => {
      const net = netOf[connection];
      const from = fabric.tiles[placement.tileOf(net)].name;
      return `net ${quote(design.names[net])} from ${from} to ${fabric.tiles[sinkTile(connection)].name}`;
    },
  };
  return routeTask(task, options);
}
