import type { Fault } from '../../../fabric/fault-model.js';
import { isNodeFault, nodesOfFault } from '../../../fabric/faults.js';
import { isBypassing, isWire } from '../../../fabric/graph.js';
import type { Island } from '../fabric/island.js';
import { arrayPlaces, Shifts } from '../fabric/shifts.js';

/** How hard it is to get round a fault by other means than a shift. */
const HARM = { wire: 1, logic: 3, tile: 100 };

/** For each column of each tile array, the harm that leaving it idle would undo. */
export function harmByColumn(
  fabric: Island,
  faults: readonly Fault[],
  abandonedTiles: readonly number[],
): number[][] {
  const { graph } = fabric;
  const { array, column } = arrayPlaces(fabric);
  const harm = fabric.tileArrays.map(({ columns }) => columns.map(() => 0));
  const add = (tile: number, amount: number): void => {
    if (array[tile] >= 0) harm[array[tile]][column[tile]] += amount;
  };
  for (const tile of abandonedTiles) add(tile, HARM.tile);
  for (const fault of faults) {
    if (fault.site === 'tile') add(fault.tile, HARM.tile);
    if (!isNodeFault(fault) || fault.site === 'cell') continue;
    for (const node of nodesOfFault(fault)) {
      if (isBypassing(graph.kind[node])) continue;
      add(graph.tile[node], isWire(graph.kind[node]) ? HARM.wire : HARM.logic);
    }
  }
  return harm;
}

/** Leaves the worst column of each tile array idle, as far as its code can be stored. An array changes only if that is a gain. */
export function bestShifts(
  fabric: Island,
  faults: readonly Fault[],
  abandonedTiles: readonly number[],
  present = new Shifts(fabric),
): Shifts {
  const codes = harmByColumn(fabric, faults, abandonedTiles).map((harmOfAll, array) => {
    const canStore = (code: number): boolean =>
      faults.every(
        (fault) =>
          fault.site !== 'code' ||
          fault.array !== array ||
          ((code >> fault.index) & 1) === fault.value,
      );
    const harm = harmOfAll.map((amount, column) =>
      canStore(Shifts.codeSkipping(fabric, array, column)) ? amount : -1,
    );
    const worst = Math.max(...harm);
    const isBest = harm[present.skipped(array)] === worst;
    return isBest
      ? present.codes[array]
      : Shifts.codeSkipping(fabric, array, harm.lastIndexOf(worst));
  });
  return new Shifts(fabric, codes);
}
