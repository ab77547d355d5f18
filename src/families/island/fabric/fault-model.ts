import {
  ISLAND_CLASS_NAMES,
  type FaultModel,
  type FaultSite,
  type NodeFault,
} from '../../../fabric/fault-model.js';
import { stuckOutput } from '../../../fabric/faults.js';
import { isMux, NodeKind } from '../../../fabric/graph.js';
import { isLogicTile, type Island, type TileArray } from './island.js';
import { reachOf } from './shifts.js';

export type FaultClass = (typeof ISLAND_CLASS_NAMES)[number];

/** The island is asked for late, since it holds the result. */
export function islandFaultModel(
  island: () => Island,
  neighboursOf: (node: number) => number[],
  tileArrays: readonly TileArray[],
): FaultModel {
  return {
    classes: ISLAND_CLASS_NAMES,
    hasChains: true,
    shiftCodes: tileArrays.map(({ name, codeWidth, columns }) => ({
      name,
      width: codeWidth,
      tiles: columns.flat().sort((left, right) => left - right),
    })),
    example: 'X3Y2.SB.E2:sa0',
    classOf: (site) => classOfFault(island(), site),
    outputs: () => 1,
    inputs: (node) => faultableInputs(island(), node),
    cells: (node) => faultableCells(island(), node),
    neighboursOf,
    reachOf: (fault) => reachOf(island(), fault),
    representative: (fault) => withoutTwins(island(), fault),
  };
}

/** An input has no fault of its own where it is the only reader of what drives it, or a plain wire. */
function faultableInputs({ graph }: Island, node: number): number {
  const kind = graph.kind[node];
  if (kind === NodeKind.Link && graph.bitCount[node] === 0) return 0;
  const hasOwn = isMux(kind) || kind === NodeKind.Analyser || kind === NodeKind.FlipFlop;
  return hasOwn ? graph.inputCount(node) : 0;
}

/** A spare tile stores no bits, and a selector follows its tile array's shift code. */
function faultableCells({ graph, tiles }: Island, node: number): number {
  const kind = graph.kind[node];
  if (kind === NodeKind.Link) return graph.bitCount[node];
  return kind === NodeKind.Selector || tiles[graph.tile[node]].isSpare ? 0 : graph.bitCount[node];
}

function classOfFault(fabric: Island, { site, node }: FaultSite): FaultClass {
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

/** A flip-flop's output is also its MUX's input. */
function withoutTwins({ graph }: Island, fault: NodeFault): NodeFault {
  if (fault.site !== 'input') return fault;
  const source = graph.input(fault.node, fault.index);
  return graph.kind[source] === NodeKind.FlipFlop ? stuckOutput(source, fault.value) : fault;
}
