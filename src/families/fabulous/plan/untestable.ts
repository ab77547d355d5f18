// Proofs, from the graph alone, that no test through the pads is sure to show a fault.
import { perFabric } from '../../../fabric/fabric.js';
import { isMux, NodeKind } from '../../../fabric/graph.js';
import { flood, readersOf } from '../../../fabric/readers.js';
import { FlipFlopPin, type Fabulous } from '../fabric/fabulous.js';
import { FaultPlace, faultTableOf } from '../predict/fault-table.js';
import { BOTH_LEVELS, Reach, structureOf } from './structure.js';

export const PROOFS = {
  'no-path': 'No path leads from it to a pin that the chip drives.',
  'into-opaque-block': 'It leads only into a block that tests keep quiet or do not model.',
  'unknown-source':
    'It can spoil only what comes from such a block, or from a wire that the model leaves undriven.',
  constant: 'It can only ever carry the value at which it is stuck.',
  'same-inputs': 'Every input of its MUX can carry one and the same value alone.',
  'idle-flip-flop':
    'It only clocks a flip-flop that can show one value alone, and may hold that value already.',
  'driver-on':
    'It can only turn on a driver that should be off. A released pin may read anything, so only a fight with the rig could show it.',
} as const;

export type Proof = keyof typeof PROOFS;

/** For each fault of the `FaultSpace`, why it cannot be tested, if it cannot. */
export const proofsOf = perFabric((fabric: Fabulous): (Proof | undefined)[] => {
  const { graph, pads } = fabric;
  const { levels, reach } = structureOf(fabric);
  const table = faultTableOf(fabric);
  const anyPath = flood(
    graph.size,
    pads.map(({ driver }) => driver),
    (node) => graph.inputsOf(node),
  );
  const toOpaque = flood(
    graph.size,
    fabric.opaquePins.map(({ node }) => node),
    (node) => graph.inputsOf(node),
  );
  const { starts, readers } = readersOf(fabric);
  const isKnownSource = (node: number): boolean =>
    graph.kind[node] === NodeKind.Unknown
      ? fabric.restingLevels.has(node)
      : !isMux(graph.kind[node]);
  const canBeKnown = flood(graph.size, [...graph.kind.keys()].filter(isKnownSource), (node) =>
    readers.subarray(starts[node], starts[node + 1]),
  );
  // The level that turns a driver on, at each node on a plain way to its enable.
  const enablingLevel = (node: number): number =>
    graph.kind[node] === NodeKind.Gate ? 1 : fabric.model.padDrivesAt;

  return Array.from(table.node, (node, fault): Proof | undefined => {
    const place = table.place[fault];
    const index = table.index[fault];
    const value = fault & 1;
    if (reach[node] === 0 && toOpaque[node] === 1) return 'into-opaque-block';
    if (reach[node] === 0) return anyPath[node] === 1 ? 'idle-flip-flop' : 'no-path';
    const isClock =
      place === FaultPlace.Input &&
      graph.kind[node] === NodeKind.FlipFlop &&
      index === FlipFlopPin.Clock;
    if (isClock)
      return levels[node] === BOTH_LEVELS && reach[node] !== Reach.Enable
        ? undefined
        : 'idle-flip-flop';
    if (place === FaultPlace.Cell) {
      if (levels[node] !== BOTH_LEVELS) return 'same-inputs';
      const spoilsKnown = (input: number, code: number): boolean =>
        ((code >> index) & 1) !== value && canBeKnown[input] === 1;
      return !isMux(graph.kind[node]) || graph.inputsOf(node).some(spoilsKnown)
        ? undefined
        : 'unknown-source';
    }
    const carrier = place === FaultPlace.Input ? graph.input(node, index) : node;
    if (levels[carrier] === 1 << value) return 'constant';
    if (canBeKnown[carrier] === 0) return 'unknown-source';
    return reach[node] === Reach.Enable && value === enablingLevel(node) ? 'driver-on' : undefined;
  });
});
