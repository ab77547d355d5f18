// What the graph alone says of each node, whatever the configuration.
import { perFabric } from '../../../fabric/fabric.js';
import { isMux, NodeKind } from '../../../fabric/graph.js';
import { flood, readersOf } from '../../../fabric/readers.js';
import { accumulatorsOf, DriverPin, FlipFlopPin, type Fabulous } from '../fabric/fabulous.js';

/** Bit v is set if a node can carry the value v. */
export const BOTH_LEVELS = 3;
export const HIGH_ONLY = 2;

/** How a node can reach a pin that the chip drives. */
export const Reach = { Data: 1, Enable: 2 } as const;

export interface Structure {
  /** The levels that each node can be made to carry. An unknown source counts as both. */
  readonly levels: Uint8Array;
  /** A mask of `Reach`. */
  readonly reach: Uint8Array;
  /** Whether a node can follow a pin that the rig changes. */
  readonly canToggle: Uint8Array;
  /** Whether every way from a node to a pad passes a flip-flop. */
  readonly needsFlipFlop: Uint8Array;
  /** Likewise, a hard block. */
  readonly needsBlock: Uint8Array;
  readonly isInBlock: Uint8Array;
}

export const structureOf = perFabric((fabric: Fabulous): Structure => {
  const { graph, pads } = fabric;
  const levels = levelsOf(fabric);
  const driverPins = (pin: number): number[] =>
    pads
      .filter(({ direction }) => direction !== 'input')
      .map(({ driver }) => graph.input(driver, pin));
  const isFlipFlop = (node: number): boolean => graph.kind[node] === NodeKind.FlipFlop;
  const behind = (
    ends: readonly number[],
    inputsOf: (node: number) => Iterable<number>,
  ): Uint8Array => flood(graph.size, ends, inputsOf);
  const dataOnly = (node: number): number[] => [graph.input(node, FlipFlopPin.Data)];

  // A flip-flop that can take only one value may hold it already, so nothing is sure to show its clock.
  const toData = behind(driverPins(DriverPin.Data), (node) =>
    isFlipFlop(node) && levels[node] !== BOTH_LEVELS ? dataOnly(node) : graph.inputsOf(node),
  );
  const toEnable = behind(driverPins(DriverPin.Enable), (node) =>
    isFlipFlop(node) ? dataOnly(node) : graph.inputsOf(node),
  );
  const allDriverPins = [...driverPins(DriverPin.Data), ...driverPins(DriverPin.Enable)];
  const direct = behind(allDriverPins, (node) => (isFlipFlop(node) ? [] : graph.inputsOf(node)));
  const isInBlock = new Uint8Array(graph.size);
  for (const { nodes } of fabric.blocks) for (const node of nodes) isInBlock[node] = 1;
  const pastBlocks = behind(allDriverPins, (node) =>
    isInBlock[node] === 1 ? [] : graph.inputsOf(node),
  );
  const { starts, readers } = readersOf(fabric);
  const toggled = pads
    .filter(({ direction, held }) => direction !== 'output' && held === undefined)
    .map(({ receiver }) => receiver);
  return {
    levels,
    reach: toData.map((isData, node) => isData * Reach.Data + toEnable[node] * Reach.Enable),
    canToggle: flood(graph.size, [...toggled, fabric.dedicatedClock], (node) =>
      readers.subarray(starts[node], starts[node + 1]),
    ).map((toggles, node) => (levels[node] === BOTH_LEVELS ? toggles : 0)),
    needsBlock: pastBlocks.map((passes, node) => Number(passes === 0 || isInBlock[node] === 1)),
    isInBlock,
    needsFlipFlop: direct.map((isDirect, node) => Number(isDirect === 0 || isFlipFlop(node))),
  };
});

function levelsOf(fabric: Fabulous): Uint8Array {
  const { graph, blankBits } = fabric;
  const levels = new Uint8Array(graph.size);
  graph.kind.forEach((kind, node) => {
    if (kind === NodeKind.Lut || kind === NodeKind.Unknown) levels[node] = BOTH_LEVELS;
  });
  for (const node of accumulatorsOf(fabric)) levels[node] = BOTH_LEVELS;
  for (const [node, level] of fabric.restingLevels) levels[node] = 1 << level;
  for (const { receiver, held, readsBack } of fabric.pads) {
    const level = held ?? readsBack;
    levels[receiver] = level === undefined ? BOTH_LEVELS : 1 << level;
  }
  const outputsOf = (node: number): number => {
    const inputs = [...graph.inputsOf(node)];
    const kind = graph.kind[node];
    if (kind === NodeKind.FlipFlop) return levels[inputs[FlipFlopPin.Data]];
    // A spare code gives 0.
    if (isMux(kind))
      return inputs.reduce(
        (all, input) => all | levels[input],
        Number(inputs.length < 1 << graph.bitCount[node]),
      );
    let outputs = 0;
    for (let row = 0; row < graph.bitCount[node]; row++) {
      const isPossible = inputs.every((input, pin) => (levels[input] >> ((row >> pin) & 1)) & 1);
      if (isPossible) outputs |= 1 << blankBits[graph.bitStart[node] + row];
    }
    return outputs;
  };
  for (let hasGrown = true; hasGrown;) {
    hasGrown = false;
    for (let node = 0; node < graph.size; node++) {
      const before = levels[node];
      if (before !== BOTH_LEVELS) levels[node] |= outputsOf(node);
      hasGrown ||= levels[node] !== before;
    }
  }
  return levels;
}
