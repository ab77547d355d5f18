// The pins that a test must hold at a level: the enables of pads, and quiet pins of opaque blocks.
import { perFabric } from '../../../fabric/fabric.js';
import { NodeKind } from '../../../fabric/graph.js';
import { NodeState, type Hindrances } from '../../../pnr/hindrances.js';
import { DriverPin, type Fabulous } from '../fabric/fabulous.js';
import { PadRole } from '../predict/stimulus.js';
import { Rank, type Loom } from './loom.js';
import type { Paths } from './paths.js';

const invertersOf = perFabric(({ sites }: Fabulous) =>
  sites.flatMap(({ nodes }) => (nodes.length === 1 ? nodes : [])),
);

/** False if a quiet pin cannot be held. */
export function tiePins(loom: Loom, paths: Paths, hindrances: Hindrances): boolean {
  const { fabric, graph, roles } = loom;
  const { padDrivesAt } = fabric.model;
  const tie = (pin: number, level: number): boolean => tieTo(loom, paths, hindrances, pin, level);
  for (const [pad, { direction, driver, enablePin }] of fabric.pads.entries()) {
    // The enable of a one-way pad does nothing, but it should not say otherwise than the pin does.
    if (direction !== 'both')
      tie(enablePin, direction === 'output' ? padDrivesAt : 1 - padDrivesAt);
    if (direction !== 'both' || roles[pad] === PadRole.Output) continue;
    // If a fault may keep this driver on, the rig stays off the pin.
    if (!tie(graph.input(driver, DriverPin.Enable), 0)) roles[pad] = PadRole.Idle;
  }
  return fabric.opaquePins.every(
    ({ node, quietAt }) => quietAt === undefined || tie(node, quietAt),
  );
}

/** Holds a pin at a level, by the shortest way from a constant, or from a LUT that can be made one. */
export function tieTo(
  loom: Loom,
  paths: Paths,
  hindrances: Hindrances,
  pin: number,
  level: number,
): boolean {
  const { graph } = loom;
  if (!loom.isFree(pin))
    return loom.carriesValue(pin) && loom.sourceLevel[loom.sourceOf(pin)] === level;
  const isInverter = (node: number): boolean => graph.kind[node] === NodeKind.Gate;
  const wanted = isInverter(pin) ? 1 - level : level;
  const isSpareLut = (node: number): boolean =>
    graph.kind[node] === NodeKind.Lut &&
    loom.sourceRank[node] === Rank.None &&
    hindrances.state[node] === NodeState.Free;
  const isAtLevel = (node: number): boolean =>
    loom.carriesValue(node) &&
    !isInverter(node) &&
    loom.sourceLevel[loom.sourceOf(node)] === wanted;
  const inverters = invertersOf(loom.fabric);
  const path = paths.into(pin, (node) => isAtLevel(node) || isSpareLut(node), inverters);
  if (path === undefined) return false;
  if (isSpareLut(path[0])) loom.addConstant(path[0], wanted);
  loom.lay(path);
  for (const node of path) loom.isPinned[node] = 1;
  return true;
}

export function addFixedSources(loom: Loom): void {
  const { constants, restingLevels, pads, dedicatedClock } = loom.fabric;
  for (const [level, node] of constants.entries()) loom.addConstant(node, level);
  for (const [node, level] of restingLevels) loom.addConstant(node, level);
  for (const { receiver, held } of pads) if (held !== undefined) loom.addConstant(receiver, held);
  loom.sourceRank[dedicatedClock] = Rank.ClockSource;
}
