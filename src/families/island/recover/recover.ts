import { ReweaveError } from '../../../base/errors.js';
import { quote } from '../../../base/words.js';
import type { Fault } from '../../../fabric/fault-model.js';
import { isNodeFault, nodesOfFault, tilesOfFault } from '../../../fabric/faults.js';
import { isBypassing } from '../../../fabric/graph.js';
import {
  levelsFor,
  tryLevels,
  type Changes,
  type RecoveryLevel,
  type RecoveryOptions,
} from '../../../recover/levels.js';
import { isLogicTile, padName } from '../fabric/island.js';
import { criticalPathPs, type Implementation } from '../pnr/implementation.js';
import { Obstacles } from '../pnr/obstacles.js';
import { bestShifts } from '../pnr/spare-columns.js';
import { mend } from './mend.js';
import { moveAndReroute } from './move-and-reroute.js';
import { reseat } from './reseat.js';
import { applyShifts, checkShiftSuffices } from './shift.js';

export interface Recovery {
  readonly level: RecoveryLevel;
  readonly implementation: Implementation;
  readonly obstacles: Obstacles;
  readonly changes: Changes;
}

/** Changes an implementation, as little as its level allows, so that it keeps off `faults`. */
export async function recoverImplementation(
  before: Implementation & { readonly obstacles: Obstacles },
  faults: readonly Fault[],
  options: RecoveryOptions,
): Promise<Recovery> {
  const { fabric, abandonedTiles, shifts: oldShifts } = before.obstacles;
  const levels = levelsFor(options.level, fabric, fabric.tileArrays.length > 0);
  const mayShift = levels.includes('shift') || faults.some(({ site }) => site === 'code');
  const shifts = mayShift ? bestShifts(fabric, faults, abandonedTiles, oldShifts) : oldShifts;
  const obstacles = new Obstacles(fabric, faults, abandonedTiles, shifts);
  obstacles.checkMayHold(before.placement.design);
  checkPadsWork(before, obstacles);
  const shifted = applyShifts(before, oldShifts, shifts);
  const arraysShifted = shifts.codes.filter(
    (code, array) => code !== oldShifts.codes[array],
  ).length;
  const lastResort = 'Build with --avoid to let the pads move, or replace the chip.';
  return tryLevels(options.level, levels, lastResort, async (level) => {
    const avoided = level === 'tile' ? abandonFaultyTiles(obstacles) : obstacles;
    const implementation = await recoverAt(level, shifted, avoided, options);
    const changes = { ...changesBetween(shifted, implementation), arraysShifted };
    return { level, implementation, obstacles: avoided, changes };
  });
}

async function recoverAt(
  level: RecoveryLevel,
  before: Implementation,
  obstacles: Obstacles,
  options: RecoveryOptions,
): Promise<Implementation> {
  if (level === 'shift') {
    checkShiftSuffices(before, obstacles);
    return before;
  }
  if (level !== 'mux') return moveAndReroute(before, obstacles, options);
  const { progress } = options;
  return mend(before, reseat(before, obstacles), obstacles, {
    goodEnough: criticalPathPs(before),
    progress,
  });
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

/** An IOB is never given up whole, since its pads would go with it; nor is a tile for its bypass. */
function abandonFaultyTiles({
  fabric,
  faults,
  acting,
  abandonedTiles,
  shifts,
}: Obstacles): Obstacles {
  const { graph } = fabric;
  const tiles = acting
    .filter(({ site }) => site !== 'code')
    .flatMap((fault) =>
      isNodeFault(fault)
        ? nodesOfFault(fault).flatMap((node) =>
            isBypassing(graph.kind[node]) ? [] : graph.tile[node],
          )
        : tilesOfFault(fabric, fault),
    )
    .filter((tile) => isLogicTile(fabric, tile));
  return new Obstacles(fabric, faults, [...new Set([...abandonedTiles, ...tiles])], shifts);
}

function changesBetween(
  before: Implementation,
  after: Implementation,
): Omit<Changes, 'arraysShifted'> {
  const { netOf } = before.placement.design;
  const isRerouted = (net: number, connection: number): boolean =>
    before.placement.sourceOf(net) !== after.placement.sourceOf(net) ||
    !before.routes.sameRoute(after.routes, connection);
  const changes = {
    netsRerouted: new Set(netOf.filter(isRerouted)).size,
    clustersMoved: 0,
    blesMoved: 0,
  };
  for (const [tile, cluster] of before.placement.clusters()) {
    const left = cluster.filter((element) => after.placement.tileOf(element) !== tile).length;
    if (left === cluster.length) changes.clustersMoved++;
    else changes.blesMoved += left;
  }
  return changes;
}
