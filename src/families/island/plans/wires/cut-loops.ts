import { parityTable } from '../../../../diagnose/parity-table.js';
import { isWire, NodeKind } from '../../../../fabric/graph.js';
import type { IslandConfiguration } from '../../fabric/configuration.js';

/** A loop is opened in front of `wire`: `lbInput` takes what arrives, and BLE `slot` resends it. */
interface Cut {
  readonly wire: number;
  readonly lbInput: number;
  readonly slot: number;
}

/**
 * Opens each closed loop of wires at a BLE. Its flip-flop drives the loop, and captures what comes
 * back. Variant n avoids, for each loop, the tiles that variants 1 to n - 1 use. A loop with no BLE
 * left stays closed and unobserved. Returns the number of cuts.
 */
export function cutLoops(configuration: IslandConfiguration, variant: number): number {
  const { graph } = configuration.fabric;
  const loops = findLoops(configuration);
  const usedTiles = loops.map(() => new Set<number>());
  let cuts: Cut[] = [];
  for (let round = 1; round <= variant; round++) {
    const cutsOfTile = new Map<number, Cut[]>();
    loops.forEach((loop, index) => {
      const elsewhere = loop.filter((wire) => !usedTiles[index].has(graph.tile[wire]));
      const cut = chooseCut(configuration, elsewhere, cutsOfTile);
      if (cut === undefined) return;
      const tile = graph.tile[cut.wire];
      cutsOfTile.set(tile, [...(cutsOfTile.get(tile) ?? []), cut]);
      usedTiles[index].add(tile);
    });
    cuts = [...cutsOfTile.values()].flat();
  }
  for (const cut of cuts) applyCut(configuration, cut);
  return cuts.length;
}

function findLoops(configuration: IslandConfiguration): number[][] {
  const { graph } = configuration.fabric;
  const seen = new Uint8Array(graph.size);
  const loops: number[][] = [];
  for (let start = 0; start < graph.size; start++) {
    const walk: number[] = [];
    let node = start;
    for (; isWire(graph.kind[node]) && seen[node] === 0; node = configuration.driver(node)) {
      seen[node] = 1;
      walk.push(node);
    }
    if (node === start && walk.length > 0)
      loops.push(walk.filter((wire) => graph.kind[wire] === NodeKind.Wire));
  }
  return loops;
}

/** Cuts gather in few tiles, since a configuration that mostly repeats is cheap to send. */
function chooseCut(
  configuration: IslandConfiguration,
  wires: readonly number[],
  cutsOfTile: ReadonlyMap<number, Cut[]>,
): Cut | undefined {
  const { graph, logicBlocks } = configuration.fabric;
  let best: Cut | undefined;
  for (const wire of wires) {
    const { inputs, bles } = logicBlocks[graph.tile[wire]];
    const earlier = cutsOfTile.get(graph.tile[wire]) ?? [];
    if (earlier.length === bles.length || earlier.length <= (best?.slot ?? -1)) continue;
    const arriving = configuration.driver(wire);
    const lbInput = inputs.find(
      (input) =>
        graph.inputIndex(input, arriving) >= 0 && earlier.every((cut) => cut.lbInput !== input),
    );
    if (lbInput !== undefined) best = { wire, lbInput, slot: earlier.length };
  }
  return best;
}

function applyCut(configuration: IslandConfiguration, { wire, lbInput, slot }: Cut): void {
  const { graph, logicBlocks, architecture } = configuration.fabric;
  const { lut, flipFlop, output } = logicBlocks[graph.tile[wire]].bles[slot];
  configuration.connect(lbInput, configuration.driver(wire));
  configuration.connect(graph.input(lut, 0), lbInput);
  configuration.setTable(lut, parityTable(architecture.lutSize, 1));
  configuration.connect(output, flipFlop);
  configuration.connect(wire, output);
}
