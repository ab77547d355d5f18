// The finest changes of placement: an element takes another BLE of its tile, or else leaves alone.
import { ReweaveError } from '../../../base/errors.js';
import type { Cluster } from '../../../pnr/pack.js';
import { Timing } from '../../../pnr/timing.js';
import { criticalPathPs, type Implementation } from '../pnr/implementation.js';
import { lookaheadOf } from '../pnr/lookahead.js';
import { Damage, type Obstacles } from '../pnr/obstacles.js';
import type { Placement } from '../pnr/placement.js';
import { nearestTiles } from './nearby.js';

const TUNING = {
  /** A leaving element tries this many of the nearest tiles that have room. */
  hosts: 8,
  /** What a picosecond on its own connections counts against one on the critical path. */
  localShare: 0.01,
};

/** Every cluster keeps its tile, and loses at most one element. */
export function reseat(before: Implementation, obstacles: Obstacles): Placement {
  const placement = before.placement.copy();
  const clusters = placement.clusters();
  const crowded = [...clusters].filter(([tile, cluster]) => {
    if (obstacles.damaged[tile] === Damage.None) return false;
    const slots = obstacles.assignSlots(
      placement.design,
      cluster,
      tile,
      slotsFor(placement, cluster, tile),
    );
    if (slots !== undefined) placement.put(cluster, tile, slots);
    return slots === undefined;
  });
  for (const [tile] of crowded) sendOneAway(before, placement, tile, obstacles);
  return placement;
}

/** Those in the tile stay where they are, and a newcomer takes a free BLE. */
function slotsFor(placement: Placement, cluster: Cluster, tile: number): number[] {
  const slots = cluster.map((each) =>
    placement.tileOf(each) === tile ? placement.slotOf(each) : -1,
  );
  const free = placement.fabric.logicBlocks[tile].bles.findIndex(
    (_, slot) => !slots.includes(slot),
  );
  return slots.map((slot) => (slot < 0 ? free : slot));
}

function sendOneAway(
  before: Implementation,
  placement: Placement,
  tile: number,
  obstacles: Obstacles,
): void {
  const { design, fabric } = placement;
  const clusters = placement.clusters();
  const seat = (cluster: Cluster, at: number): number[] | undefined =>
    cluster.length <= fabric.architecture.clusterSize && obstacles.hasWiresFor(design, cluster, at)
      ? obstacles.assignSlots(design, cluster, at, slotsFor(placement, cluster, at))
      : undefined;
  const cluster = clusters.get(tile) ?? [];
  const priceOf = movePricer(before, placement);
  let best: { price: number; make: () => void } | undefined;
  for (const element of cluster) {
    const staying = cluster.filter((other) => other !== element);
    const joined = (host: number): Cluster => [...(clusters.get(host) ?? []), element];
    const kept = seat(staying, tile);
    if (kept === undefined || staying.length === 0) continue;
    for (const host of nearestTiles(
      fabric,
      tile,
      TUNING.hosts,
      (at) => seat(joined(at), at) !== undefined,
    )) {
      const price = priceOf(element, host);
      const slots = seat(joined(host), host);
      if (slots === undefined || price >= (best?.price ?? Infinity)) continue;
      const make = (): void => {
        placement.put(staying, tile, kept);
        placement.put(joined(host), host, slots);
      };
      best = { price, make };
    }
  }
  if (best === undefined) {
    throw new ReweaveError(
      'does-not-fit',
      `tile ${fabric.tiles[tile].name} can no longer hold its cluster.`,
    );
  }
  best.make();
}

function movePricer(
  before: Implementation,
  placement: Placement,
): (element: number, host: number) => number {
  const { design, fabric } = placement;
  const lookahead = lookaheadOf(fabric);
  const timing = new Timing(design, fabric);
  const deadline = criticalPathPs(before);
  return (element, host) => {
    const tileOf = (atom: number): number => (atom === element ? host : placement.tileOf(atom));
    const inputs = Array.from(
      design.inputNets(element),
      (_, input) => design.inputStart[element] + input,
    );
    let local = 0;
    before.routes.sum(fabric.graph.delayPs, timing.delay);
    for (const connection of [...inputs, ...design.connectionsOf(element)]) {
      const delay = lookahead.between(
        tileOf(design.netOf[connection]),
        tileOf(design.sinkOf[connection]),
      );
      timing.delay[connection] = delay;
      local += delay;
    }
    return Math.max(timing.measure(), deadline) + TUNING.localShare * local;
  };
}
