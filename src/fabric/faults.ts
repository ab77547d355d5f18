import { badInput, type Location } from '../base/errors.js';
import { listed, quote } from '../base/words.js';
import { isLogicTile, type Fabric } from './fabric.js';
import { isMux, NodeKind } from './graph.js';
import { findNode, findTile, nodeName } from './names.js';

/** A node's output, one of its inputs, or one of its configuration cells, stuck at a value. */
export interface StuckFault {
  readonly site: 'output' | 'input' | 'cell';
  readonly node: number;
  /** Which input or cell; 0 for the output. */
  readonly index: number;
  readonly value: 0 | 1;
}

/** Two neighbouring wires, shorted. `value` wins where they differ: 0 is a wired AND, 1 a wired OR. */
export interface Bridge {
  readonly site: 'bridge';
  /** The lower of the two nodes. */
  readonly node: number;
  readonly other: number;
  readonly value: 0 | 1;
}

/** Every output in a tile is stuck at 0. Its shift registers still shift. */
export interface DeadTile {
  readonly site: 'tile';
  readonly tile: number;
}

export const CHAINS = ['tiles', 'io', 'scan'] as const;

/** A shift register that passes nothing on. */
export interface BrokenChain {
  readonly site: 'chain';
  readonly chain: (typeof CHAINS)[number];
}

/** The faults that `faults` lists. */
export type NodeFault = StuckFault | Bridge;
export type Fault = NodeFault | DeadTile | BrokenChain;

export const FAULT_CLASSES = [
  'sb',
  'cb',
  'crossbar',
  'input',
  'select',
  'lut',
  'ff',
  'io',
  'bridge',
  'bypass',
] as const;
export type FaultClass = (typeof FAULT_CLASSES)[number];

export function stuckOutput(node: number, value: number): StuckFault {
  return { site: 'output', node, index: 0, value: value === 1 ? 1 : 0 };
}

export function isNodeFault(fault: Fault): fault is NodeFault {
  return fault.site !== 'tile' && fault.site !== 'chain';
}

export function nodesOfFault(fault: NodeFault): number[] {
  return fault.site === 'bridge' ? [fault.node, fault.other] : [fault.node];
}

export function tilesOfFault({ graph }: Fabric, fault: Fault): number[] {
  if (isNodeFault(fault)) return [...new Set(nodesOfFault(fault).map((node) => graph.tile[node]))];
  return fault.site === 'tile' ? [fault.tile] : [];
}

/** An input has no fault of its own where it is the only reader of what drives it, or a plain wire. */
export function faultableInputs({ graph }: Fabric, node: number): number {
  const kind = graph.kind[node];
  if (kind === NodeKind.Link && graph.bitCount[node] === 0) return 0;
  const hasOwn = isMux(kind) || kind === NodeKind.Analyser || kind === NodeKind.FlipFlop;
  return hasOwn ? graph.inputCount(node) : 0;
}

/** A spare tile stores no bits, and a selector follows its tile array's shift code. */
export function faultableCells({ graph, tiles }: Fabric, node: number): number {
  const kind = graph.kind[node];
  if (kind === NodeKind.Link) return graph.bitCount[node];
  return kind === NodeKind.Selector || tiles[graph.tile[node]].isSpare ? 0 : graph.bitCount[node];
}

/** Both stuck values at a node's output, at each of its inputs and in each of its cells. */
function stuckFaultsOf(fabric: Fabric, node: number): StuckFault[] {
  const faults: StuckFault[] = [];
  const counts = {
    output: 1,
    input: faultableInputs(fabric, node),
    cell: faultableCells(fabric, node),
  };
  for (const site of ['output', 'input', 'cell'] as const) {
    for (let index = 0; index < counts[site]; index++) {
      faults.push({ site, node, index, value: 0 }, { site, node, index, value: 1 });
    }
  }
  return faults;
}

export function bridgeBetween(one: number, two: number, value: number): Bridge {
  const [node, other] = [Math.min(one, two), Math.max(one, two)];
  return { site: 'bridge', node, other, value: value === 1 ? 1 : 0 };
}

/** Every fault that touches a node. A bridge is among those of both its wires. */
export function faultsOfNode(fabric: Fabric, node: number): NodeFault[] {
  const faults: NodeFault[] = stuckFaultsOf(fabric, node);
  for (const other of fabric.neighboursOf(node)) {
    faults.push(bridgeBetween(node, other, 0), bridgeBetween(node, other, 1));
  }
  return faults;
}

