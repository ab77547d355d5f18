// The shape of a bitstream: what a fabric may choose, and what FABulous fixes.

import * as z from 'zod';
import type { Framing } from './model.js';

export const WORD_BYTES = 4;
const WORD_BITS = 32;
export const COLUMN_BITS = 5;
/** A frame's address word has its column from this bit up, and the mask of frames from bit 0. */
export const COLUMN_SHIFT = WORD_BITS - COLUMN_BITS;
export const MOST_COLUMNS = 2 ** COLUMN_BITS;

export const STOCK_FRAMING: Framing = {
  framesPerColumn: 20,
  bitsPerFrame: 32,
  hasBorderRows: false,
  header: '00AAFF01000000010000000000000000FAB0FAB1',
  desyncBit: 20,
};

export const framingSchema = z.strictObject({
  framesPerColumn: z
    .int()
    .min(1)
    .max(COLUMN_SHIFT - 1),
  bitsPerFrame: z.int().min(1).max(WORD_BITS),
  hasBorderRows: z.boolean(),
  header: z
    .string()
    .regex(/^([0-9A-Fa-f]{8}){1,64}$/, 'must be hexadecimal words that end in the sync word'),
  desyncBit: z
    .int()
    .min(1)
    .max(COLUMN_SHIFT - 1),
});

/** Why no chip could take this framing, if that is so. */
export function framingFlaw({ desyncBit, framesPerColumn }: Framing): string | undefined {
  if (desyncBit >= framesPerColumn) return undefined;
  return `the desync bit, ${desyncBit}, is also the bit of one of the ${framesPerColumn} frames`;
}

/** The rows that a frame has a word for, in the order of those words. */
export function framedRows(framing: Framing, rows: number): number[] {
  const all = Array.from({ length: rows }, (_, index) => rows - 1 - index);
  return framing.hasBorderRows ? all : all.slice(1, -1);
}
