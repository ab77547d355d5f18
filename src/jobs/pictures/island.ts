import { isWire } from '../../fabric/graph.js';
import { nodeName } from '../../fabric/names.js';
import type { IslandBuild } from '../../families/island/build/island-build.js';
import type { Island } from '../../families/island/fabric/island.js';
import { timingOf, usedNodes } from '../../families/island/pnr/implementation.js';
import { ItemLists, type PicturedBuild, type PicturedFabric, type PicturedTile } from './parts.js';

export function drawIsland(fabric: Island): PicturedFabric {
  const lists = new ItemLists(fabric.graph);
  const tiles = fabric.tiles.map(
    ({ name, x, y, z, isSpare, firstNode, nodeCount }, tile): PicturedTile => {
      const nodes = Array.from({ length: nodeCount }, (_, index) => firstNode + index);
      const logicKind = isSpare ? 'spare' : 'logic';
      const kind = tile < fabric.logicBlocks.length ? logicKind : 'iob';
      return { name, x, y, z, kind, items: lists.indexOf(nodes) };
    },
  );
  return { fabric: { name: fabric.name, ...fabric.grid }, tiles, itemLists: lists.all() };
}

export function drawIslandBuild(build: IslandBuild): PicturedBuild {
  const { fabric, design } = build.placement;
  const { graph, tiles, grid } = fabric;
  const path = timingOf(build).longestPath();
  const critical = new Set(path.flatMap((connection) => [...build.routes.nodesOf(connection)]));
  const used = [...usedNodes(build)];
  const within = (position: number, last: number): number =>
    Math.max(0, Math.min(last + 1, position));
  const { shifts } = build.obstacles;
  const namesWhere = (holds: (tile: number) => boolean): string[] =>
    tiles.filter((_, tile) => holds(tile)).map(({ name }) => name);
  const wires = used
    .filter(([node]) => isWire(graph.kind[node]) && graph.span[node] > 0)
    .map(([node, net]) => ({
      resource: nodeName(fabric, node),
      net,
      from: tiles[graph.tile[node]],
      to: { x: within(graph.endX[node], grid.columns), y: within(graph.endY[node], grid.rows) },
      track: graph.wireClass[node],
      isCritical: critical.has(node),
    }));
  return {
    summary: build.summary(),
    wires,
    tiles: [...build.placement.clusters().keys()].map((tile) => tiles[tile].name),
    skipped: namesWhere((tile) => shifts.homeOf(tile) < 0 && !tiles[tile].isSpare),
    shifted: namesWhere((tile) => shifts.homeOf(tile) === tile - 1 && tile > 0),
    nets: used.map(([node, net]) => [nodeName(fabric, node), net] as const),
    criticalNets: path.map((connection) => design.names[design.netOf[connection]]),
  };
}
