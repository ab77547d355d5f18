import { hasCode, ReweaveError } from '../base/errors.js';
import type { Progress } from '../base/progress.js';
import { quote } from '../base/words.js';
import { isLogicTile } from '../fabric/fabric.js';
import { tileOfFault } from '../fabric/faults.js';
import { padName } from '../fabric/names.js';
import { criticalPathPs, type Implementation } from '../pnr/implementation.js';
import { Obstacles } from '../pnr/obstacles.js';
import { mend } from './mend.js';
import { moveAndReroute } from './move-and-reroute.js';

export const REQUESTED_LEVELS = ['auto', 'mux', 'tile'] as const;
export type RequestedLevel = (typeof REQUESTED_LEVELS)[number];

/** `cluster` is the last resort of `auto`: clusters move, but faulty tiles stay partly in use. */
export type RecoveryLevel = 'mux' | 'tile' | 'cluster';

export interface RecoveryOptions {
  readonly level: RequestedLevel;
  readonly seed: number;
  readonly progress?: Progress | undefined;
}

export interface Recovery {
  readonly level: RecoveryLevel;
  readonly implementation: Implementation;
  readonly obstacles: Obstacles;
}

/** Changes an implementation, as little as its level allows, so that it keeps off the obstacles. */
export async function recoverImplementation(
  before: Implementation,
  obstacles: Obstacles,
  options: RecoveryOptions,
): Promise<Recovery> {
  checkPadsWork(before, obstacles);
  const levels: RecoveryLevel[] =
    options.level === 'auto' ? ['mux', 'tile', 'cluster'] : [options.level];
  let cause = '';
  for (const level of levels) {
    const avoided = level === 'tile' ? abandonFaultyTiles(obstacles) : obstacles;
    try {
      const implementation = await (level === 'mux' ? reroute : moveAndReroute)(
        before,
        avoided,
        options,
      );
      return { level, implementation, obstacles: avoided };
    } catch (error) {
      if (!hasCode(error, 'does-not-fit', 'unroutable')) throw error;
      cause = error.problem;
    }
  }
  const [where, remedy] =
    options.level === 'auto'
      ? ['any level', 'Build with --avoid to let the pads move, or replace the chip.']
      : [`${options.level} level`, 'Try --level auto.'];
  throw new ReweaveError('unrecoverable', `cannot recover at ${where}: ${cause} ${remedy}`);
}

/** The board is wired, so a pad has no stand-in. */
function checkPadsWork({ placement }: Implementation, obstacles: Obstacles): void {
  const { design, fabric, sites } = placement;
  for (let port = design.firstInput; port < design.atomCount; port++) {
    if (obstacles.acceptsPort(design, port, sites[port])) continue;
    const cause = `pad ${padName(fabric, sites[port])} of port ${quote(design.names[port])} is faulty, and pads never move.`;
    throw new ReweaveError(
      'unrecoverable',
      `cannot recover: ${cause} Build with --avoid and rewire the board, or replace the chip.`,
    );
  }
}

/** An IOB is never given up whole, since its pads would go with it. */
function abandonFaultyTiles({ fabric, faults, abandonedTiles }: Obstacles): Obstacles {
  const tiles = faults
    .map((fault) => tileOfFault(fabric, fault))
    .filter((tile) => isLogicTile(fabric, tile));
  return new Obstacles(fabric, faults, [...new Set([...abandonedTiles, ...tiles])]);
}

/** Every cluster keeps its tile, though an element may change BLE within it. */
async function reroute(
  before: Implementation,
  obstacles: Obstacles,
  { progress }: RecoveryOptions,
): Promise<Implementation> {
  const placement = before.placement.copy();
  for (const [tile, cluster] of placement.clusters()) {
    const slots = obstacles.assignSlots(
      placement.design,
      cluster,
      tile,
      cluster.map((element) => placement.slotOf(element)),
    );
    if (slots === undefined) {
      throw new ReweaveError(
        'does-not-fit',
        `tile ${placement.fabric.tiles[tile].name} can no longer hold its cluster.`,
      );
    }
    placement.put(cluster, tile, slots);
  }
  return mend(before, placement, obstacles, { goodEnough: criticalPathPs(before), progress });
}

/** How much of a design a recovery touched. */
export function changesBetween(
  before: Implementation,
  after: Implementation,
): { netsRerouted: number; clustersMoved: number } {
  const { netOf } = before.placement.design;
  const isRerouted = (net: number, connection: number): boolean =>
    before.placement.sourceOf(net) !== after.placement.sourceOf(net) ||
    !before.routes.sameRoute(after.routes, connection);
  const moved = [...before.placement.clusters()].filter(([tile, cluster]) =>
    cluster.some((element) => after.placement.tileOf(element) !== tile),
  );
  return { netsRerouted: new Set(netOf.filter(isRerouted)).size, clustersMoved: moved.length };
}
