// `patterns.json`: the stimuli that `verify` applies. It only saves time. Responses and coverage are
// worked out afresh on every run, and a file that is damaged or belongs elsewhere is passed over.
import { createHash } from 'node:crypto';
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import { packBits, unpackBits, type Bits } from '../../../base/bits.js';
import { hasCode } from '../../../base/errors.js';
import { formatVersion, parseJson, toJson } from '../../../base/json.js';
import { readText } from '../../../base/read-file.js';
import { writeFile } from '../../../base/write-file.js';
import { sourceNets, type LutNetlist } from '../../../netlist/netlist.js';

export const PATTERNS_FILE = 'patterns.json';

const FORMAT = 'reweave-verify-patterns';

const schema = z.object({
  format: z.literal(FORMAT),
  version: formatVersion(1),
  netlist: z.string(),
  patterns: z.array(z.hex()),
  sidePatterns: z.array(z.hex()).default([]),
});

export interface StoredPatterns {
  readonly patterns: readonly Bits[];
  /** These set the idle pads too. */
  readonly sidePatterns: readonly Bits[];
}

/** The file's text, unchecked, so that carrying it to another folder costs nothing. */
export function readStoredPatterns(folder: string): string | undefined {
  const file = join(folder, PATTERNS_FILE);
  if (!existsSync(file) || !statSync(file).isFile()) return undefined;
  return unlessUnusable(() => readText(file));
}

/** A folder that cannot be written is no error: its patterns are then generated on every run. */
export function keepPatterns(folder: string, text: string): void {
  const file = join(folder, PATTERNS_FILE);
  if (existsSync(file) && !statSync(file).isFile()) return;
  unlessUnusable(() => {
    writeFile(file, text);
  });
}

export function encodePatterns(netlist: LutNetlist, stored: StoredPatterns): string {
  const toHex = (bits: Bits): string => packBits(bits).toString('hex');
  return toJson({
    format: FORMAT,
    version: 1,
    netlist: digestOf(netlist),
    patterns: stored.patterns.map(toHex),
    sidePatterns: stored.sidePatterns.map(toHex),
  } satisfies z.infer<typeof schema>);
}

/** No patterns, unless the text is whole and was written for this netlist. */
export function decodePatterns(
  netlist: LutNetlist,
  idlePads: number,
  text: string | undefined,
): StoredPatterns {
  const stored =
    text === undefined ? undefined : unlessUnusable(() => parseJson(text, PATTERNS_FILE, schema));
  if (stored?.netlist !== digestOf(netlist)) return { patterns: [], sidePatterns: [] };
  const width = sourceNets(netlist).length;
  const patterns = fromHex(stored.patterns, width);
  const sidePatterns = patterns.length > 0 ? fromHex(stored.sidePatterns, width + idlePads) : [];
  return { patterns, sidePatterns };
}

function fromHex(patterns: readonly string[], width: number): Bits[] {
  if (patterns.some(({ length }) => length !== 2 * Math.ceil(width / 8))) return [];
  return patterns.map((hex) => unpackBits(Buffer.from(hex, 'hex'), width));
}

/** Of the logic alone, whatever the order of its LUTs, their places and their routes. */
function digestOf({ inputs, outputs, registers, cells }: LutNetlist): string {
  const luts = cells.map(({ output, inputs: pins, logic }) =>
    [output, ...pins, logic.table.join('')].join(' '),
  );
  const links = registers.map(({ output, input }) => [output, input]);
  return createHash('sha256')
    .update(JSON.stringify([inputs, outputs, links, luts.sort()]))
    .digest('hex');
}

function unlessUnusable<Value>(action: () => Value): Value | undefined {
  try {
    return action();
  } catch (error) {
    if (hasCode(error, 'bad-input')) return undefined;
    throw error;
  }
}
