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
    if (configuration.shifts.codes[array] === 0) return;
    const code = readField(configuration.bits, codeStart, codeWidth);
    lines.push(`${name}.${binaryField('SHIFT', codeWidth, code)}`);
  });
  const comments = new Map<string, string>();
  const commentOn = (net: string): string => {
    const comment = comments.get(net) ?? `# ${printable(net)}`;
    comments.set(net, comment);
    return comment;
  };
  for (const node of Int32Array.from(netOfNode.keys()).sort()) {
    const name = nodeName(fabric, node);
    const comment = commentOn(netOfNode.get(node) ?? '');
    const kind = graph.kind[node];
    if (isMux(kind)) {
      const from = nodeName(fabric, configuration.driver(node));
      lines.push(
        `${name}.${binaryField('SEL', graph.bitCount[node], configuration.code(node))} ${comment} from ${from}`,
      );
    } else if (kind === NodeKind.Lut) {
      lines.push(`${name}.${tableField(configuration.cells(node))} ${comment}`);
    } else if (kind === NodeKind.FlipFlop) {
      lines.push(`${name}.INIT = 1'b${Number(startsHigh.has(node))} ${comment}`);
    }
    if (enabled.has(node)) lines.push(`${name}.ENABLE`);
  }
  return `${lines.join('\n')}\n`;
}

function binaryField(feature: string, width: number, code: number): string {
  if (width === 0) return 'FIXED';
  return `${feature}[${width - 1}:0] = ${width}'b${code.toString(2).padStart(width, '0')}`;
}

function tableField(table: Bits): string {
  let digits = '';
  for (let start = table.length - 4; start >= 0; start -= 4)
    digits += readField(table, start, 4).toString(16);
  return `INIT[${table.length - 1}:0] = ${table.length}'h${digits}`;
}
