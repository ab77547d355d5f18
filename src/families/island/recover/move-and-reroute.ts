import { hasCode } from '../../../base/errors.js';
import { RoutingError } from '../../../pnr/route.js';
import { implement, type ImplementOptions } from '../pnr/implement.js';
import { criticalPathPs, type Implementation } from '../pnr/implementation.js';
import type { Obstacles } from '../pnr/obstacles.js';
import type { Placement } from '../pnr/placement.js';
import { mend } from './mend.js';
import { relocate } from './relocate.js';

const TUNING = {
  /** Rounds that route. Each starts from the last, since routing shows what the estimates missed. */
  rounds: 4,
  /** Growth of the critical path that is not worth another round. */
  toleratedGrowth: 0.015,
  /** Placements that fail to route before the whole design is placed again. */
  failures: 12,
  /** Congestion on this many connections is slow to prove, and moving one cluster will not clear it. */
  hopelessConnections: 40,
};

/** Moves as few clusters as it can. If that never routes, it falls back to a full run. */
export async function moveAndReroute(
  before: Implementation,
  obstacles: Obstacles,
  { seed, progress }: ImplementOptions,
): Promise<Implementation> {
  const deadline = criticalPathPs(before);
  const goodEnough = deadline * (1 + TUNING.toleratedGrowth);
  const ruledOut = new Map<number, number[]>();
  let best: Implementation | undefined;
  let latest = before;
  for (let rounds = 0, failures = 0; rounds < TUNING.rounds && failures < TUNING.failures;) {
    let placement = latest.placement;
    try {
      placement = relocate(latest, obstacles, { deadline, ruledOut });
      latest = await mend(latest, placement, obstacles, {
        goodEnough,
        retimeKept: true,
        progress,
      });
    } catch (error) {
      if (!hasCode(error, 'does-not-fit', 'unroutable')) throw error;
      const culprit =
        error instanceof RoutingError && error.connections.length < TUNING.hopelessConnections
          ? mostInvolved(placement, error.connections)
          : undefined;
      if (best !== undefined || culprit === undefined) break;
      ruledOut.set(culprit, [...(ruledOut.get(culprit) ?? []), placement.tileOf(culprit)]);
      failures++;
      continue;
    }
    if (best === undefined || criticalPathPs(latest) < criticalPathPs(best)) best = latest;
    if (criticalPathPs(best) <= goodEnough) break;
    rounds++;
  }
  return (
    best ??
    implement(before.placement.design, obstacles, { seed, keepPadsOf: before.placement, progress })
  );
}

/** The first element of the cluster at which most of the connections start or end. */
function mostInvolved(placement: Placement, connections: readonly number[]): number | undefined {
  const { netOf, sinkOf } = placement.design;
  const ends = connections.flatMap((each) => [
    placement.tileOf(netOf[each]),
    placement.tileOf(sinkOf[each]),
  ]);
  let most = { count: 0, element: undefined as number | undefined };
  for (const [tile, cluster] of placement.clusters()) {
    const count = ends.filter((end) => end === tile).length;
    if (count > most.count) most = { count, element: cluster[0] };
  }
  return most.element;
}
