import { badInput, type Location } from '../base/errors.js';
import { quote, suggestion } from '../base/words.js';
import { nameFinder } from '../netlist/netlist.js';
import { perFabric, type Fabric } from './fabric.js';

const tileIndex = perFabric(({ tiles }) => new Map(tiles.map(({ name }, tile) => [name, tile])));

/** Finds a label as it is typed, or else in another case. */
const labelIndex = perFabric(({ graph: { labels } }) => {
  const find = nameFinder(labels);
  const index = new Map(labels.map((label, position) => [label, position]));
  return (typed: string): number => index.get(find(typed) ?? '') ?? -1;
});

/** Tile, block and item, as in `X3Y5.SB.E2`. */
export function nodeName({ graph, tiles }: Fabric, node: number): string {
  return `${tiles[graph.tile[node]].name}.${graph.labels[graph.label[node]]}`;
}

export function findTile(fabric: Fabric, name: string, at?: Location): number {
  const tile = tileIndex(fabric).get(name.toUpperCase());
  if (tile !== undefined) return tile;
  throw badInput(`${fabric.name} has no tile ${quote(name)}. ${fabric.extent}`, at);
}

export function findNode(fabric: Fabric, name: string, at?: Location): number {
  const { graph } = fabric;
  const [tileName, ...rest] = name.split('.');
  const tile = findTile(fabric, tileName, at);
  const label = labelIndex(fabric)(rest.join('.'));
  const { firstNode, nodeCount } = fabric.tiles[tile];
  const offset = graph.label.subarray(firstNode, firstNode + nodeCount).indexOf(label);
  if (offset >= 0) return firstNode + offset;

  const known = Array.from({ length: nodeCount }, (_, node) => nodeName(fabric, firstNode + node));
  const cause = `${fabric.name} has no resource ${quote(name)}.`;
  throw badInput(`${cause}${suggestion(name, known)} "reweave faults" lists the names.`, at);
}
