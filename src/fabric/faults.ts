import { badInput, type Location } from '../base/errors.js';
import { listed, quote } from '../base/words.js';
import { chainFaultName, parseChainFault } from './chain-faults.js';
import type { Fabric } from './fabric.js';
import type { Bridge, Fault, NodeFault, StuckFault } from './fault-model.js';
import { NodeKind } from './graph.js';
import { findNode, findTile, nodeName } from './names.js';

export function stuckOutput(node: number, value: number): StuckFault {
  return { site: 'output', node, index: 0, value: value === 1 ? 1 : 0 };
}

export function suspectAt(node: number): StuckFault {
  return { ...stuckOutput(node, 0), isSuspect: true };
}

export function isSuspect(fault: Fault): boolean {
  return (fault.site === 'output' || fault.site === 'tile') && fault.isSuspect === true;
}

export function isNodeFault(fault: Fault): fault is NodeFault {
  return fault.site !== 'tile' && fault.site !== 'chain' && fault.site !== 'code';
}

export function nodesOfFault(fault: NodeFault): number[] {
  return fault.site === 'bridge' ? [fault.node, fault.other] : [fault.node];
}

export function tilesOfFault({ graph, faultModel }: Fabric, fault: Fault): number[] {
  if (isNodeFault(fault)) return [...new Set(nodesOfFault(fault).map((node) => graph.tile[node]))];
  if (fault.site === 'tile') return [fault.tile];
  if (fault.site === 'code') return [...faultModel.shiftCodes[fault.array].tiles];
  if (fault.cut === undefined) return [];
  return [fault.chain === 'scan' ? graph.tile[fault.cut.place] : fault.cut.place];
}

/** Both stuck values at a node's output, at each of its inputs and in each of its cells. */
function stuckFaultsOf(fabric: Fabric, node: number): StuckFault[] {
  const faults: StuckFault[] = [];
  const counts = {
    output: fabric.faultModel.outputs(node),
    input: fabric.faultModel.inputs(node),
    cell: fabric.faultModel.cells(node),
  };
  for (const site of ['output', 'input', 'cell'] as const) {
    for (let index = 0; index < counts[site]; index++) {
      faults.push({ site, node, index, value: 0 }, { site, node, index, value: 1 });
    }
  }
  return faults;
}

export function bridgeBetween(one: number, two: number, value: number): Bridge {
  const node = Math.min(one, two);
  const other = Math.max(one, two);
  return { site: 'bridge', node, other, value: value === 1 ? 1 : 0 };
}

/** Every fault that touches a node. A bridge is among those of both its wires. */
export function faultsOfNode(fabric: Fabric, node: number): NodeFault[] {
  const faults: NodeFault[] = stuckFaultsOf(fabric, node);
  for (const other of fabric.faultModel.neighboursOf(node)) {
    faults.push(bridgeBetween(node, other, 0), bridgeBetween(node, other, 1));
  }
  return faults;
}

/** Every fault of the structure, or of one class. */
export function* enumerateFaults(fabric: Fabric, only?: string): Generator<NodeFault> {
  for (let node = 0; node < fabric.graph.size; node++) {
    for (const fault of faultsOfNode(fabric, node)) {
      if (fault.node !== node) continue;
      if (only === undefined || fabric.faultModel.classOf(fault) === only) yield fault;
    }
  }
}

const STUCK = /^(?:(in|sel|cell)(\d+)-)?sa([01])$/i;
const BRIDGE = /^(and|or)-(.+)$/i;

export function faultName(fabric: Fabric, fault: Fault): string {
  if (fault.site === 'tile')
    return `${fabric.tiles[fault.tile].name}:${isSuspect(fault) ? 'suspect' : 'dead'}`;
  if (fault.site === 'chain' || fault.site === 'code') return chainFaultName(fabric, fault);
  const resource = nodeName(fabric, fault.node);
  if (fault.site === 'bridge') {
    return `${resource}:${fault.value === 1 ? 'or' : 'and'}-${nodeName(fabric, fault.other)}`;
  }
  if (isSuspect(fault)) return `${resource}:suspect`;
  const { site, node, index, value } = fault;
  const part = site === 'input' ? 'in' : cellWord(fabric, node);
  return `${resource}:${site === 'output' ? '' : `${part}${index}-`}sa${value}`;
}

function cellWord({ graph }: Fabric, node: number): string {
  return graph.kind[node] === NodeKind.Lut ? 'cell' : 'sel';
}

export function parseFault(fabric: Fabric, name: string, at?: Location): Fault {
  const refuse = (remedy: string): Error => badInput(`unknown fault ${quote(name)}${remedy}.`, at);
  const [resource, kind = '', ...rest] = name.split(':').map((part) => part.trim());
  const stuck = STUCK.exec(kind);
  const bridge = BRIDGE.exec(kind);
  if (rest.length === 0) {
    const ofChain = parseChainFault(fabric, resource, kind, refuse, at);
    if (ofChain !== undefined) return ofChain;
    if (kind.toLowerCase() === 'dead')
      return { site: 'tile', tile: findTile(fabric, resource, at) };
    if (kind.toLowerCase() === 'suspect') {
      if (resource.includes('.')) return suspectAt(findNode(fabric, resource, at));
      return { site: 'tile', tile: findTile(fabric, resource, at), isSuspect: true };
    }
    if (stuck !== null) return stuckPart(fabric, findNode(fabric, resource, at), stuck, refuse);
    if (bridge !== null) {
      const [node, other] = [resource, bridge[2]].map((wire) => findNode(fabric, wire, at));
      const beside = fabric.faultModel.neighboursOf(node);
      if (beside.includes(other)) return bridgeBetween(node, other, Number(/or/i.test(bridge[1])));
      const names = listed(beside.map((wire) => nodeName(fabric, wire))) || 'no wire';
      throw refuse(`: that resource runs beside ${names}`);
    }
  }
  throw refuse(
    `. Write RESOURCE:sa0 or RESOURCE:sa1, as in ${fabric.faultModel.example}, or TILE:dead`,
  );
}

function stuckPart(
  fabric: Fabric,
  node: number,
  kind: RegExpExecArray,
  refuse: (remedy: string) => Error,
): StuckFault {
  const fault = stuckOutput(node, Number(kind[3]));
  const part = kind.at(1)?.toLowerCase();
  if (part === undefined) return fault;
  const isLutPin = part === 'in' && fabric.graph.kind[node] === NodeKind.Lut;
  const inputs = isLutPin ? fabric.graph.inputCount(node) : fabric.faultModel.inputs(node);
  const cells = part === cellWord(fabric, node) ? fabric.faultModel.cells(node) : 0;
  const count = part === 'in' ? inputs : cells;
  const index = Number(kind[2]);
  if (index >= count) {
    const has = count === 0 ? `no ${part} faults` : `only ${part}0 to ${part}${count - 1}`;
    throw refuse(`: that resource has ${has}`);
  }
  // A LUT's pin and the output of its crossbar MUX are one net.
  if (isLutPin) return { ...fault, node: fabric.graph.input(node, index) };
  return { ...fault, site: part === 'in' ? 'input' : 'cell', index };
}

/** One fault for those that no test can tell apart. */
export function representative({ faultModel }: Fabric, fault: Fault): Fault {
  return isNodeFault(fault) ? faultModel.representative(fault) : fault;
}