export function classOfFault(
  fabric: Fabric,
  { site, node }: Pick<NodeFault, 'site' | 'node'>,
): FaultClass {
  const kind = fabric.graph.kind[node];
  if (site === 'bridge') return 'bridge';
  if (kind === NodeKind.Selector || kind === NodeKind.Link) return 'bypass';
  if (!isLogicTile(fabric, fabric.graph.tile[node])) return 'io';
  if (kind === NodeKind.Lut) return 'lut';
  if (kind === NodeKind.FlipFlop || kind === NodeKind.LbOutput) return 'ff';
  if (site !== 'output') return site === 'input' ? 'input' : 'select';
  if (kind === NodeKind.Wire) return 'sb';
  return kind === NodeKind.LbInput ? 'cb' : 'crossbar';
}

/** One fault for those that no test can tell apart: a flip-flop's output is also its MUX's input. */
export function representative<Kind extends Fault>(
  { graph }: Fabric,
  fault: Kind,
): Kind | StuckFault {
  if (fault.site !== 'input') return fault;
  const source = graph.input(fault.node, fault.index);
  return graph.kind[source] === NodeKind.FlipFlop ? stuckOutput(source, fault.value) : fault;
}

/** Every fault of the structure, or of one class. */
export function* enumerateFaults(fabric: Fabric, only?: FaultClass): Generator<NodeFault> {
  for (let node = 0; node < fabric.graph.size; node++) {
    for (const fault of faultsOfNode(fabric, node)) {
      if (fault.node !== node) continue;
      if (only === undefined || classOfFault(fabric, fault) === only) yield fault;
    }
  }
}

const STUCK = /^(?:(in|sel|cell)(\d+)-)?sa([01])$/i;
const BRIDGE = /^(and|or)-(.+)$/i;

export function faultName(fabric: Fabric, fault: Fault): string {
  if (fault.site === 'tile') return `${fabric.tiles[fault.tile].name}:dead`;
  if (fault.site === 'chain') return `CHAIN.${fault.chain.toUpperCase()}:broken`;
  const resource = nodeName(fabric, fault.node);
  if (fault.site === 'bridge') {
    return `${resource}:${fault.value === 1 ? 'or' : 'and'}-${nodeName(fabric, fault.other)}`;
  }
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
  const chain = CHAINS.find((each) => resource.toLowerCase() === `chain.${each}`);
  const [stuck, bridge] = [STUCK.exec(kind), BRIDGE.exec(kind)];
  if (rest.length === 0) {
    if (chain !== undefined && kind.toLowerCase() === 'broken') return { site: 'chain', chain };
    if (kind.toLowerCase() === 'dead')
      return { site: 'tile', tile: findTile(fabric, resource, at) };
    if (stuck !== null) return stuckPart(fabric, findNode(fabric, resource, at), stuck, refuse);
    if (bridge !== null) {
      const [node, other] = [resource, bridge[2]].map((wire) => findNode(fabric, wire, at));
      const beside = fabric.neighboursOf(node);
      if (beside.includes(other)) return bridgeBetween(node, other, Number(/or/i.test(bridge[1])));
      const names = listed(beside.map((wire) => nodeName(fabric, wire))) || 'no wire';
      throw refuse(`: that resource runs beside ${names}`);
    }
  }
  throw refuse('. Write RESOURCE:sa0 or RESOURCE:sa1, as in X3Y2.SB.E2:sa0, or TILE:dead');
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
  const inputs = isLutPin ? fabric.graph.inputCount(node) : faultableInputs(fabric, node);
  const cells = part === cellWord(fabric, node) ? faultableCells(fabric, node) : 0;
  const [count, index] = [part === 'in' ? inputs : cells, Number(kind[2])];
  if (index >= count) {
    const has = count === 0 ? `no ${part} faults` : `only ${part}0 to ${part}${count - 1}`;
    throw refuse(`: that resource has ${has}`);
  }
  // A LUT's pin and the output of its crossbar MUX are one net.
  if (isLutPin) return { ...fault, node: fabric.graph.input(node, index) };
  return { ...fault, site: part === 'in' ? 'input' : 'cell', index };
}
