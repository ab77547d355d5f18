import type { FaultModel } from '../../../fabric/fault-model.js';
import { stuckOutput } from '../../../fabric/faults.js';
import { isMux, NodeKind, type MuxGraph } from '../../../fabric/graph.js';
import type { Draft } from './drafts.js';

const FABULOUS_CLASSES = ['mux', 'input', 'select', 'lut', 'ff', 'carry', 'io', 'block'] as const;

/** A flip-flop's data and clock. Its enable has no other reader. */
const FLIP_FLOP_INPUTS = 2;

/** `drafts` says, for each node, which faults it can have. */
export function fabulousFaultModel(graph: MuxGraph, drafts: readonly Draft[]): FaultModel {
  const classes = drafts.map(({ faultClass }) => faultClass);
  const readerCounts = new Int32Array(graph.size);
  for (const source of graph.inputs) readerCounts[source]++;
  const canFail = (node: number): boolean => classes[node] !== undefined;
  return {
    classes: FABULOUS_CLASSES,
    hasChains: false,
    shiftCodes: [],
    example: 'X1Y1.N1BEG0:sa0',
    classOf: ({ site, node }) => {
      const own = classes[node] ?? 'block';
      if (own !== 'mux' || site === 'output') return own;
      return site === 'input' ? 'input' : 'select';
    },
    outputs: (node) => Number(canFail(node)),
    inputs: (node) => {
      const kind = graph.kind[node];
      if (!isMux(kind) && drafts[node].hasInputFaults !== true) return 0;
      return kind === NodeKind.FlipFlop ? FLIP_FLOP_INPUTS : graph.inputCount(node);
    },
    cells: (node) =>
      isMux(graph.kind[node]) || graph.kind[node] === NodeKind.Lut ? graph.bitCount[node] : 0,
    // The model files do not say which wires run side by side.
    neighboursOf: () => [],
    reachOf: ({ node }) => [node],
    representative: (fault) => {
      if (fault.site !== 'input') return fault;
      const source = graph.input(fault.node, fault.index);
      return readerCounts[source] === 1 && canFail(source)
        ? stuckOutput(source, fault.value)
        : fault;
    },
  };
}
