// What each tile is for. The model files name no tile types, so this goes by the BELs.
import type { TileKind } from '../../../diagnose/diagnosis.js';
import type { Fabulous } from './fabulous.js';

const BLOCK_KINDS = { mux: 'logic', memory: 'registers', multiplier: 'dsp' } as const;

/** A tile that has several things is named after the first of them. */
export function tileKindsOf(fabric: Fabulous): TileKind[] {
  const { graph, tiles, model, description, opaqueTypes } = fabric;
  const kinds = new Array<TileKind | undefined>(tiles.length);
  const mark = (nodes: readonly number[], kind: TileKind): void => {
    for (const node of nodes)
      if (!fabric.constants.includes(node)) kinds[graph.tile[node]] ??= kind;
  };
  for (const { type, nodes } of fabric.sites) if (type === 'logic') mark(nodes, 'logic');
  for (const { receiver } of fabric.pads) mark([receiver], 'iob');
  for (const { nodes } of fabric.sites) mark(nodes, 'clock');
  for (const { type, outputs } of fabric.blocks) mark(outputs, BLOCK_KINDS[type]);
  const opaqueKinds = new Map<string, TileKind>();
  for (const { tile, letter, type } of model.bels.filter((bel) => opaqueTypes.includes(bel.type))) {
    const kind = /RAM/i.test(type) ? 'memory' : 'block';
    kinds[tiles.findIndex(({ name }) => name === tile)] ??= kind;
    opaqueKinds.set(`${tile}.${letter}`, kind);
  }
  // A block that spans two tiles has its BEL in one, and the MUXes of some pins in the other.
  for (const { type, data } of fabric.blocks) mark(data, BLOCK_KINDS[type]);
  for (const { name, node } of fabric.opaquePins)
    mark([node], opaqueKinds.get(name.split('.', 2).join('.')) ?? 'block');
  return tiles.map(({ x, y }, tile) => {
    const hasWires = description.tileTypes[description.grid[y][x]].sinks.length > 0;
    return kinds[tile] ?? (hasWires ? 'routing' : 'empty');
  });
}

/** For a diagnosis: the kinds row by row, from the top left. */
export function layoutOf(fabric: Fabulous): TileKind[][] {
  const kinds = tileKindsOf(fabric);
  const { rows, columns } = fabric.model;
  return Array.from({ length: rows }, (_, y) => kinds.slice(y * columns, (y + 1) * columns));
}
