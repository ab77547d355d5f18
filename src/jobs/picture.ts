// All that a report draws, as plain data.
import * as z from 'zod';
import { badInput } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import type { Diagnosis } from '../diagnose/diagnosis.js';
import { faultName, parseFault, tilesOfFault } from '../fabric/faults.js';
import { isWire } from '../fabric/graph.js';
import { nodeName } from '../fabric/names.js';
import type { BuildSummary } from '../families/build.js';
import type { IslandBuild } from '../families/island/build/island-build.js';
import { asIsland, type Island } from '../families/island/fabric/island.js';
import { timingOf, usedNodes } from '../families/island/pnr/implementation.js';
import { loadFabric } from '../families/registry.js';
import { fabricOfBuild, openIslandBuild } from '../files/build-folder.js';
import { pathSchema, type FabricOption } from '../files/options.js';

export interface PictureOptions extends FabricOption {
  diagnosis?: Diagnosis | undefined;
  /** Build folders: the design as it was, and as it was recovered. */
  before?: string | undefined;
  after?: string | undefined;
}

export interface PicturedTile {
  readonly name: string;
  readonly x: number;
  readonly y: number;
  readonly z: number;
  readonly kind: 'logic' | 'spare' | 'iob';
  /** An index into `itemLists`. */
  readonly items: number;
}

export interface PicturedWire {
  readonly resource: string;
  readonly net: string;
  readonly from: { readonly x: number; readonly y: number; readonly z: number };
  readonly to: { readonly x: number; readonly y: number };
  /** Tells it from the other wires of its channel. */
  readonly track: number;
  readonly isCritical: boolean;
}

export interface PicturedBuild {
  readonly summary: BuildSummary;
  readonly wires: readonly PicturedWire[];
  readonly tiles: readonly string[];
  /** The net on each resource in use. */
  readonly nets: readonly (readonly [resource: string, net: string])[];
  readonly criticalNets: readonly string[];
}

export interface ChipPicture {
  readonly fabric: {
    readonly name: string;
    readonly columns: number;
    readonly rows: number;
    readonly layers: number;
  };
  readonly tiles: readonly PicturedTile[];
  /** The names of a tile's resources within it. Most tiles share a list. */
  readonly itemLists: readonly (readonly string[])[];
  /** Diagnosed faults, and those that the latest build avoids. */
  readonly faults: readonly { readonly name: string; readonly tiles: readonly string[] }[];
  readonly diagnosis?: Diagnosis | undefined;
  readonly before?: PicturedBuild | undefined;
  readonly after?: PicturedBuild | undefined;
}

const NOT_DRAWN =
  'is a FABulous fabric, which the report cannot draw. Leave --report out, and use --json.';

/** Refuses a fabric that has no drawing, before any test is spent on it. */
export function checkDrawable(options: FabricOption & { build?: string | undefined }): void {
  const { arch, build } = options;
  asIsland(build === undefined ? loadFabric(arch) : fabricOfBuild({ build, arch }), NOT_DRAWN);
}

const optional = pathSchema.optional();

export function pictureBuild(build: string): PicturedBuild {
  return drawBuild(openIslandBuild({ build }));
}

/** `earlier` stands in for `before`, where that folder has been written over since. */
export function pictureChip(options: PictureOptions, earlier?: PicturedBuild): ChipPicture {
  const { arch, ...folders } = checkOptions(
    options,
    z.object({ arch: optional, before: optional, after: optional }),
  );
  const { diagnosis } = options;
  if (diagnosis?.fabric.family !== undefined)
    throw badInput(`${diagnosis.fabric.name} ${NOT_DRAWN}`);
  const [before, after] = [folders.before, folders.after].map((build) =>
    build === undefined ? undefined : openIslandBuild({ build, arch }),
  );
  const fabric =
    (after ?? before)?.placement.fabric ??
    asIsland(loadFabric(arch ?? diagnosis?.fabric.name), NOT_DRAWN);
  const fingerprints = [diagnosis?.fabric, before?.placement.fabric].map(
    (each) => each?.fingerprint ?? fabric.fingerprint,
  );
  if (fingerprints.some((fingerprint) => fingerprint !== fabric.fingerprint)) {
    throw badInput('the parts of the report are of different fabrics. Give those of one chip.');
  }
  const diagnosed = (diagnosis?.faults ?? []).flatMap(({ candidates }) => candidates);
  const avoided = diagnosis === undefined ? (after?.obstacles.faults ?? []) : [];
  const faults = [...diagnosed.map((name) => parseFault(fabric, name)), ...avoided].map(
    (fault) => ({
      name: faultName(fabric, fault),
      tiles: tilesOfFault(fabric, fault).map((tile) => fabric.tiles[tile].name),
    }),
  );
  return {
    fabric: { name: fabric.name, ...fabric.grid },
    ...drawTiles(fabric),
    faults,
    diagnosis,
    before: earlier ?? (before && drawBuild(before)),
    after: after && drawBuild(after),
  };
}

function drawTiles({
  tiles,
  graph,
  logicBlocks,
}: Island): Pick<ChipPicture, 'tiles' | 'itemLists'> {
  const lists = new Map<string, number>();
  const pictured = tiles.map(
    ({ name, x, y, z: layer, isSpare, firstNode, nodeCount }, tile): PicturedTile => {
      const key = graph.label.subarray(firstNode, firstNode + nodeCount).join();
      if (!lists.has(key)) lists.set(key, lists.size);
      const kind = tile >= logicBlocks.length ? 'iob' : isSpare ? 'spare' : 'logic';
      return { name, x, y, z: layer, kind, items: lists.get(key) ?? 0 };
    },
  );
  return {
    tiles: pictured,
    itemLists: [...lists.keys()].map((key) =>
      key.split(',').map((label) => graph.labels[Number(label)]),
    ),
  };
}

function drawBuild(build: IslandBuild): PicturedBuild {
  const { fabric, design } = build.placement;
  const { graph, tiles, grid } = fabric;
  const path = timingOf(build).longestPath();
  const critical = new Set(path.flatMap((connection) => [...build.routes.nodesOf(connection)]));
  const used = [...usedNodes(build)];
  const within = (position: number, last: number): number =>
    Math.max(0, Math.min(last + 1, position));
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
    nets: used.map(([node, net]) => [nodeName(fabric, node), net] as const),
    criticalNets: path.map((connection) => design.names[design.netOf[connection]]),
  };
}
