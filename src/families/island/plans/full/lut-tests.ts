// Tests every cell of every LUT. Each flip-flop holds one digit of a counter, and each LUT's pin n is
// wired to the nearest flip-flop of its own row with digit n. Rows of XORs alternate with rows of
// XNORs, so one shift gives every cell its other value.
import { parityTable } from '../../../../diagnose/parity-table.js';
import { isBypassing, isMux, NodeKind } from '../../../../fabric/graph.js';
import { IslandConfiguration } from '../../fabric/configuration.js';
import type { Island } from '../../fabric/island.js';
import type { Test } from '../test.js';
import { countingStimuli } from './stimuli.js';

export function lutTests(fabric: Island): Test[] {
  const { logicBlocks, tiles, layout, architecture, scanChain, graph } = fabric;
  const { lutSize } = architecture;
  const digits = new Map<number, number>();
  const firstRow = logicBlocks.filter(({ tile }) => tiles[tile].y === 1 && !tiles[tile].isSpare);
  const bles = firstRow.flatMap((block) => block.bles);
  const row = new IslandConfiguration(fabric);
  bles.forEach(({ output, flipFlop }, index) => {
    row.connect(output, flipFlop);
    digits.set(output, index % lutSize).set(flipFlop, index % lutSize);
  });
  for (const { lut } of bles) {
    graph.inputsOf(lut).forEach((pin, digit) => {
      routeDigit(row, pin, digit, digits);
    });
  }
  const rows = [0, 1].map((inverted) => {
    for (const { lut } of bles) row.setTable(lut, parityTable(lutSize, -1, inverted));
    return row.bits.slice(0, layout.rowBits);
  });

  const flipFlopsPerRow = (scanChain.length - fabric.analyserCount) / architecture.rows;
  const stimuli = countingStimuli(fabric, (position) => {
    const inFirstRow = fabric.analyserCount + ((position - fabric.analyserCount) % flipFlopsPerRow);
    return digits.get(scanChain[inFirstRow]) ?? 0;
  });
  return [0, 1].map((shift) => {
    const bits = new Uint8Array(layout.totalBits);
    for (let y = 0; y < architecture.rows; y++) bits.set(rows[(y + shift) % 2], y * layout.rowBits);
    const configuration = new IslandConfiguration(fabric, bits);
    return {
      name: `luts-${shift + 1}`,
      load: shift === 0 ? 'full' : 'shift',
      configuration,
      stimuli,
    };
  });
}

/** Breadth first, backwards through the first row. A pin that finds no source is left as it is. */
function routeDigit(
  row: IslandConfiguration,
  pin: number,
  digit: number,
  digits: Map<number, number>,
): void {
  const { graph, tiles } = row.fabric;
  const readerOf = new Map([[pin, pin]]);
  for (const node of readerOf.keys()) {
    for (const source of isBypassing(graph.kind[node])
      ? [row.driver(node)]
      : graph.inputsOf(node)) {
      if (digits.get(source) === digit) {
        let from = source;
        let to = node;
        while (from !== pin) {
          row.connect(to, from);
          digits.set(to, digit);
          from = to;
          to = readerOf.get(to) ?? pin;
        }
        return;
      }
      const isUsable =
        isMux(graph.kind[source]) &&
        graph.kind[source] !== NodeKind.InboundWire &&
        tiles[graph.tile[source]].y === 1 &&
        row.shifts.homeNode(source) >= 0;
      if (isUsable && !digits.has(source) && !readerOf.has(source)) readerOf.set(source, node);
    }
  }
}
