import { Random } from '../../src/base/random.js';
import type { BrokenChain } from '../../src/fabric/fault-model.js';
import { cellsOfTile } from '../../src/families/island/fabric/chain-cuts.js';
import { scanPositions, type Island } from '../../src/families/island/fabric/island.js';
import { testPortOf } from '../../src/families/island/tap/test-port.js';

/**
 * The cell of a chain that is stuck, counted from its way out. `seed` chooses among those of a tile.
 * A break with no place lies at the way in, one past the last cell.
 */
export function stuckCellOf(
  fabric: Island,
  { chain, cut }: BrokenChain,
  seed: number,
): { cell: number; value: number } {
  if (cut === undefined) return { cell: testPortOf(fabric).chainLengths[chain], value: 0 };
  const { place, value } = cut;
  if (chain === 'scan') return { cell: scanPositions(fabric)[place], value };
  const { first, count } = cellsOfTile(fabric, place);
  return { cell: first + new Random(seed + place).below(count), value };
}
