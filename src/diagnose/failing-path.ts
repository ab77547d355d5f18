import type { Fabric } from '../fabric/fabric.js';
import { nodeName } from '../fabric/names.js';
import type { FailingPath } from './diagnosis.js';

/** Where a path starts and which tiles it visits. Its nodes come with the most downstream first. */
export function describeRoute(
  fabric: Fabric,
  nodes: readonly number[],
): Pick<FailingPath, 'from' | 'through'> {
  const tiles = nodes.map((node) => fabric.tiles[fabric.graph.tile[node]].name).reverse();
  if (tiles.length === 0) return {};
  return {
    from: nodeName(fabric, nodes[nodes.length - 1]),
    through: tiles.filter((name, index) => name !== tiles[index - 1]),
  };
}
