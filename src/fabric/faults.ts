import { badInput, type Location } from '../base/errors.js';
import { quote } from '../base/words.js';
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

/** Every output in a tile is stuck at 0. Its shift registers still shift. */
export interface DeadTile {
  readonly site: 'tile';
  readonly tile: number;
}

export type Fault = StuckFault | DeadTile;

export const FAULT_CLASSES = [
  'sb',
  'cb',
  'crossbar',
  'input',
  'select',
  'lut',
  'ff',
  'io',
] as const;
export type FaultClass = (typeof FAULT_CLASSES)[number];

export function stuckOutput(node: number, value: number): StuckFault {
  return { site: 'output', node, index: 0, value: value === 1 ? 1 : 0 };
}

export function tileOfFault({ graph }: Fabric, fault: Fault): number {
  return fault.site === 'tile' ? fault.tile : graph.tile[fault.node];
}

export function faultName(fabric: Fabric, fault: Fault): string {
  if (fault.site === 'tile') return `${fabric.tiles[fault.tile].name}:dead`;
  const { site, node, index, value } = fault;
  const part = site === 'input' ? 'in' : cellWord(fabric, node);
  return `${nodeName(fabric, node)}:${site === 'output' ? '' : `${part}${index}-`}sa${value}`;
}

function cellWord({ graph }: Fabric, node: number): string {
  return graph.kind[node] === NodeKind.Lut ? 'cell' : 'sel';
}

/** A LUT's or flip-flop's input is the output of the node before it, so it has no fault of its own. */
function faultableInputs({ graph }: Fabric, node: number): number {
  const kind = graph.kind[node];
  return isMux(kind) || kind === NodeKind.Analyser ? graph.inputCount(node) : 0;
}

export function parseFault(fabric: Fabric, name: string, at?: Location): Fault {
  const parts = name.split(':').map((part) => part.trim());
  const kind = /^(?:dead|(?:(in|sel|cell)(\d+)-)?sa([01]))$/i.exec(parts.at(1) ?? '');
  if (parts.length !== 2 || kind === null) {
    const forms = 'RESOURCE:sa0 or RESOURCE:sa1, as in X3Y2.SB.E2:sa0, or TILE:dead';
    throw badInput(`unknown fault ${quote(name)}. Write ${forms}.`, at);
  }
  if (kind[0].toLowerCase() === 'dead')
    return { site: 'tile', tile: findTile(fabric, parts[0], at) };

  const fault = stuckOutput(findNode(fabric, parts[0], at), Number(kind[3]));
  const part = kind.at(1)?.toLowerCase();
  if (part === undefined) return fault;
  const cells = part === cellWord(fabric, fault.node) ? fabric.graph.bitCount[fault.node] : 0;
  const count = part === 'in' ? faultableInputs(fabric, fault.node) : cells;
  const index = Number(kind[2]);
  if (index >= count) {
    const has = count === 0 ? `no ${part} faults` : `only ${part}0 to ${part}${count - 1}`;
    throw badInput(`unknown fault ${quote(name)}: that resource has ${has}.`, at);
  }
  return { ...fault, site: part === 'in' ? 'input' : 'cell', index };
}

/** Both stuck values at a node's output, at each of its inputs and in each of its cells. */
export function faultsOfNode(fabric: Fabric, node: number): StuckFault[] {
  const faults: StuckFault[] = [];
  const counts = {
    output: 1,
    input: faultableInputs(fabric, node),
    cell: fabric.graph.bitCount[node],
  };
  for (const site of ['output', 'input', 'cell'] as const) {
    for (let index = 0; index < counts[site]; index++) {
      faults.push({ site, node, index, value: 0 }, { site, node, index, value: 1 });
    }
  }
  return faults;
}

export function classOfFault(fabric: Fabric, { site, node }: StuckFault): FaultClass {
  const kind = fabric.graph.kind[node];
  if (!isLogicTile(fabric, fabric.graph.tile[node])) return 'io';
  if (kind === NodeKind.Lut) return 'lut';
  if (kind === NodeKind.FlipFlop || kind === NodeKind.LbOutput) return 'ff';
  if (site !== 'output') return site === 'input' ? 'input' : 'select';
  if (kind === NodeKind.Wire) return 'sb';
  return kind === NodeKind.LbInput ? 'cb' : 'crossbar';
}

/** Every fault of the structure, or of one class. */
export function* enumerateFaults(fabric: Fabric, only?: FaultClass): Generator<StuckFault> {
  for (let node = 0; node < fabric.graph.size; node++) {
    for (const fault of faultsOfNode(fabric, node)) {
      if (only === undefined || classOfFault(fabric, fault) === only) yield fault;
    }
  }
}
