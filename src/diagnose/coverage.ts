import { grouped } from '../base/words.js';
import type { Fabric } from '../fabric/fabric.js';
import { isWire, NodeKind } from '../fabric/graph.js';
import type { Coverage } from './diagnosis.js';
import type { TestPaths } from './paths.js';

/** Every path carries both values, so both faults of a wire are tested if any path crosses it. */
export function coverageOf(fabric: Fabric, tests: readonly TestPaths[]): Coverage {
  const { graph, architecture } = fabric;
  const sb = { tested: 0, total: 0 };
  const inboundWires = { tested: 0, total: 0 };
  for (let node = 0; node < graph.size; node++) {
    if (!isWire(graph.kind[node])) continue;
    const tally = graph.kind[node] === NodeKind.Wire ? sb : inboundWires;
    tally.total += 2;
    if (tests.some((paths) => paths.pathThrough(node) !== undefined)) tally.tested += 2;
  }
  const share = ({ tested, total }: typeof sb): string => `${grouped(tested)} of ${grouped(total)}`;
  const summary = [
    `Covered: ${share(sb)} stuck-at faults on switch block outputs, and ${share(inboundWires)} on IOB wires.`,
    'Not covered: connection blocks, crossbars, LUTs, flip-flops, pads, and MUX inputs and select bits.',
    ...(architecture.ora === 'xor'
      ? ['Two faults that reach one XOR analyser can cancel out.']
      : []),
  ].join(' ');
  return { sb, inboundWires, summary };
}
