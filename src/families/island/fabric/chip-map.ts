// What sets one chip of a family apart at its test port: its codes, and the order of its chains.
import * as z from 'zod';

/** The instructions of the chip that `reweave rtl` writes. Any other code selects BYPASS. */
export const REFERENCE_INSTRUCTIONS = {
  length: 4,
  idcode: 1,
  serial: 2,
  controls: 3,
  clock: 4,
  tiles: 5,
  io: 6,
  scan: 7,
  samplePads: 8,
  drivePads: 9,
  signature: 10,
  readTiles: 11,
  readIo: 12,
  readScan: 13,
};

const SIGNATURE_INSTRUCTIONS = ['signature', 'readTiles', 'readIo', 'readScan'] as const;

/** JSON has no hexadecimal or binary numbers, and data sheets give codes in no other way. */
const code = z.union(
  [
    z.int().min(0).max(0xffff_ffff),
    z
      .string()
      .regex(/^(0[xX][0-9a-fA-F]{1,8}|0[bB][01]{1,32})$/, 'write it as "0x1a" or "0b11010"'),
  ],
  {
    error: ({ input }) =>
      input === undefined ? undefined : 'give a whole number, or text such as "0x1a" or "0b11010"',
  },
);

const instructionsSchema = z
  .strictObject({
    length: z.int().min(2).max(32).describe('Bits in the instruction register'),
    idcode: code,
    serial: code.optional(),
    controls: code,
    clock: code,
    tiles: code,
    io: code,
    scan: code,
    samplePads: code,
    drivePads: code,
    signature: code.optional(),
    readTiles: code.optional(),
    readIo: code.optional(),
    readScan: code.optional(),
  })
  .superRefine(({ length, ...codes }, context) => {
    const refuse = (key: string, message: string): void => {
      context.addIssue({ code: 'custom', path: [key], message });
    };
    const owners = new Map([[2 ** length - 1, 'BYPASS']]);
    for (const [name, given] of Object.entries(codes)) {
      const value = Number(given);
      const owner = owners.get(value);
      if (value >= 2 ** length) refuse(name, `does not fit ${length} bits. Correct it, or length`);
      else if (owner !== undefined) refuse(name, `${owner} has that code. Give each its own`);
      owners.set(value, name);
    }
    const missing = SIGNATURE_INSTRUCTIONS.filter((name) => codes[name] === undefined);
    if (missing.length % SIGNATURE_INSTRUCTIONS.length !== 0)
      refuse(missing[0], `missing. Give all of ${SIGNATURE_INSTRUCTIONS.join(', ')}, or none`);
  });

const orderSchema = z
  .array(z.int().min(0))
  .min(1)
  .superRefine((order, context) => {
    const seen = new Uint8Array(order.length);
    const wrong = order.findIndex((bit) => bit >= order.length || seen[bit]++ > 0);
    if (wrong < 0) return;
    const cause = order[wrong] < order.length ? 'comes twice' : 'is too large';
    const message = `${order[wrong]} ${cause}. List each of 0 to ${order.length - 1} once`;
    context.addIssue({ code: 'custom', path: [wrong], message });
  })
  .describe('For each cell, from TDO back to TDI, the reference bit in it. A short list repeats');

export const chipMapSchema = z
  .strictObject({
    idcode: code
      .refine(
        (idcode) => Number(idcode) % 2 === 1 && Number(idcode) !== 0xffff_ffff,
        'an IDCODE is odd, and is not all ones. Check the data sheet',
      )
      .optional(),
    idcodeMask: code
      .refine(
        (mask) => (Number(mask) & 0x0fff_f000) !== 0,
        'it leaves out the whole part number, so any chip would pass. Set some of bits 12 to 27',
      )
      .optional()
      .describe('The bits of the IDCODE that must match: by default, all but the version'),
    instructions: instructionsSchema.optional(),
    order: z
      .strictObject({
        tiles: orderSchema.optional(),
        io: orderSchema.optional(),
        scan: orderSchema.optional(),
      })
      .optional(),
  })
  .describe('The codes and the bit order of a chip that differs from the reference');
