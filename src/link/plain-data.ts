// Operations and answers as JSON, for HTTP and for recordings.
import * as z from 'zod';
import { packBits, unpackBits, type Bits } from '../base/bits.js';
import { CHAINS } from '../fabric/fault-model.js';
import type { ChipOperation, PadOperation } from './port.js';

export const MOST_CLOCK_CYCLES = 1_000_000;

/** The number of bits, a colon, and the bits in base64: eight to a byte, lowest first. */
export function bitsToText(bits: Bits): string {
  return `${bits.length}:${packBits(bits).toString('base64')}`;
}

export const bitsSchema = z.string().transform((text, context): Bits => {
  const colon = /^\d{1,10}:/.exec(text)?.[0].length ?? 0;
  const length = Number(text.slice(0, colon - 1));
  const bytes = Buffer.from(text.slice(colon), 'base64');
  const isWhole = bytes.length === Math.ceil(length / 8);
  if (colon > 0 && isWhole && bytes.toString('base64') === text.slice(colon))
    return unpackBits(bytes, length);
  context.addIssue({ code: 'custom', message: 'not a count of bits and as many in base64' });
  return z.NEVER;
});

export const identitySchema = z.object({
  idcode: z.int().min(0).max(0xffff_ffff),
  serial: z
    .string()
    .regex(/^[0-9a-f]{16}$/)
    .optional(),
});

export const operationSchema: z.ZodType<ChipOperation> = z.discriminatedUnion('op', [
  z.object({ op: z.literal('shift'), chain: z.enum(CHAINS), bits: bitsSchema, read: z.boolean() }),
  z.object({
    op: z.literal('controls'),
    controls: z.strictObject({
      testMode: z.boolean(),
      phase: z.literal([0, 1]),
      sel: z.int().min(0),
      releasePads: z.boolean(),
    }),
  }),
  z.object({ op: z.literal('clock'), cycles: z.int().min(0).max(MOST_CLOCK_CYCLES) }),
  z.object({ op: z.literal('drive-pads'), values: bitsSchema }),
  z.object({ op: z.literal('read-pads') }),
]);

export const padOperationSchema: z.ZodType<PadOperation> = z.discriminatedUnion('op', [
  z.object({
    op: z.literal('load'),
    bytes: z.string().transform((text, context) => {
      const bytes = Buffer.from(text, 'base64');
      if (bytes.toString('base64') === text) return bytes;
      context.addIssue({ code: 'custom', message: 'not base64' });
      return z.NEVER;
    }),
  }),
  z.object({ op: z.literal('apply'), vectors: z.array(z.string()) }),
]);

export function plainPadOperation(operation: PadOperation): object {
  if (operation.op === 'apply') return operation;
  return { op: 'load', bytes: Buffer.from(operation.bytes).toString('base64') };
}

export function plainOperation(operation: ChipOperation): object {
  if (operation.op === 'shift') return { ...operation, bits: bitsToText(operation.bits) };
  if (operation.op === 'drive-pads') return { ...operation, values: bitsToText(operation.values) };
  return operation;
}
