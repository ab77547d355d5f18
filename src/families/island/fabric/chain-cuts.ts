// What a break in a chain leaves of a chip. Bits enter the tile chain at its last tile, so all the
// tiles before the break hold its value in every cell. Their MUXes still pass what that code selects.
import { ReweaveError } from '../../../base/errors.js';
import { nodesOfTile } from '../../../fabric/fabric.js';
import type { BrokenChain, Fault } from '../../../fabric/fault-model.js';
import { faultName, suspectAt } from '../../../fabric/faults.js';
import { isBypassing, isWire } from '../../../fabric/graph.js';
import type { Island } from './island.js';
import type { Shifts } from './shifts.js';

/** The cells of the tile chain that a tile stores: the first, and how many. */
export function cellsOfTile(fabric: Island, tile: number): { first: number; count: number } {
  const storing = storingTiles(fabric);
  const count = fabric.layout.tileBits / storing.length;
  return { first: storing.indexOf(tile) * count, count };
}

/** In the order of the tile chain, from its way out. */
export function storingTiles({ logicBlocks, tiles }: Island): number[] {
  return logicBlocks.map(({ tile }) => tile).filter((tile) => !tiles[tile].isSpare);
}

/** Whether a design could be loaded and checked behind a break. */
export function isSurvivable({ chain, cut }: BrokenChain): boolean {
  return chain === 'scan' || cut !== undefined;
}

export function lostChip(fabric: Island, fault: Fault, cause: string): ReweaveError {
  const problem = `cannot recover: with ${faultName(fabric, fault)}, ${cause}.`;
  return new ReweaveError('unrecoverable', `${problem} Replace the chip.`);
}

/** The faults, with each break replaced by what it does to the logic. */
export function withoutBreaks(shifts: Shifts, faults: readonly Fault[]): Fault[] {
  const { fabric } = shifts;
  return faults.flatMap((fault) => {
    if (fault.site !== 'chain') return fault;
    if (!isSurvivable(fault)) throw lostChip(fabric, fault, 'no design can be loaded and checked');
    // No flip-flop can be both set and read.
    if (fault.chain === 'scan' || fault.cut === undefined)
      return Array.from(fabric.scanChain.subarray(fabric.analyserCount), suspectAt);
    const { place, value } = fault.cut;
    const frozen = storingTiles(fabric).filter((tile) => tile < place);
    return [
      { site: 'tile', tile: shifts.hostOf(place), isSuspect: true } as const,
      ...frozen.flatMap((tile) => frozenTile(shifts, tile, value)),
    ];
  });
}

function frozenTile(shifts: Shifts, tile: number, value: 0 | 1): Fault[] {
  const { graph } = shifts.fabric;
  return nodesOfTile(shifts.fabric, tile).flatMap((node): Fault[] => {
    if (isBypassing(graph.kind[node])) return [];
    if (!isWire(graph.kind[node])) return [suspectAt(shifts.hostNode(node))];
    return Array.from({ length: graph.bitCount[node] }, (_, index) => ({
      site: 'cell',
      node,
      index,
      value,
    }));
  });
}
