// Numbers for the host's model of a chip. An element is any node but a MUX.
import { perFabric } from '../../../fabric/fabric.js';
import { isMux, NodeKind } from '../../../fabric/graph.js';
import { accumulatorsOf, type Fabulous } from '../fabric/fabulous.js';

/** Pin p of element e has the number `MOST_PINS * e + p`. */
export const MOST_PINS = 4;

export interface Elements {
  readonly count: number;
  readonly nodeOf: Int32Array;
  /** For each node, its element, or -1. */
  readonly elementOf: Int32Array;
  readonly kind: Uint8Array;
  /** For a receiver or a driver, its pad. */
  readonly padOf: Int32Array;
  /** The element of each pad's driver. */
  readonly drivers: Int32Array;
  /** The cells of a multiplier. Its true gates may differ, so a factor of 0 is not trusted to hide an unknown one. */
  readonly isProductCell: Uint8Array;
  readonly isMemoryOutput: Uint8Array;
  readonly isAccumulator: Uint8Array;
  /** A mask of the pins by which an accumulator feeds its own sum. */
  readonly loopingPins: Uint8Array;
  /** Values are kept in a slot for each element, then one that is always unknown, and one for a fault's use. */
  readonly unknownSlot: number;
  readonly faultSlot: number;
}

export const elementsOf = perFabric((fabric: Fabulous): Elements => {
  const { graph, pads, blocks } = fabric;
  const nodeOf = Int32Array.from(graph.kind.keys()).filter((node) => !isMux(graph.kind[node]));
  const elementOf = new Int32Array(graph.size).fill(-1);
  const padOf = new Int32Array(nodeOf.length).fill(-1);
  nodeOf.forEach((node, element) => (elementOf[node] = element));
  pads.forEach(({ receiver, driver }, pad) => {
    padOf[elementOf[receiver]] = pad;
    padOf[elementOf[driver]] = pad;
  });
  const accumulators = new Set(accumulatorsOf(fabric));
  const outputs = new Set(blocks.flatMap((block) => block.outputs));
  const loopingPinsOf = (node: number): number =>
    graph
      .inputsOf(node)
      .reduce((mask, input, pin) => mask | (Number(accumulators.has(input)) << pin), 0);
  const memoryOutputs = new Set(
    blocks.flatMap((block) => (block.type === 'memory' ? block.outputs : [])),
  );
  return {
    isProductCell: Uint8Array.from(nodeOf, (node) =>
      Number(graph.kind[node] === NodeKind.Gate && graph.inputCount(node) === MOST_PINS),
    ),
    isMemoryOutput: Uint8Array.from(nodeOf, (node) => Number(memoryOutputs.has(node))),
    isAccumulator: Uint8Array.from(nodeOf, (node) => Number(accumulators.has(node))),
    loopingPins: Uint8Array.from(nodeOf, (node) => (outputs.has(node) ? 0 : loopingPinsOf(node))),
    count: nodeOf.length,
    nodeOf,
    elementOf,
    kind: Uint8Array.from(nodeOf, (node) => graph.kind[node]),
    padOf,
    drivers: Int32Array.from(pads, ({ driver }) => elementOf[driver]),
    unknownSlot: nodeOf.length,
    faultSlot: nodeOf.length + 1,
  };
});
