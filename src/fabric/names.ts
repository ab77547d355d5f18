import { badInput, type Location } from '../base/errors.js';
import { quote, suggestion } from '../base/words.js';
import { perFabric, type Fabric } from './fabric.js';

const tileIndex = perFabric(({ tiles }) => new Map(tiles.map(({ name }, tile) => [name, tile])));

/** Tile, block and item, as in `X3Y5.SB.E2`. */
export function nodeName({ graph, tiles }: Fabric, node: number): string {
  return `${tiles[graph.tile[node]].name}.${graph.labels[graph.label[node]]}`;
}

export function padName(fabric: Fabric, pad: number): string {
  return nodeName(fabric, fabric.pads[pad].input);
}

export function findTile(fabric: Fabric, name: string, at?: Location): number {
  const tile = tileIndex(fabric).get(name.toUpperCase());
  if (tile !== undefined) return tile;
  const fabricName = fabric.architecture.name;
  const [first, last] = [0, fabric.logicBlocks.length - 1].map((each) => fabric.tiles[each].name);
  const extent = `Its tiles are ${first} to ${last}, with IOBs around them.`;
  throw badInput(`${fabricName} has no tile ${quote(name)}. ${extent}`, at);
}

export function findNode(fabric: Fabric, name: string, at?: Location): number {
  const { graph } = fabric;
  const [tileName, ...rest] = name.split('.');
  const tile = findTile(fabric, tileName, at);
  const label = graph.labels.indexOf(rest.join('.').toUpperCase());
  const { firstNode, nodeCount } = fabric.tiles[tile];
  const offset = graph.label.subarray(firstNode, firstNode + nodeCount).indexOf(label);
  if (offset >= 0) return firstNode + offset;

  const known = Array.from({ length: nodeCount }, (_, node) => nodeName(fabric, firstNode + node));
  const cause = `${fabric.architecture.name} has no resource ${quote(name)}.`;
  throw badInput(`${cause}${suggestion(name, known)} "reweave faults" lists the names.`, at);
}
