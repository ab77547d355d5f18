import { readField, type Bits } from '../../../base/bits.js';
import { printable } from '../../../base/words.js';
import { isMux, NodeKind } from '../../../fabric/graph.js';
import { nodeName } from '../../../fabric/names.js';
import type { Bitstream } from './bitstream.js';
import { IslandConfiguration } from './configuration.js';
import type { Island } from './island.js';

/**
 * The readable twin of a design's bitstream: every bit that no line sets is 0. `netOfNode` names
 * the net on each resource in use, which gets a line even if all its bits are 0.
 */
export function writeFasm(
  fabric: Island,
  bitstream: Bitstream,
  netOfNode: ReadonlyMap<number, string>,
): string {
  const { graph, architecture } = fabric;
  const configuration = new IslandConfiguration(fabric, bitstream.configuration);
  const enabled = new Set(
    fabric.pads.filter((pad) => configuration.bits[pad.enableBit] === 1).map((pad) => pad.output),
  );
  const startsHigh = new Set(
    fabric.scanChain.filter((_, position) => bitstream.state[position] === 1),
  );
  const lines = [
    '# Reweave FASM, version 1',
    `# Fabric ${printable(architecture.name)}, fingerprint ${fabric.fingerprint}`,
  ];

  fabric.tileArrays.forEach(({ name, codeStart, codeWidth }, array) => {
    const code = configuration.bits.subarray(codeStart, codeStart + codeWidth);
    if (configuration.shifts.codes[array] !== 0) lines.push(`${name}.${field('SHIFT', code)}`);
  });
  for (const node of Int32Array.from(netOfNode.keys()).sort()) {
    const name = nodeName(fabric, node);
    const comment = `# ${printable(netOfNode.get(node) ?? '')}`;
    const kind = graph.kind[node];
    if (isMux(kind)) {
      const from = nodeName(fabric, configuration.driver(node));
      lines.push(`${name}.${field('SEL', configuration.cells(node))} ${comment} from ${from}`);
    } else if (kind === NodeKind.Lut) {
      lines.push(`${name}.${field('INIT', configuration.cells(node))} ${comment}`);
    } else if (kind === NodeKind.FlipFlop) {
      lines.push(`${name}.INIT = 1'b${Number(startsHigh.has(node))} ${comment}`);
    }
    if (enabled.has(node)) lines.push(`${name}.ENABLE`);
  }
  return `${lines.join('\n')}\n`;
}

function field(feature: string, bits: Bits): string {
  if (bits.length === 0) return 'FIXED';
  const digitBits = feature === 'INIT' ? 4 : 1;
  let value = feature === 'INIT' ? 'h' : 'b';
  for (let start = bits.length - digitBits; start >= 0; start -= digitBits)
    value += readField(bits, start, digitBits).toString(16);
  return `${feature}[${bits.length - 1}:0] = ${bits.length}'${value}`;
}
