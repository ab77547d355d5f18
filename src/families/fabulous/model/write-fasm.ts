import type { Bits } from '../../../base/bits.js';
import { printable } from '../../../base/words.js';
import type { Bel, Model, Pip } from './model.js';
import { BITS_COMMENT, FASM_VERSION, NET_COMMENT, VERSION_COMMENT } from './read-fasm.js';
import { usedBits } from './used-bits.js';

export interface FasmNet {
  readonly name: string;
  readonly pips: readonly Pip[];
}

/** Writes `bits` as features. A net's pip that those bits do not select is left out. */
export function writeFasm(
  model: Model,
  bits: Bits,
  nets: readonly FasmNet[],
): { text: string; muxPips: number } {
  const sections = [`${VERSION_COMMENT}${FASM_VERSION}`];
  const addSection = (comment: string, lines: readonly string[]): void => {
    if (lines.length > 0) sections.push(`${comment}\n${lines.join('\n')}`);
  };

  /** The pip that is listed for each wire. */
  const written = new Map<string, Pip>();
  const pipLines = (pips: readonly Pip[]): string[] => {
    const lines: string[] = [];
    for (const pip of pips) {
      const isSelected = pip.addresses.every((address, bit) => bits[address] === pip.values[bit]);
      if (!isSelected || written.has(pip.to)) continue;
      written.set(pip.to, pip);
      lines.push(pip.feature);
    }
    return lines;
  };

  for (const { name, pips } of nets) addSection(`${NET_COMMENT}'${oneLine(name)}'`, pipLines(pips));
  const withOnes = model.pips.filter((pip) => pip.values.includes(1));
  addSection('# config for MUXes that no net passes', pipLines(withOnes));
  addSection(
    '# config for BELs',
    model.bels.flatMap((bel) => belLines(bel, bits)),
  );
  const muxPips = [...written.values()].filter((pip) => pip.addresses.length > 0);
  addSection(
    '# config for spare codes of MUXes, which only Reweave reads',
    bareBitLines(model, bits, muxPips),
  );
  return { text: `${sections.join('\n\n')}\n`, muxPips: muxPips.length };
}

/** Some readers also end a line at Unicode's separators. */
function oneLine(name: string): string {
  return printable(name).replace(/[\p{Zl}\p{Zp}]/gu, '?');
}

function belLines({ tile, letter, features, spellings }: Bel, bits: Bits): string[] {
  const lines: string[] = [];
  const inVectors = new Set<string>();
  for (const feature of features.keys()) {
    if (!feature.endsWith('[0]')) continue;
    const vector = feature.slice(0, -'[0]'.length);
    let digits = '';
    for (let address = features.get(feature); address !== undefined;) {
      inVectors.add(`${vector}[${digits.length}]`);
      digits = `${bits[address]}${digits}`;
      address = features.get(`${vector}[${digits.length}]`);
    }
    const width = digits.length;
    if (digits.includes('1')) lines.push(`${vector}[${width - 1}:0] = ${width}'b${digits}`);
  }
  for (const [feature, address] of features)
    if (bits[address] === 1 && !inVectors.has(feature))
      lines.push(spellings?.get(feature) ?? feature);
  return lines.map((line) => `${tile}.${letter}.${line}`);
}

/** The bits that are set in MUXes which select none of their inputs. */
function bareBitLines(model: Model, bits: Bits, muxPips: readonly Pip[]): string[] {
  const bare = usedBits(model).map((used, address) => used & bits[address]);
  for (const pip of muxPips) for (const address of pip.addresses) bare[address] = 0;
  for (const bel of model.bels) for (const address of bel.features.values()) bare[address] = 0;

  const lines: string[] = [];
  for (const [index, tile] of model.tiles.entries()) {
    const own = bare.subarray(index * model.bitsPerTile, (index + 1) * model.bitsPerTile);
    const set = [...own.keys()].filter((bit) => own[bit] === 1);
    if (set.length > 0) lines.push(`${BITS_COMMENT}${tile.name} ${set.join(' ')}`);
  }
  return lines;
}
