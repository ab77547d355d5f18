import { CHAINS } from '../../../fabric/fault-model.js';
import { NodeKind } from '../../../fabric/graph.js';
import { nodeName } from '../../../fabric/names.js';
import { padName, type Island } from '../fabric/island.js';
import { storedBit } from './logic.js';

/** What each bit of the reference order is for: the key to writing `chip.order`. */
export function describeBits(fabric: Island): string {
  const { graph, layout, pads, ioBlocks, tiles, scanChain } = fabric;
  const uses = new Array<string>(layout.totalBits).fill(',');
  for (let node = 0; node < graph.size; node++) {
    const word = graph.kind[node] === NodeKind.Lut ? 'cell' : 'sel';
    for (let index = 0; index < graph.bitCount[node]; index++) {
      const bit = storedBit(fabric, graph.bitStart[node] + index);
      if (bit >= 0) uses[bit] = `${nodeName(fabric, node)},${word}${index}`;
    }
  }
  for (const { driver, enableBit } of pads) uses[enableBit] = `${nodeName(fabric, driver)},enable`;
  for (const { name, codeStart, codeWidth } of fabric.tileArrays) {
    for (let bit = 0; bit < codeWidth; bit++) uses[codeStart + bit] = `${name},shift${bit}`;
  }
  for (const { tile, generator } of ioBlocks) {
    const name = `${tiles[tile].name}.IOB.TPG`;
    uses[generator.enableBit] = `${name},enable`;
    uses[generator.invertBit] = `${name},invert`;
    for (let bit = 0; bit < generator.maskWidth; bit++)
      uses[generator.maskStart + bit] = `${name},mask${bit}`;
  }
  const registers = {
    tiles: uses.slice(0, layout.tileBits),
    io: uses.slice(layout.tileBits),
    scan: Array.from(scanChain, (node) => `${nodeName(fabric, node)},state`),
    pads: pads.map((_, pad) => `${padName(fabric, pad)},level`),
  };
  const rows = [...CHAINS, 'pads' as const].flatMap((register) =>
    registers[register].map((use, bit) => `${register},${bit},${use}\n`),
  );
  return `register,bit,resource,part\n${rows.join('')}`;
}
