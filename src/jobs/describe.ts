import * as z from 'zod';
import { checkOptions } from '../base/json.js';
import type { Fabric } from '../fabric/fabric.js';
import { FAULT_CLASS_NAMES, type FaultClassName } from '../fabric/fault-model.js';
import { enumerateFaults, faultName } from '../fabric/faults.js';
import { NodeKind } from '../fabric/graph.js';
import { laneCount, type Architecture } from '../families/island/fabric/architecture.js';
import type { FaultClass } from '../families/island/fabric/fault-model.js';
import { asIsland } from '../families/island/fabric/island.js';
import { loadFabric } from '../families/registry.js';
import { pathSchema, type FabricOption } from '../files/options.js';

export interface FabricDescription {
  name: string;
  fingerprint: string;
  columns: number;
  rows: number;
  channelWidth: number;
  configBits: number;
  /** Where the configuration bits of one tile and of the first IOB go. */
  bits: { sb: number; cb: number; crossbar: number; bles: number; tile: number; iob: number };
  sbMuxes: number;
  layers: number;
  tileArrays: number;
  spareTiles: number;
  /** Those of spare tiles are not counted. */
  luts: number;
  iobs: number;
  pads: number;
  scanBits: number;
  parameters: Architecture;
}

export interface ListFaultsOptions extends FabricOption {
  class?: FaultClass | undefined;
}

/** The same, with the classes of any family. */
export type AnyListFaultsOptions = FabricOption & { class?: FaultClassName | undefined };

const optionsSchema = z.object({
  arch: pathSchema.optional(),
  class: z.enum(FAULT_CLASS_NAMES).optional(),
});

export function describeFabric(options: FabricOption = {}): FabricDescription {
  const fabric = asIsland(
    loadFabric(checkOptions(options, optionsSchema).arch),
    'is a FABulous fabric. Describe it with describeFabulous.',
  );
  const { architecture, graph, layout, logicBlocks, ioBlocks } = fabric;
  const firstTile = graph.bitCount.subarray(0, fabric.tiles[0].nodeCount);
  const spares = fabric.tiles.filter(({ isSpare }) => isSpare).length;
  const bitsOf = (...kinds: number[]): number =>
    firstTile.reduce((sum, bits, node) => sum + (kinds.includes(graph.kind[node]) ? bits : 0), 0);
  return {
    name: architecture.name,
    fingerprint: fabric.fingerprint,
    columns: architecture.columns,
    rows: architecture.rows,
    channelWidth: 2 * laneCount(architecture),
    configBits: layout.totalBits,
    bits: {
      sb: bitsOf(NodeKind.Wire),
      cb: bitsOf(NodeKind.LbInput),
      crossbar: bitsOf(NodeKind.LutPin),
      bles: bitsOf(NodeKind.Lut, NodeKind.LbOutput),
      tile: layout.tileBits / (logicBlocks.length - spares),
      iob: ioBlocks[0].generator.maskStart + ioBlocks[0].generator.maskWidth - layout.tileBits,
    },
    sbMuxes: graph.kind.filter((kind) => kind === NodeKind.Wire).length,
    layers: fabric.grid.layers,
    tileArrays: fabric.tileArrays.length,
    spareTiles: spares,
    luts: (logicBlocks.length - spares) * architecture.clusterSize,
    iobs: ioBlocks.length,
    pads: fabric.pads.length,
    scanBits: fabric.scanChain.length,
    parameters: structuredClone(architecture),
  };
}

/** The name of every fault of a fabric, or of one class. They are made as they are asked for. */
export function listFaults(options: AnyListFaultsOptions = {}): Iterable<string> {
  const { arch, class: only } = checkOptions(options, optionsSchema);
  return namesOfFaults(loadFabric(arch), only);
}

function* namesOfFaults(fabric: Fabric, only?: FaultClassName): Generator<string> {
  for (const fault of enumerateFaults(fabric, only)) yield faultName(fabric, fault);
}
