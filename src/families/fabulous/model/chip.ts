// A chip description says what FABulous's files do not: the pins, the port, and how cells behave.

import * as z from 'zod';
import { builtInOrFile, formatVersion, readJson } from '../../../base/json.js';
import { framingSchema } from './framing.js';
import { PART_NAME, WIRE_NAME } from './names.js';

export const LONGEST_NAME = 64;
/** Bounds each list of a chip description. */
const MOST_ENTRIES = 4096;

export const labelSchema = z
  .string()
  .min(1)
  .max(LONGEST_NAME)
  .regex(/^\P{Cc}*$/u, 'must have no control character');
export const levelSchema = z.literal([0, 1]);
export const directionSchema = z.enum(['input', 'output', 'both']);
export const portSchema = z.enum(['tiny-tapeout', 'spi', 'uart', 'bit-bang']);
export const cellPrioritySchema = z.enum(['reset', 'enable']);

export const tiesSchema = z
  .array(
    z.strictObject({
      wire: z.string().regex(WIRE_NAME, "must be a wire's name without its tile, such as CI0"),
      level: levelSchema,
    }),
  )
  .max(MOST_ENTRIES);

export const quietSchema = z
  .array(
    z.strictObject({
      type: z.string().regex(WIRE_NAME, "must be a BEL's type, such as WARMBOOT"),
      port: z.string().regex(PART_NAME, "must be a port's name, such as BOOT"),
      level: levelSchema,
    }),
  )
  .max(MOST_ENTRIES);

const padRuleSchema = z
  .strictObject({
    pin: labelSchema
      .optional()
      .describe('A name in constraints.pcf; ui[*] is every bit of ui. With bel, only a label.'),
    bel: z
      .string()
      .regex(/^(\*|X\d{1,3}Y\d{1,3}[./]\w{1,128})$/, "must be a BEL's name, such as X0Y1.A, or *")
      .optional()
      .describe('* is every pad that no rule before it names, from the last of the bottom row up.'),
    direction: directionSchema,
    held: levelSchema.optional().describe('The level at which the rig always holds an input.'),
    readsBack: levelSchema.optional().describe('What the fabric receives from an output.'),
  })
  .refine((pad) => pad.pin !== undefined || pad.bel !== undefined, 'needs a pin or a bel')
  .refine((pad) => pad.held === undefined || pad.direction === 'input', 'only an input can be held')
  .refine(
    (pad) => pad.readsBack === undefined || pad.direction === 'output',
    'only an output can have readsBack',
  );

const chipSchema = z.strictObject({
  $schema: z.string().optional(),
  version: formatVersion(1),
  name: labelSchema,
  port: portSchema.describe('How the chip takes a bitstream.'),
  cellPriority: cellPrioritySchema.describe("Which wins in a logic cell's flip-flop."),
  padDrivesAt: levelSchema.describe("The level of a pad's enable pin at which it drives."),
  framing: framingSchema
    .partial()
    .default({})
    .describe("Where it differs from a stock fabric's. The spec's ArchSpecs outranks it."),
  padTypes: z
    .array(z.string().regex(WIRE_NAME, "must be a BEL's type, such as IOBUF"))
    .min(1)
    .max(MOST_ENTRIES)
    .default(['IOBUF', 'IO_1_bidirectional_frame_config_pass'])
    .describe('The types of BEL that lead to a pin.'),
  pads: z.array(padRuleSchema).min(1).max(MOST_ENTRIES).describe("In the rig's order."),
  ties: tiesSchema
    .default([])
    .describe('The level of a wire of this name, where nothing drives it.'),
  quiet: quietSchema.default([]).describe('Inputs of BELs that a test must hold at a level.'),
});

export type Chip = z.infer<typeof chipSchema>;

export function readChip(nameOrFile: string): { chip: Chip; file: string } {
  const file = builtInOrFile(nameOrFile, 'arch/chips', 'chip');
  return { chip: readJson(file, chipSchema), file };
}
