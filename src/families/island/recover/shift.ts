// Column-shift recovery. The design's bits stay as they are, and only shift codes change.
import { ReweaveError } from '../../../base/errors.js';
import { listed } from '../../../base/words.js';
import type { NodeFault } from '../../../fabric/fault-model.js';
import { faultName } from '../../../fabric/faults.js';
import { NodeKind } from '../../../fabric/graph.js';
import { NodeState } from '../../../pnr/hindrances.js';
import type { Shifts } from '../fabric/shifts.js';
import { assemble, traceRoutes } from '../pnr/assemble.js';
import type { Implementation } from '../pnr/implementation.js';
import type { Obstacles } from '../pnr/obstacles.js';
import { harmByColumn } from '../pnr/spare-columns.js';
import { soundRoutes } from './mend.js';

/** Where a design stands once its chip's shift codes are changed. */
export function applyShifts(before: Implementation, from: Shifts, to: Shifts): Implementation {
  if (from.codes.every((code, array) => code === to.codes[array])) return before;
  const bitstream = assemble(before, from);
  to.writeTo(bitstream.configuration);
  const placement = before.placement.copy();
  for (const [tile, cluster] of before.placement.clusters()) {
    const slots = cluster.map((element) => placement.slotOf(element));
    placement.put(cluster, to.hostOf(from.homeOf(tile)), slots);
  }
  const routes = traceRoutes(placement, bitstream);
  if (routes === undefined) throw new Error('a column shift changed a connection');
  return { placement, routes };
}

/** Throws the reason, unless the shifts of `obstacles` alone keep the shifted design off every fault. */
export function checkShiftSuffices(shifted: Implementation, obstacles: Obstacles): void {
  const { fabric, faults, abandonedTiles } = obstacles;
  harmByColumn(fabric, faults, abandonedTiles).forEach((harm, array) => {
    const { name, columns } = fabric.tileArrays[array];
    const faulty = columns
      .filter((_, column) => harm[column] > 0)
      .map(([tile]) => fabric.tiles[tile]);
    if (faulty.length < 2) return;
    const names = listed(faulty.map(({ x, isSpare }) => `X${x}${isSpare ? ' (the spare)' : ''}`));
    const cause = `tile array ${name} has faults in columns ${names}, and a shift skips only one.`;
    throw new ReweaveError('does-not-fit', cause);
  });
  const fault = faultInUse(shifted, obstacles);
  if (fault === undefined) return;
  const stored =
    fault.site === 'cell' ? { ...fault, node: obstacles.shifts.homeNode(fault.node) } : fault;
  const cause = `the design still uses ${faultName(fabric, stored)}: ${whyItStays(fault, obstacles)}.`;
  throw new ReweaveError('does-not-fit', cause);
}

function faultInUse(
  { placement, routes }: Implementation,
  obstacles: Obstacles,
): NodeFault | undefined {
  const { design, fabric } = placement;
  const sound = soundRoutes({ placement, routes }, placement, obstacles);
  const suspects: number[] = [];
  for (let element = 0; element < design.firstInput; element++) {
    const { lut, flipFlop, output } = placement.bleOf(element);
    const isSeated = obstacles.bleAccepts(
      design,
      element,
      placement.tileOf(element),
      placement.slotOf(element),
    );
    if (!isSeated) suspects.push(lut, output, flipFlop, ...fabric.graph.inputsOf(lut));
  }
  design.netOf.forEach((net, connection) => {
    if (sound.length[connection] > 0) return;
    const nodes = [placement.sourceOf(net), ...routes.nodesOf(connection)];
    const broken = nodes.filter(
      (node, index) => index > 0 && !obstacles.passes(node, nodes[index - 1]),
    );
    suspects.push(
      ...(broken.length > 0 ? broken : [placement.bleOf(design.sinkOf[connection]).lut]),
    );
  });
  const culprit = suspects.find(
    (node) => obstacles.state[node] !== NodeState.Free && obstacles.faultsAt(node).length > 0,
  );
  return culprit === undefined ? undefined : obstacles.faultsAt(culprit)[0];
}

function whyItStays(fault: NodeFault, { fabric }: Obstacles): string {
  const { graph } = fabric;
  const [block] = graph.labels[graph.label[fault.node]].split('.');
  if (fault.site === 'bridge') return 'the bridge reaches a wire outside the idle column';
  if (block === 'IOB') return 'an IOB has no spare';
  if (block === 'IF' || block === 'LONG')
    return 'it lies between tile arrays, where nothing shifts';
  if (graph.kind[fault.node] === NodeKind.Selector) return 'a bypass selector has no spare';
  return fault.site === 'cell'
    ? 'a stuck configuration cell follows its bits to the next tile'
    : 'the shift needs that bypass wire';
}
