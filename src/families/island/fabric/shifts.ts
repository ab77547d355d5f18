import { readField, writeField, type Bits } from '../../../base/bits.js';
import { perFabric } from '../../../fabric/fabric.js';
import type { NodeFault, StuckCode } from '../../../fabric/fault-model.js';
import { faultsOfNode, nodesOfFault } from '../../../fabric/faults.js';
import { isBypassing } from '../../../fabric/graph.js';
import type { Island } from './island.js';

/** A tile's tile array, and its column in it from 0. Both are -1 for a tile that is in none. */
export const arrayPlaces = perFabric(({ tiles, tileArrays }: Island) => {
  const [array, column] = [0, 1].map(() => new Int32Array(tiles.length).fill(-1));
  tileArrays.forEach(({ columns }, index) => {
    columns.forEach((members, position) => {
      for (const tile of members) {
        array[tile] = index;
        column[tile] = position;
      }
    });
  });
  return { array, column };
});

/** The shift code of each tile array, and what follows for its tiles. A flat fabric has none. */
export class Shifts {
  private readonly places: { array: Int32Array; column: Int32Array };

  constructor(
    readonly fabric: Island,
    readonly codes: readonly number[] = fabric.tileArrays.map(() => 0),
  ) {
    this.places = arrayPlaces(fabric);
  }

  static readFrom(fabric: Island, bits: Bits, stuck: readonly StuckCode[] = []): Shifts {
    const codes = fabric.tileArrays.map(({ codeStart, codeWidth, columns }, array) => {
      const cells = Uint8Array.from(bits.subarray(codeStart, codeStart + codeWidth));
      for (const fault of stuck) if (fault.array === array) cells[fault.index] = fault.value;
      const code = readField(cells, 0, codeWidth);
      return code < columns.length ? code : 0;
    });
    return new Shifts(fabric, codes);
  }

  /** The code that leaves a column of an array idle. */
  static codeSkipping({ tileArrays }: Island, array: number, column: number): number {
    return (column + 1) % tileArrays[array].columns.length;
  }

  writeTo(bits: Bits): void {
    this.fabric.tileArrays.forEach(({ codeStart, codeWidth }, array) => {
      writeField(bits, codeStart, codeWidth, this.codes[array]);
    });
  }

  /** The idle column of an array, from 0. */
  skipped(array: number): number {
    const code = this.codes[array];
    return (code === 0 ? this.fabric.tileArrays[array].columns.length : code) - 1;
  }

  /** The tile that stores the bits which a tile runs on, or -1 if it is idle. */
  homeOf(tile: number): number {
    const past = this.columnsPastSkipped(tile);
    return past === 0 ? -1 : tile - Number(past > 0);
  }

  /** The tile that runs on the bits which a normal tile stores. */
  hostOf(home: number): number {
    return home + Number(this.columnsPastSkipped(home) >= 0);
  }

  /** `homeOf`, for a node. */
  homeNode(node: number): number {
    const home = this.homeOf(this.fabric.graph.tile[node]);
    if (isBypassing(this.fabric.graph.kind[node])) return node;
    return home < 0 ? -1 : twinIn(this.fabric, home, node);
  }

  /** `hostOf`, for a node. */
  hostNode(node: number): number {
    if (isBypassing(this.fabric.graph.kind[node])) return node;
    return twinIn(this.fabric, this.hostOf(this.fabric.graph.tile[node]), node);
  }

  private columnsPastSkipped(tile: number): number {
    const array = this.places.array[tile];
    return array < 0 ? -1 : this.places.column[tile] - this.skipped(array);
  }
}

/** The node that does in `tile` what `node` does in its own. */
function twinIn({ tiles, graph }: Island, tile: number, node: number): number {
  return tiles[tile].firstNode + node - tiles[graph.tile[node]].firstNode;
}

/** The nodes on which a fault can act. A column shift takes a stuck cell along to the next tile. */
export function reachOf(fabric: Island, fault: NodeFault): number[] {
  const { node } = fault;
  const tile = fabric.graph.tile[node];
  const canShift =
    fault.site === 'cell' &&
    arrayPlaces(fabric).array[tile] >= 0 &&
    !isBypassing(fabric.graph.kind[node]);
  return canShift ? [node, twinIn(fabric, tile + 1, node)] : nodesOfFault(fault);
}

/** Every fault that can act on a node, under any shift. */
export function faultsReaching(fabric: Island, node: number): NodeFault[] {
  const tile = fabric.graph.tile[node];
  const own = faultsOfNode(fabric, node);
  if (arrayPlaces(fabric).column[tile] < 1 || isBypassing(fabric.graph.kind[node])) return own;
  const neighbours = faultsOfNode(fabric, twinIn(fabric, tile - 1, node));
  return [...own, ...neighbours.filter(({ site }) => site === 'cell')];
}
