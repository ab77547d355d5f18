// Reads FASM. As in its standard, a feature that is set to 0 changes nothing. Two kinds of comment
// are read too: nextpnr's names of nets, and our own list of bits that no feature can set.

import type { Bits } from '../../../base/bits.js';
import { badInput, type Location, type ReweaveError } from '../../../base/errors.js';
import { LIMITS } from '../../../base/limits.js';
import { grouped, printable, quote, suggestion } from '../../../base/words.js';
import type { Model, Pip } from './model.js';
import { modernSpelling } from './names.js';
import { usedBits } from './used-bits.js';

export const FASM_VERSION = 1;
export const VERSION_COMMENT = '# Reweave FASM, version ';
export const NET_COMMENT = '# routing for net ';
export const BITS_COMMENT = '# bits with no feature: ';

/** Longer than any real setting. Comments and annotations do not count. */
const LONGEST_SETTING = 4096;
const SETTING = /^([A-Za-z][\w$.]*) ?(?:\[ ?(\d+) ?(?:: ?(\d+) ?)?\])? ?(?:= ?(.+))?$/;
const VALUE = /^(?:(\d+)? ?' ?([bodh]) ?)?([\da-f_]+)$/i;
const RADIXES: Record<string, { prefix: string; digits: RegExp }> = {
  b: { prefix: '0b', digits: /^[01]+$/ },
  o: { prefix: '0o', digits: /^[0-7]+$/ },
  d: { prefix: '', digits: /^\d+$/ },
  h: { prefix: '0x', digits: /^[\da-f]+$/i },
};

export interface ParsedFasm {
  readonly bits: Bits;
  /** How many different pips with bits it lists. */
  readonly muxPips: number;
  /** The net of each pip's sink wire, where a comment names it. */
  readonly netNames: Map<string, string>;
}

/** Each feature's pip, or its address if it is a BEL's. */
type Features = ReadonlyMap<string, Pip | number>;

const knownFeatures = new WeakMap<Model, Features>();

function featuresOf(model: Model): Features {
  const cached = knownFeatures.get(model);
  if (cached !== undefined) return cached;
  const features = new Map<string, Pip | number>();
  for (const pip of model.pips) features.set(pip.feature, pip);
  for (const bel of model.bels)
    for (const [name, address] of bel.features)
      features.set(`${bel.tile}.${bel.letter}.${name}`, address);
  knownFeatures.set(model, features);
  return features;
}

export function parseFasm(model: Model, text: string, file: string): ParsedFasm {
  const reader = new FasmReader(model);
  let entries = 0;
  for (let start = 0, line = 1; start < text.length; line++) {
    const found = text.indexOf('\n', start);
    const end = found < 0 ? text.length : found;
    const content = text.slice(start, end).trim();
    start = end + 1;
    if (content === '') continue;
    if (++entries > LIMITS.listLines) {
      const limit = `${grouped(LIMITS.listLines)} lines`;
      throw badInput(`more than the limit of ${limit}. Check that it is the right file.`, { file });
    }
    if (content.startsWith('#')) reader.readComment(content.replace(/\s/g, ' '), { file, line });
    else reader.readSetting(content, { file, line });
  }
  return reader.result(file);
}

class FasmReader {
  private readonly features: Features;
  private readonly bits: Bits;
  private readonly netNames = new Map<string, string>();
  /** The pip that each MUX has been given, by its wire. */
  private readonly selected = new Map<string, { pip: Pip; at: Location }>();
  private readonly bareBits = new Map<number, Location>();
  private net: string | undefined;
  /** A blank design of ours has only its first line. Any other empty file is a failed run's. */
  private isDesign = false;

  constructor(private readonly model: Model) {
    this.features = featuresOf(model);
    this.bits = new Uint8Array(model.tiles.length * model.bitsPerTile);
  }

  readComment(comment: string, at: Location): void {
    if (comment.startsWith(NET_COMMENT)) {
      this.net = printable(comment.slice(NET_COMMENT.length).replace(/^'|'$/g, ''));
    } else if (comment.startsWith('# config for ')) {
      this.net = undefined;
    } else if (comment.startsWith(BITS_COMMENT)) {
      this.readBareBits(comment.slice(BITS_COMMENT.length), at);
    } else if (comment.startsWith(VERSION_COMMENT)) {
      const version = parseInt(comment.slice(VERSION_COMMENT.length), 10);
      const cause = `format version ${version} is newer than this release reads (${FASM_VERSION})`;
      if (version > FASM_VERSION) throw badInput(`${cause}. Upgrade Reweave.`, at);
      this.isDesign = true;
    }
  }

  readSetting(content: string, at: Location): void {
    const setting = withoutRemarks(content, at);
    if (setting === '') return;
    this.isDesign = true;
    const match = setting.length > LONGEST_SETTING ? null : SETTING.exec(setting);
    if (match === null) {
      const expected = "a feature, such as X1Y1.A.FF or X1Y1.A.INIT[15:0] = 16'hCC00";
      throw badInput(`expected ${expected}, but found ${quote(content)}. Correct the line.`, at);
    }
    const name = match[1];
    const high = Number(match.at(2) ?? 0);
    const low = Number(match.at(3) ?? high);
    if (low > high || !Number.isSafeInteger(high))
      throw badInput(`${quote(setting)} has a wrong range. Write it as in [15:0].`, at);

    const targets: (Pip | number)[] = [];
    for (let index = low; index <= high; index++) targets.push(this.lookUp(name, index, at));
    const value = valueOf(match.at(4) ?? '1', targets.length, at);
    for (const [index, target] of targets.entries()) {
      if (((value >> BigInt(index)) & 1n) === 0n) continue;
      if (typeof target === 'number') this.bits[target] = 1;
      else this.select(target, at);
    }
  }

  result(file: string): ParsedFasm {
    if (!this.isDesign)
      throw badInput('it lists no features. Check that nextpnr finished, and wrote this file.', {
        file,
      });
    for (const { pip } of this.selected.values()) {
      for (const address of pip.addresses) {
        const at = this.bareBits.get(address);
        if (at !== undefined)
          throw badInput(`these bits contradict ${pip.feature}. Remove one of the two.`, at);
      }
    }
    return { bits: this.bits, muxPips: this.selected.size, netNames: this.netNames };
  }

  private lookUp(name: string, index: number, at: Location): Pip | number {
    const plain = index === 0 ? this.features.get(name) : undefined;
    const found =
      plain ??
      this.features.get(`${name}[${index}]`) ??
      (index === 0 ? this.features.get(modernSpelling(name)) : undefined);
    if (found === undefined) throw this.unknown(index === 0 ? name : `${name}[${index}]`, at);
    return found;
  }

  private select(pip: Pip, at: Location): void {
    if (this.net !== undefined) this.netNames.set(pip.to, this.net);
    if (pip.addresses.length === 0) return;
    const earlier = this.selected.get(pip.to);
    if (earlier !== undefined && earlier.pip !== pip) {
      const other = `${earlier.pip.feature} on line ${earlier.at.line ?? 0}`;
      const cause = `${pip.feature} contradicts ${other}, since a MUX selects one input`;
      throw badInput(`${cause}. Remove one of the two.`, at);
    }
    this.selected.set(pip.to, { pip, at });
    for (const [index, address] of pip.addresses.entries()) this.bits[address] = pip.values[index];
  }

  private readBareBits(list: string, at: Location): void {
    const { tiles, bitsPerTile } = this.model;
    const [name, ...numbers] = list.trim().split(/\s+/, bitsPerTile + 2);
    const tile = tiles.findIndex((candidate) => candidate.name === name);
    for (const number of numbers) {
      const address = tile * bitsPerTile + Number(number);
      const isInTile = tile >= 0 && /^\d+$/.test(number) && Number(number) < bitsPerTile;
      if (!isInTile || usedBits(this.model)[address] === 0) {
        const cause = `${this.model.name} has no bit ${quote(number)} in ${quote(name)}`;
        throw badInput(`${cause}. Check that the design is for this fabric.`, at);
      }
      this.bits[address] = 1;
      this.bareBits.set(address, at);
    }
  }

  private unknown(feature: string, at: Location): ReweaveError {
    const { name, tiles } = this.model;
    const tile = feature.split('.', 1)[0].toUpperCase();
    const inTile = [...this.features.keys()].filter((known) => known.startsWith(`${tile}.`));
    const hint = tiles.some((known) => known.name === tile)
      ? suggestion(feature, inTile)
      : ` The tiles of ${name} run from X0Y0 to ${tiles[tiles.length - 1].name}.`;
    const remedy = 'Check that the design was built for this fabric.';
    return badInput(`unknown feature ${quote(feature)}.${hint} ${remedy}`, at);
  }
}

/** A line without its annotations and its comment, and with single spaces. */
function withoutRemarks(content: string, at: Location): string {
  const start = content.search(/[#{]/);
  if (start >= 0 && content[start] === '{') {
    const end = annotationEnd(content, start);
    const rest = content.slice(end).trim();
    if (end === undefined || (rest !== '' && !rest.startsWith('#')))
      throw badInput('the annotation does not end the line with }. Correct the line.', at);
  }
  return (start < 0 ? content : content.slice(0, start)).trim().replace(/\s+/g, ' ');
}

function annotationEnd(content: string, start: number): number | undefined {
  let isQuoted = false;
  for (let at = start; at < content.length; at++) {
    if (isQuoted && content[at] === '\\') at++;
    else if (content[at] === '"') isQuoted = !isQuoted;
    else if (content[at] === '}' && !isQuoted) return at + 1;
  }
  return undefined;
}

function valueOf(written: string, width: number, at: Location): bigint {
  const match = VALUE.exec(written);
  const radix = RADIXES[match?.at(2)?.toLowerCase() ?? 'd'];
  const digits = match?.[3].replaceAll('_', '') ?? '';
  if (!radix.digits.test(digits))
    throw badInput(`${quote(written)} is not a value. Write one such as 1, 4'b0110 or 8'hA5.`, at);
  const value = BigInt(radix.prefix + digits);
  const declared = Number(match?.at(1) ?? width);
  if (declared > width || value >> BigInt(declared) !== 0n) {
    const room = Math.min(declared, width);
    const cause = `${quote(written)} does not fit in ${room} ${room === 1 ? 'bit' : 'bits'}`;
    throw badInput(`${cause}. Correct the value or the range.`, at);
  }
  return value;
}
