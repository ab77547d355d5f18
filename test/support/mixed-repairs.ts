// Repairs from faults of every class, drawn from the resources that a design uses.
import { Random } from '../../src/base/random.js';
import { classOfFault, faultName, faultsOfNode, nodesOfFault } from '../../src/fabric/faults.js';
import { isLogicTile } from '../../src/fabric/fabric.js';
import { isWire } from '../../src/fabric/graph.js';
import { openBuild } from '../../src/flow/build-folder.js';
import { bitstreamDifferences } from '../../src/pnr/check.js';
import { usedNodes } from '../../src/pnr/implementation.js';

/** Each fault harms the design by itself, has a resource of its own, and is not of a pad. */
export function mixedFaultsOnUsed(build: string, count: number, seed: number): string[] {
  const [opened, random, taken] = [openBuild({ build }), new Random(seed), new Set<number>()];
  const { fabric } = opened.placement;
  const { tile, kind } = fabric.graph;
  const faults = [...usedNodes(opened).keys()]
    .filter((node) => isLogicTile(fabric, tile[node]) || isWire(kind[node]))
    .flatMap((node) => faultsOfNode(fabric, node));
  const classes = [...new Set(faults.map((fault) => classOfFault(fabric, fault)))];
  return Array.from({ length: count }, () => {
    const wanted = classes[random.below(classes.length)];
    const fault = random
      .shuffle(faults.filter((each) => classOfFault(fabric, each) === wanted))
      .find(
        (each) =>
          !nodesOfFault(each).some((node) => taken.has(node)) &&
          bitstreamDifferences(opened.placement, opened.bitstream, [each]).length > 0,
      )!;
    for (const node of nodesOfFault(fault)) taken.add(node);
    return faultName(fabric, fault);
  });
}
