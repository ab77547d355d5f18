import { createHash } from 'node:crypto';
import { z } from 'zod';
import { builtInOrFile, formatVersion, readJson } from '../base/json.js';
import { LIMITS } from '../base/limits.js';
import { grouped } from '../base/words.js';

const nanoseconds = z.number().min(0).max(100);
const side = z.int().min(1).max(LIMITS.arraySide);

const wireType = z.strictObject({
  length: z
    .int()
    .min(1)
    .max(16)
    .describe('Tiles from the switch block that drives it to the one that it enters'),
  count: z.int().min(1).max(64).describe('How many start in each direction at each switch block'),
  delayNs: nanoseconds.describe('The wire with its MUX'),
});

const fields = z.strictObject({
  $schema: z.string().optional(),
  version: formatVersion(1),
  name: z.string().regex(/^[^\p{Cc}]{1,64}$/u, 'use 1 to 64 printable characters'),
  columns: side,
  rows: side,
  wires: z
    .array(wireType)
    .min(1)
    .max(4)
    .describe('The track mix; tracks are numbered in this order'),
  lutSize: z.int().min(2).max(8),
  clusterSize: z.int().min(1).max(16).describe('BLEs in a logic block'),
  lbInputs: z.int().min(2).max(64),
  fc: z.number().gt(0).max(1).describe("The share of a channel's tracks that an LB input can take"),
  padsPerIob: z.int().min(1).max(16),
  ora: z.enum(['mux', 'xor']).describe('The type of output response analyser'),
  oraFlipFlops: z.int().min(1).max(64).describe('Scan flip-flops in a MUX-type ORA'),
  delaysNs: z.strictObject({ cb: nanoseconds, crossbar: nanoseconds, lut: nanoseconds }),
});

/** The parameters of an island fabric, as a file in `arch/` gives them. */
export type Architecture = z.infer<typeof fields>;

export const architectureSchema = fields.superRefine((architecture, context) => {
  const refuse = (key: keyof Architecture, message: string): void => {
    context.addIssue({ code: 'custom', path: [key], message });
  };
  if (architecture.lbInputs < architecture.lutSize) {
    refuse('lbInputs', 'fewer than one LUT has pins. Make it at least lutSize');
  }
  if (muxInputCount(architecture) > LIMITS.muxInputs) {
    const limit = grouped(LIMITS.muxInputs);
    refuse('columns', `the fabric has more than the limit of ${limit} MUX inputs. Make it smaller`);
  }
});

export function readArchitecture(nameOrFile: string): Architecture {
  const architecture = readJson(builtInOrFile(nameOrFile, 'arch', 'fabric'), architectureSchema);
  // The pointer to the schema is relative to the file, and would dangle in a stored copy.
  delete architecture.$schema;
  return architecture;
}

/** Wires that start in each direction at a switch block. */
export function trackCount({ wires }: Architecture): number {
  return wires.reduce((sum, { count }) => sum + count, 0);
}

/** Wires that run one way through a channel segment. */
export function laneCount({ wires }: Architecture): number {
  return wires.reduce((sum, { count, length }) => sum + count * length, 0);
}

/** Tracks that one LB input can take. */
export function tapCount(architecture: Architecture): number {
  return Math.max(1, Math.round(2 * laneCount(architecture) * architecture.fc));
}

export function muxInputCount(architecture: Architecture): number {
  const { columns, rows, lutSize, clusterSize, lbInputs, padsPerIob } = architecture;
  const switchBlock = 4 * trackCount(architecture) * (3 + clusterSize);
  const element = lutSize * (lbInputs + clusterSize) + lutSize + 3;
  const tile = switchBlock + lbInputs * tapCount(architecture) + clusterSize * element;
  const ioBlock = laneCount(architecture) * (2 * padsPerIob + 1);
  return columns * rows * tile + 2 * (columns + rows) * ioBlock;
}

/** Identifies the hardware: all that gives a bit its meaning, and neither the name nor the delays. */
export function fingerprintOf(architecture: Architecture): string {
  const { columns, rows, wires, lutSize, clusterSize, lbInputs, padsPerIob, ora } = architecture;
  const mix = wires.map(({ length, count }) => [length, count]);
  const analysers = ora === 'mux' ? architecture.oraFlipFlops : 0;
  const logic = [lutSize, clusterSize, lbInputs, tapCount(architecture)];
  const structure = ['island-1', columns, rows, mix, logic, padsPerIob, ora, analysers];
  return createHash('sha256').update(JSON.stringify(structure)).digest('hex').slice(0, 16);
}
