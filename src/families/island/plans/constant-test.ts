import { NodeKind } from '../../../fabric/graph.js';
import { IslandConfiguration } from '../fabric/configuration.js';
import type { Island } from '../fabric/island.js';
import { shiftCodes, uniformShifts } from './shift-choice.js';
import type { Test } from './test.js';

/**
 * Every LUT gives a constant, which its flip-flop captures and its tile's wires carry. Nothing depends
 * on what the scan chain loads. `turn` chooses the column shifts, and the LUT that a wire takes.
 */
export function constantTest(fabric: Island, name: string, levelOf: () => number, turn = 0): Test {
  const { graph, logicBlocks, tiles, scanChain, pads, selSteps } = fabric;
  const shifts = uniformShifts(fabric, turn % shiftCodes(fabric).length);
  const configuration = new IslandConfiguration(fabric).shifted(shifts);
  for (const { tile, bles } of logicBlocks) {
    if (shifts.homeOf(tile) < 0) continue;
    for (const { lut } of bles)
      configuration.setTable(lut, new Uint8Array(graph.bitCount[lut]).fill(levelOf()));
    const { firstNode, nodeCount } = tiles[tile];
    for (let node = firstNode; node < firstNode + nodeCount; node++) {
      const { output } = bles[(node * turn) % bles.length];
      if (graph.kind[node] === NodeKind.Wire) configuration.connect(node, output);
    }
  }
  const stimuli = Array.from({ length: selSteps }, (_, sel) => ({
    sels: [sel],
    phases: 0,
    state: new Int32Array(scanChain.length),
    pads: Int32Array.from(pads, levelOf),
  }));
  return { name, load: 'full', configuration, stimuli };
}
