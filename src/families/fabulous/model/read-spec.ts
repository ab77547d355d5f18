// Reads the bitstream spec, which says what bits each feature sets, from either of its two files.

import { badInput, type Location, type ReweaveError } from '../../../base/errors.js';
import { LIMITS } from '../../../base/limits.js';
import { quote } from '../../../base/words.js';
import { COLUMN_BITS, MOST_COLUMNS } from './framing.js';
import { badRow, COPY_AGAIN, fieldsOf, linesOf, tooManyFeatures } from './model-text.js';
import { placeOf } from './names.js';
import { parsePickle, type Pickled, PickledDict } from './pickle.js';

/** Far more than any feature sets. It bounds the work on a pickle that shares one large dict. */
const MOST_FEATURE_BITS = 32;

export interface Setting {
  /** Bit numbers within the tile, in the spec's order. */
  readonly bits: readonly number[];
  readonly values: readonly number[];
}

export interface SpecEntry extends Setting {
  readonly line?: number;
}

export interface Spec {
  /** Tile to feature to bits. */
  readonly tiles: ReadonlyMap<string, ReadonlyMap<string, SpecEntry>>;
  /** What `ArchSpecs` says, under the keys of `Framing`, and not yet checked. */
  readonly framing: Readonly<Record<string, unknown>>;
}

const FRAMING_KEYS = {
  MaxFramesPerCol: 'framesPerColumn',
  FrameBitsPerRow: 'bitsPerFrame',
  IncludeBorderRows: 'hasBorderRows',
  DesyncBit: 'desyncBit',
  SyncHeaderHex: 'header',
};

/** Reads `bitStreamSpec.csv`. */
export function parseSpecCsv(text: string, file: string): Spec {
  const tiles = new Map<string, Map<string, SpecEntry>>();
  // Tiles of one type repeat their lines, so each is parsed once.
  const parsed = new Map<string, { name: string; setting: Setting }>();
  let features: Map<string, SpecEntry> | undefined;
  for (const { content, line } of linesOf(text, file)) {
    const at = { file, line };
    let feature = parsed.get(content);
    if (feature === undefined) {
      const fields = fieldsOf(content);
      if (fields.length === 0) continue;
      if (fields.length === 1 && placeOf(fields[0]) !== undefined) {
        features = addTile(tiles, fields[0], at);
        continue;
      }
      const setting = parseSetting(fields.slice(1).join(','));
      if (setting === undefined) throw badRow(content, `a tile, or feature,"{bit: 'level'}"`, at);
      feature = { name: fields[0], setting };
      parsed.set(content, feature);
    }
    const { name, setting } = feature;
    if (features === undefined) throw badRow(content, 'a tile, such as X1Y0', at);
    if (features.has(name)) throw badInput(`${quote(name)} is listed twice. ${COPY_AGAIN}`, at);
    features.set(name, { bits: setting.bits, values: setting.values, line });
  }
  if (tiles.size === 0) throw badInput(`it has no tiles. ${COPY_AGAIN}`, { file });
  return { tiles, framing: {} };
}

function parseSetting(written: string): Setting | undefined {
  if (!written.startsWith('{') || !written.endsWith('}')) return undefined;
  const inside = written.slice(1, -1).trim();
  const pairs: [number, string][] = [];
  for (const item of inside === '' ? [] : inside.split(',')) {
    const match = /^(\d{1,6}) ?: ?'?([01])'?$/.exec(item);
    if (match === null) return undefined;
    pairs.push([Number(match[1]), match[2]]);
  }
  return settingOf(pairs);
}

function settingOf(pairs: Iterable<[Pickled, Pickled]>): Setting | undefined {
  const bits: number[] = [];
  const values: number[] = [];
  for (const [bit, value] of pairs) {
    const isLevel = value === '0' || value === '1' || value === 0 || value === 1;
    if (typeof bit !== 'number' || bit < 0 || !isLevel) return undefined;
    if (bits.includes(bit) || bits.length === MOST_FEATURE_BITS) return undefined;
    bits.push(bit);
    values.push(Number(value));
  }
  return { bits, values };
}

function addTile(
  tiles: Map<string, Map<string, SpecEntry>>,
  name: string,
  at: Location,
): Map<string, SpecEntry> {
  const place = placeOf(name);
  if (place === undefined || place.x < 0 || place.y < 0)
    throw badInput(`${quote(name)} is not a tile's name. ${COPY_AGAIN}`, at);
  if (place.x >= MOST_COLUMNS || place.y >= LIMITS.arraySide) {
    const limit = `${MOST_COLUMNS} columns and ${LIMITS.arraySide} rows`;
    throw badInput(`${name} is past the limit of ${limit}. Check that it is the right file.`, at);
  }
  if (tiles.has(name)) throw badInput(`${name} is listed twice. ${COPY_AGAIN}`, at);
  const features = new Map<string, SpecEntry>();
  tiles.set(name, features);
  return features;
}

/** Reads `bitStreamSpec.bin`. */
export function parseSpecPickle(bytes: Buffer, file: string): Spec {
  const root = parsePickle(bytes, file);
  if (!(root instanceof PickledDict)) throw notASpec('it holds no dict', file);
  const tileSpecs = root.get('TileSpecs');
  if (!(tileSpecs instanceof PickledDict) || tileSpecs.size === 0)
    throw notASpec('it has no TileSpecs', file);

  const listed: [string, PickledDict][] = [];
  let featureCount = 0;
  for (const [tile, features] of tileSpecs.entries()) {
    if (typeof tile !== 'string' || !(features instanceof PickledDict))
      throw notASpec('its TileSpecs is not a dict of tiles', file);
    featureCount += 1 + features.size;
    if (featureCount > LIMITS.fabulousFeatures) throw tooManyFeatures(file);
    listed.push([tile, features]);
  }

  const tiles = new Map<string, Map<string, SpecEntry>>();
  for (const [tile, pickled] of listed) {
    const features = addTile(tiles, tile, { file });
    for (const [name, bits] of pickled.entries()) {
      if (typeof name !== 'string') throw notASpec(`a feature of ${tile} has no name`, file);
      const setting = bits instanceof PickledDict ? settingOf(bits.entries()) : undefined;
      if (setting === undefined)
        throw notASpec(`${quote(name)} of ${tile} is not a dict of bits and levels`, file);
      features.set(name, setting);
    }
  }
  return { tiles, framing: framingOf(root.get('ArchSpecs'), file) };
}

function framingOf(archSpecs: Pickled | undefined, file: string): Record<string, unknown> {
  const framing: Record<string, unknown> = {};
  if (!(archSpecs instanceof PickledDict)) return framing;
  if ((archSpecs.get('FrameSelectWidth') ?? COLUMN_BITS) !== COLUMN_BITS) {
    const cause = `its FrameSelectWidth is not ${COLUMN_BITS}, the only one that Reweave writes`;
    throw badInput(`${cause}. Generate the fabric with that width.`, { file });
  }
  for (const [theirs, ours] of Object.entries(FRAMING_KEYS)) {
    const value = archSpecs.get(theirs);
    if (value !== undefined && value !== null) framing[ours] = value;
  }
  return framing;
}

/** The key of `ArchSpecs` behind a key of `Framing`. */
export function archSpecsKey(framingKey: PropertyKey): string | undefined {
  return Object.entries(FRAMING_KEYS).find(([, ours]) => ours === framingKey)?.[0];
}

function notASpec(cause: string, file: string): ReweaveError {
  return badInput(`not a bitstream spec: ${cause}. ${COPY_AGAIN}`, { file });
}
