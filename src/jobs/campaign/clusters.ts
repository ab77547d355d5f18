// Faults that lie together, as those of one particle do. They hide each other, so they are the hard trials.
import type { Random } from '../../base/random.js';
import { nodesOfTile, type Fabric } from '../../fabric/fabric.js';
import type { FaultClassName, NodeFault } from '../../fabric/fault-model.js';
import { faultsOfNode, nodesOfFault } from '../../fabric/faults.js';
import { isMux, NodeKind } from '../../fabric/graph.js';

/** A `lut` includes the MUXes that drive its pins. */
export const CLUSTERS = ['tile', 'lut', 'node'] as const;
export type Cluster = (typeof CLUSTERS)[number];

const PLACES_TRIED = 10_000;

/** `count` faults in one random place. Nothing, if no place that was tried has room for them. */
export function drawCluster(
  fabric: Fabric,
  within: Cluster,
  classes: readonly FaultClassName[],
  count: number,
  random: Random,
): NodeFault[] | undefined {
  for (const nodes of placesOf(fabric, within, random)) {
    let free = nodes
      .flatMap((node) => faultsOfNode(fabric, node))
      .filter((fault) => classes.includes(fabric.faultModel.classOf(fault)));
    const drawn: NodeFault[] = [];
    while (drawn.length < count && free.length > 0) {
      const fault = drawByClass(fabric, free, random);
      drawn.push(fault);
      free = free.filter((other) =>
        within === 'node' ? !sharePart(fault, other) : !shareNode(fault, other),
      );
    }
    if (drawn.length === count) return drawn;
  }
  return undefined;
}

/** The nodes of each place, in random order. */
function* placesOf(fabric: Fabric, within: Cluster, random: Random): Generator<number[]> {
  const { graph, tiles } = fabric;
  if (within === 'tile') {
    for (const tile of random.shuffle([...tiles.keys()])) yield nodesOfTile(fabric, tile);
  } else if (within === 'lut') {
    const luts = [...graph.kind.keys()].filter((node) => graph.kind[node] === NodeKind.Lut);
    for (const lut of random.shuffle(luts))
      yield [lut, ...graph.inputsOf(lut).filter((pin) => isMux(graph.kind[pin]))];
  } else {
    for (let tried = 0; tried < PLACES_TRIED; tried++) yield [random.below(graph.size)];
  }
}

function drawByClass(
  { faultModel }: Fabric,
  faults: readonly NodeFault[],
  random: Random,
): NodeFault {
  const classes = [...new Set(faults.map((fault) => faultModel.classOf(fault)))];
  const wanted = classes[random.below(classes.length)];
  const ofClass = faults.filter((fault) => faultModel.classOf(fault) === wanted);
  return ofClass[random.below(ofClass.length)];
}

function shareNode(one: NodeFault, two: NodeFault): boolean {
  return nodesOfFault(one).some((node) => nodesOfFault(two).includes(node));
}

/** Of two faults on one node. A wire has one bridge at most. */
function sharePart(one: NodeFault, two: NodeFault): boolean {
  if (one.site === 'bridge' || two.site === 'bridge') return one.site === two.site;
  return one.site === two.site && one.index === two.index;
}
