import { NodeKind } from '../../../fabric/graph.js';
import type { Island } from '../fabric/island.js';
import { arrayPlaces, Shifts } from '../fabric/shifts.js';

/** The same code in every tile array. */
export function uniformShifts(fabric: Island, code: number): Shifts {
  return new Shifts(
    fabric,
    fabric.tileArrays.map(() => code),
  );
}

/** Likewise, but codes 0 and 1 lie as on a chessboard, so that no wire always meets the same bypass. */
export function staggeredShifts(fabric: Island, code: number): Shifts {
  const colourOf = (columns: readonly (readonly number[])[]): number => {
    const { x, y } = fabric.tiles[columns[0][0]];
    return (Math.floor((x - 1) / columns.length) + Math.floor((y - 1) / columns[0].length)) & 1;
  };
  return new Shifts(
    fabric,
    fabric.tileArrays.map(({ columns }) => (code < 2 ? code ^ colourOf(columns) : code)),
  );
}

/** Every shift code of a fabric. A flat one has just 0. */
export function shiftCodes({ tileArrays }: Island): number[] {
  return [...(tileArrays.at(0)?.columns.keys() ?? [0])];
}

/**
 * Shifts under which the first of `nodes` in each tile array is in use. A selector or a spare tile is
 * in use under several codes, and `turn` chooses among them.
 */
export function shiftsUsing(fabric: Island, nodes: readonly number[], turn: number): Shifts {
  const { graph } = fabric;
  const { array, column } = arrayPlaces(fabric);
  const codes = fabric.tileArrays.map(() => turn % shiftCodes(fabric).length);
  for (const node of nodes.toReversed()) {
    const tile = graph.tile[node];
    if (array[tile] < 0) continue;
    const skipping = Shifts.codeSkipping(fabric, array[tile], column[tile]);
    const isBypass = graph.kind[node] === NodeKind.Link && graph.bitCount[node] === 0;
    const usable = shiftCodes(fabric).filter(
      (code) => graph.kind[node] === NodeKind.Selector || (code === skipping) === isBypass,
    );
    codes[array[tile]] = usable[turn % usable.length];
  }
  return new Shifts(fabric, codes);
}
