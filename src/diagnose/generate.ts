// Turns a plan into configuration bits for an island fabric of any size.
import { Configuration } from '../fabric/configuration.js';
import { trackCount } from '../fabric/architecture.js';
import { nodesOfTile, type Fabric } from '../fabric/fabric.js';
import { NodeKind } from '../fabric/graph.js';
import { DIRECTIONS, turnCode } from '../fabric/wilton.js';
import { cutLoops } from './cut-loops.js';
import type { Plan, SwitchPattern } from './plan.js';

export interface GeneratedConfiguration {
  readonly name: string;
  readonly load: 'full' | 'shift';
  /** What the chip holds once it is loaded. */
  readonly configuration: Configuration;
  /** Whether logic blocks send and receive test values, so that their flip-flops must be scanned. */
  readonly usesLogicBlocks: boolean;
}

export function generateConfigurations(fabric: Fabric, plan: Plan): GeneratedConfiguration[] {
  let rows: SwitchPattern[] = [];
  let shifts = 0;
  return plan.configurations.map((entry) => {
    if (entry.load === 'full') rows = entry.rows.map((row) => plan.switches[row]);
    shifts = entry.load === 'full' ? 0 : shifts + 1;
    const configuration = new Configuration(fabric);
    setSwitches(configuration, (y) => rows[(y - 1 + shifts) % rows.length]);
    enableGenerators(configuration);
    const cuts =
      entry.load === 'full' && entry.cut !== undefined ? cutLoops(configuration, entry.cut) : 0;
    return { name: entry.name, load: entry.load, configuration, usesLogicBlocks: cuts > 0 };
  });
}

function setSwitches(
  configuration: Configuration,
  patternOfRow: (y: number) => SwitchPattern,
): void {
  const { graph, tiles, logicBlocks, architecture } = configuration.fabric;
  const tracks = trackCount(architecture);
  for (const { tile } of logicBlocks) {
    const pattern = patternOfRow(tiles[tile].y);
    const codes = DIRECTIONS.map((heading, to) =>
      turnCode(
        DIRECTIONS.findIndex((from) => pattern[from] === heading),
        to,
      ),
    );
    for (const node of nodesOfTile(configuration.fabric, tile)) {
      if (graph.kind[node] !== NodeKind.Wire) continue;
      configuration.setCode(node, codes[Math.floor(graph.wireClass[node] / tracks)]);
    }
  }
}

/** A mask of 1 gives neighbouring wires opposite values. */
function enableGenerators({ fabric, bits }: Configuration): void {
  for (const { generator } of fabric.ioBlocks) {
    bits[generator.enableBit] = 1;
    if (generator.maskWidth > 0) bits[generator.maskStart] = 1;
  }
}
