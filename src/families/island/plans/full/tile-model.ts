import type { Bits } from '../../../../base/bits.js';
import { buildIsland } from '../../fabric/builder.js';
import { IslandConfiguration } from '../../fabric/configuration.js';
import { tileAt, type Island } from '../../fabric/island.js';

/**
 * One place of a fabric, with a tile on each layer, as if the array had no edge and no spare. Its
 * nodes are numbered from 0. An input is a node of the same model, some rows and columns away.
 */
export class TileModel {
  readonly size: number;
  readonly kind: Uint8Array;
  readonly inputs: { readonly node: number; readonly rise: number; readonly run: number }[][];
  /** For each layer: its LB inputs, and its BLEs' LUTs and outputs. */
  readonly blocks: { inputs: number[]; bles: { lut: number; output: number }[] }[];
  private readonly sample: Island;
  private readonly realNodes: number[];
  private readonly centre: number[];

  constructor(private readonly fabric: Island) {
    const reach = Math.max(...fabric.architecture.wires.map(({ length }) => length));
    const side = 2 * reach + 1;
    const sample = buildIsland({
      ...fabric.architecture,
      columns: side,
      rows: side,
      tileArrays: undefined,
      pads: undefined,
    });
    this.sample = sample;
    const { graph, tiles, grid, logicBlocks } = sample;
    const { nodeCount } = tiles[0];
    const modelNode = (node: number): number => {
      const { z, firstNode } = tiles[graph.tile[node]];
      return z * nodeCount + node - firstNode;
    };
    this.centre = Array.from({ length: grid.layers }, (_, z) =>
      tileAt(grid, reach + 1, reach + 1, z),
    );
    this.realNodes = this.centre.flatMap((tile) =>
      Array.from({ length: nodeCount }, (_, offset) => tiles[tile].firstNode + offset),
    );
    this.size = this.realNodes.length;
    this.kind = Uint8Array.from(this.realNodes, (node) => graph.kind[node]);
    this.inputs = this.realNodes.map((node) =>
      Array.from(graph.inputsOf(node), (input) => ({
        node: modelNode(input),
        rise: tiles[graph.tile[input]].y - reach - 1,
        run: tiles[graph.tile[input]].x - reach - 1,
      })),
    );
    this.blocks = this.centre.map((tile) => ({
      inputs: logicBlocks[tile].inputs.map(modelNode),
      bles: logicBlocks[tile].bles.map(({ lut, output }) => ({
        lut: modelNode(lut),
        output: modelNode(output),
      })),
    }));
  }

  /** The stored bits of a row of the real fabric in which every place is set alike. */
  rowBits(setting: (node: number) => number | Bits): Bits {
    const { sample, fabric } = this;
    const configuration = new IslandConfiguration(sample);
    this.realNodes.forEach((real, node) => {
      const value = setting(node);
      if (typeof value === 'number') configuration.setCode(real, value);
      else configuration.setTable(real, value);
    });
    const { columns } = fabric.architecture;
    const bitsPerTile = sample.layout.tileBits / sample.logicBlocks.length;
    const row = new Uint8Array(fabric.layout.rowBits);
    this.centre.forEach((tile, z) => {
      const bits = configuration.bits.subarray(tile * bitsPerTile, (tile + 1) * bitsPerTile);
      for (let x = 0; x < columns; x++) row.set(bits, (z * columns + x) * bitsPerTile);
    });
    return row;
  }
}
