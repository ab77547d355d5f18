// The names of faults in a chip's shift registers, which lie outside its graph.
import type { Location } from '../base/errors.js';
import { nodesOfTile, type Fabric } from './fabric.js';
import { CHAINS, type BrokenChain, type StuckCode } from './fault-model.js';
import { NodeKind } from './graph.js';
import { findNode, findTile, nodeName } from './names.js';

const STUCK = /^(chain|scan|code(\d+))-sa([01])$/;

export function chainFaultName(fabric: Fabric, fault: BrokenChain | StuckCode): string {
  if (fault.site === 'code')
    return `${fabric.faultModel.shiftCodes[fault.array].name}:code${fault.index}-sa${fault.value}`;
  const { chain, cut } = fault;
  if (cut === undefined) return `CHAIN.${chain.toUpperCase()}:broken`;
  return chain === 'scan'
    ? `${nodeName(fabric, cut.place)}:scan-sa${cut.value}`
    : `${fabric.tiles[cut.place].name}:chain-sa${cut.value}`;
}

/** Nothing, if the name is not of these kinds. */
export function parseChainFault(
  fabric: Fabric,
  resource: string,
  kind: string,
  refuse: (remedy: string) => Error,
  at?: Location,
): BrokenChain | StuckCode | undefined {
  const { graph, tiles, faultModel } = fabric;
  if (!faultModel.hasChains) return undefined;
  const chain = CHAINS.find((each) => resource.toLowerCase() === `chain.${each}`);
  if (chain !== undefined && kind.toLowerCase() === 'broken') return { site: 'chain', chain };
  const stuck = STUCK.exec(kind.toLowerCase());
  if (stuck === null) return undefined;
  const value = stuck[3] === '1' ? 1 : 0;

  if (stuck[1] === 'chain') {
    const place = findTile(fabric, resource, at);
    const isLogic = nodesOfTile(fabric, place).some((node) => graph.kind[node] === NodeKind.Lut);
    if (isLogic && !tiles[place].isSpare)
      return { site: 'chain', chain: 'tiles', cut: { place, value } };
    throw refuse(': the tile chain does not pass through IOBs or spares. Name a logic tile');
  }
  if (stuck[1] === 'scan') {
    const place = findNode(fabric, resource, at);
    if (graph.kind[place] === NodeKind.FlipFlop || graph.kind[place] === NodeKind.Analyser)
      return { site: 'chain', chain: 'scan', cut: { place, value } };
    throw refuse(': that resource is not on the scan chain. Name a flip-flop or an analyser');
  }
  const array = faultModel.shiftCodes.findIndex(({ name }) => name === resource.toUpperCase());
  if (array < 0) throw refuse(`: ${fabric.name} has no such tile array. "reweave arch" shows them`);
  const index = Number(stuck[2]);
  const { width } = faultModel.shiftCodes[array];
  if (index < width) return { site: 'code', array, index, value };
  throw refuse(`: that tile array has only code0 to code${width - 1}`);
}
