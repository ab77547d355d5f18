// The stored form of an imported fabric. Tiles that are alike share one type, whose names and bit
// numbers are relative to the tile. Maps are lists of pairs, since their order matters.

import * as z from 'zod';
import { formatVersion } from '../../../base/json.js';
import { LIMITS } from '../../../base/limits.js';
import {
  cellPrioritySchema,
  directionSchema,
  labelSchema,
  levelSchema,
  portSchema,
  quietSchema,
  tiesSchema,
} from './chip.js';
import { framingSchema, MOST_COLUMNS } from './framing.js';
import { PART_NAME, PIP_NAME, PLACED_NAME, WIRE_NAME } from './names.js';

const NOT_A_NAME = 'not a name that a fabric can have. Import the fabric again';
const wireSchema = z.string().regex(WIRE_NAME, NOT_A_NAME);
const partSchema = z.string().regex(PART_NAME, NOT_A_NAME);
const placedSchema = z.string().regex(PLACED_NAME, NOT_A_NAME);
const countSchema = z.int().min(0);

/** All the pips into one wire: a MUX, or a plain wire, which has no bits and one source. */
const sinkSchema = z.strictObject({
  to: wireSchema,
  /** Columns and rows from the sources' tile to the sink's, unless they are one tile. */
  offset: z.tuple([z.int(), z.int()]).optional(),
  /** The select bits, in the spec's order. The first is the lowest bit of a code. */
  bits: z.array(countSchema).min(1).max(LIMITS.fabulousSelectBits).optional(),
  /** The source for each code. A spare code has `null`, or lies past the end. */
  from: z.array(wireSchema.nullable()).min(1),
  /** For each code, unless all have the description's `delayPs`. */
  delaysPs: z.array(countSchema).optional(),
  /** For each code, unless all are named `SOURCE.SINK`. */
  names: z.array(z.string().regex(PIP_NAME, NOT_A_NAME).nullable()).optional(),
});

/** A port and its wire, which has a tile's name only if it lies in another tile. */
const portsSchema = z.array(z.tuple([partSchema, z.union([wireSchema, placedSchema])]));

const belSchema = z.strictObject({
  letter: wireSchema,
  type: wireSchema,
  inputs: portsSchema,
  outputs: portsSchema,
  /** A feature as the spec spells it, and its bit. */
  features: z.array(z.tuple([partSchema, countSchema])),
  hasGlobalClock: z.boolean(),
});

const tileTypeSchema = z.strictObject({
  sinks: z.array(sinkSchema),
  bels: z.array(belSchema),
});

const padSchema = z.strictObject({
  bel: placedSchema,
  pin: labelSchema,
  direction: directionSchema,
  held: levelSchema.optional(),
  readsBack: levelSchema.optional(),
});

export const descriptionSchema = z.strictObject({
  version: formatVersion(1),
  family: z.literal('fabulous'),
  name: labelSchema,
  chip: labelSchema,
  port: portSchema,
  cellPriority: cellPrioritySchema,
  padDrivesAt: levelSchema,
  framing: framingSchema,
  pads: z.array(padSchema).min(1),
  /** The chip's ties, beside the constants that every fabric has. */
  ties: tiesSchema,
  quiet: quietSchema,
  delayPs: countSchema,
  /** The index in `tileTypes` of each tile, row by row from the top left. */
  grid: z.array(z.array(countSchema).min(1).max(MOST_COLUMNS)).min(1).max(LIMITS.arraySide),
  tileTypes: z.array(tileTypeSchema).max(MOST_COLUMNS * LIMITS.arraySide),
});

export type Description = z.infer<typeof descriptionSchema>;
export type TileType = z.infer<typeof tileTypeSchema>;
export type StoredSink = z.infer<typeof sinkSchema>;
export type StoredBel = z.infer<typeof belSchema>;

/** Compact JSON, with a line for each key so that the small ones can be read and compared. */
export function descriptionText(description: Description): string {
  const lines = Object.entries(description).map(
    ([key, value]) => `  "${key}": ${JSON.stringify(value)}`,
  );
  return `{\n${lines.join(',\n')}\n}\n`;
}
