// Repairs from faults of every class, drawn from the resources that a design uses.
import { Random } from '../src/base/random.js';
import { faultName, faultsOfNode, nodesOfFault } from '../src/fabric/faults.js';
import { isWire } from '../src/fabric/graph.js';
import { isLogicTile } from '../src/families/island/fabric/island.js';
import { bitstreamDifferences } from '../src/families/island/pnr/check.js';
import { usedNodes } from '../src/families/island/pnr/implementation.js';
import { openIslandBuild } from '../src/files/build-folder.js';

/** Each fault harms the design by itself, has a resource of its own, and is not of a pad. */
export function mixedFaultsOnUsed(build: string, count: number, seed: number): string[] {
  const opened = openIslandBuild({ build });
  const random = new Random(seed);
  const taken = new Set<number>();
  const { fabric } = opened.placement;
  const { tile, kind } = fabric.graph;
  const faults = [...usedNodes(opened).keys()]
    .filter((node) => isLogicTile(fabric, tile[node]) || isWire(kind[node]))
    .flatMap((node) => faultsOfNode(fabric, node));
  const classes = [...new Set(faults.map((fault) => fabric.faultModel.classOf(fault)))];
  return Array.from({ length: count }, () => {
    const wanted = classes[random.below(classes.length)];
    const fault = random
      .shuffle(faults.filter((each) => fabric.faultModel.classOf(each) === wanted))
      .find(
        (each) =>
          !nodesOfFault(each).some((node) => taken.has(node)) &&
          bitstreamDifferences(opened.placement, opened.bitstream, [each]).length > 0,
      )!;
    for (const node of nodesOfFault(fault)) taken.add(node);
    return faultName(fabric, fault);
  });
}
