import { NodeKind } from '../../fabric/graph.js';
import { nodeName } from '../../fabric/names.js';
import { longestPath } from '../../families/fabulous/build/adopted-design.js';
import type { FabulousBuild } from '../../families/fabulous/build/fabulous-build.js';
import type { Fabulous } from '../../families/fabulous/fabric/fabulous.js';
import { tileKindsOf } from '../../families/fabulous/fabric/tile-kinds.js';
import { ItemLists, type PicturedBuild, type PicturedFabric, type PicturedWire } from './parts.js';

export function drawFabulous(fabric: Fabulous): PicturedFabric {
  const { name, family, model, graph, faultModel } = fabric;
  const kinds = tileKindsOf(fabric);
  const lists = new ItemLists(graph);
  // The gates inside a block are only one way to compute what it does.
  const isReal = (node: number): boolean =>
    graph.kind[node] !== NodeKind.Gate || faultModel.outputs(node) > 0;
  const tiles = fabric.tiles.map(({ name: tileName, x, y, z, firstNode, nodeCount }, tile) => {
    const nodes = Array.from({ length: nodeCount }, (_, index) => firstNode + index);
    return {
      name: tileName,
      x,
      y,
      z,
      kind: kinds[tile],
      items: lists.indexOf(nodes.filter(isReal)),
    };
  });
  return {
    fabric: { name, family, columns: model.columns, rows: model.rows, layers: 1 },
    tiles,
    itemLists: lists.all(),
  };
}

/** A wire is drawn from its MUX's tile to each other tile that reads it. */
export function drawFabulousBuild(build: FabulousBuild): PicturedBuild {
  const { fabric, design } = build;
  const { graph, tiles } = fabric;
  const path = longestPath(design).links.filter(({ route }) => route.length > 0);
  const nets = new Map<number, string>();
  const wires = new Map<string, PicturedWire>();
  // The critical links come last, so that a wire which they share counts as theirs.
  for (const link of [...design.links, ...path]) {
    const net = build.netName(link.source);
    const hasTile =
      !fabric.constants.includes(link.source) && link.source !== fabric.dedicatedClock;
    const nodes = hasTile ? [link.source, ...link.route] : link.route;
    nodes.forEach((node, step) => {
      nets.set(node, net);
      const next = nodes.at(step + 1);
      if (next === undefined || graph.tile[next] === graph.tile[node]) return;
      wires.set(`${node} ${graph.tile[next]}`, {
        resource: nodeName(fabric, node),
        net,
        from: tiles[graph.tile[node]],
        to: tiles[graph.tile[next]],
        track: graph.label[node],
        isCritical: path.includes(link),
      });
    });
  }
  return {
    summary: build.summary(),
    wires: [...wires.values()],
    tiles: tilesWithLogic(build),
    nets: [...nets].map(([node, net]) => [nodeName(fabric, node), net] as const),
    criticalNets: path.map(({ source }) => build.netName(source)),
  };
}

/** An empty LUT that some unused pin happens to follow is no logic. */
function tilesWithLogic({ fabric, design }: FabulousBuild): string[] {
  const parts = [
    ...fabric.sites.flatMap(({ nodes }) => nodes),
    ...fabric.blocks.flatMap(({ outputs }) => outputs),
  ];
  const working = parts.filter((node) => (design.linksInto.get(node)?.length ?? 0) > 0);
  return [...new Set(working.map((node) => fabric.tiles[fabric.graph.tile[node]].name))];
}
