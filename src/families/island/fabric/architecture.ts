import { createHash } from 'node:crypto';
import * as z from 'zod';
import {
  builtInOrFile,
  checkJson,
  formatVersion,
  parseDocument,
  type JsonDocument,
} from '../../../base/json.js';
import { LIMITS } from '../../../base/limits.js';
import { readText } from '../../../base/read-file.js';
import { grouped } from '../../../base/words.js';
import { chipMapSchema } from './chip-map.js';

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

const tileArrays = z
  .strictObject({
    columns: z.int().min(1).max(16).describe('Normal columns in a tile array, besides its spare'),
    rows: z.int().min(1).max(16),
    selectorDelayNs: nanoseconds.describe('The selector behind each horizontal wire'),
    interfaceDelayNs: nanoseconds.describe('One interface; a vertical crossing passes two'),
    longWires: z.strictObject({
      length: z.int().min(1).max(8).describe('Tile arrays that it passes'),
      count: z.int().min(0).max(64).describe('How many start at each boundary, in each line'),
      delayNs: nanoseconds,
    }),
  })
  .describe('Makes a fault-tolerant fabric: groups of tiles, each with a spare column');

const stack = z
  .strictObject({ layers: z.literal(2), tsvDelayNs: nanoseconds })
  .describe('Makes a 3D fabric: each switch block sends one TSV a track to the other layer');

const fields = z.strictObject({
  $schema: z.string().optional(),
  version: formatVersion(1),
  family: z.literal('island').optional(),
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
  pads: z.int().min(1).optional().describe('All pads, spread evenly, if some IOBs have fewer'),
  ora: z.enum(['mux', 'xor']).describe('The type of output response analyser'),
  oraFlipFlops: z.int().min(1).max(64).describe('Scan flip-flops in a MUX-type ORA'),
  delaysNs: z.strictObject({ cb: nanoseconds, crossbar: nanoseconds, lut: nanoseconds }),
  tileArrays: tileArrays.optional(),
  stack: stack.optional(),
  chip: chipMapSchema.optional(),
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
  const { columns, rows, pads, padsPerIob, tileArrays: arrays } = architecture;
  const iobs = iobCount(architecture);
  if (pads !== undefined && (pads < iobs || pads > iobs * padsPerIob)) {
    refuse('pads', `${iobs} IOBs hold ${iobs} to ${iobs * padsPerIob} pads. Change or remove it`);
  }
  if (arrays !== undefined) {
    for (const key of ['columns', 'rows'] as const) {
      if ({ columns, rows }[key] % arrays[key] === 0) continue;
      refuse(key, `does not divide into tile arrays. Make it a multiple of ${arrays[key]}`);
    }
    if (architecture.wires.some(({ length }) => length > 1)) {
      refuse('wires', 'only single wires can bypass a tile. Give each a length of 1');
    }
    if (arrays.longWires.count > trackCount(architecture)) {
      refuse('tileArrays', 'more long wires than tracks to join. Lower their count');
    }
    if (architecture.stack !== undefined) {
      refuse('stack', 'a fabric with tile arrays has one layer. Remove one of the two keys');
    }
  }
  if (muxInputCount(architecture) > LIMITS.muxInputs) {
    const limit = grouped(LIMITS.muxInputs);
    refuse('columns', `the fabric has more than the limit of ${limit} MUX inputs. Make it smaller`);
  }
});

export function readArchitecture(nameOrFile: string): Architecture {
  const file = builtInOrFile(nameOrFile, 'arch', 'fabric');
  return architectureIn(parseDocument(readText(file), file));
}

export function architectureIn(description: JsonDocument): Architecture {
  const architecture = checkJson(description, architectureSchema);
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

export function layerCount({ stack }: Architecture): number {
  return stack?.layers ?? 1;
}

export function iobCount(architecture: Architecture): number {
  return 2 * (architecture.columns + architecture.rows) * layerCount(architecture);
}

/** Columns of tiles on the chip, spares included. */
export function physicalColumns({ columns, tileArrays }: Architecture): number {
  return columns + (tileArrays === undefined ? 0 : Math.floor(columns / tileArrays.columns));
}

/** An upper bound, which is close. */
export function muxInputCount(architecture: Architecture): number {
  const { rows, lutSize, clusterSize, lbInputs, padsPerIob } = architecture;
  const tracks = trackCount(architecture);
  const layers = layerCount(architecture);
  const switchBlock = (3 + layers) * tracks * (2 + layers + clusterSize);
  const bypassing = architecture.tileArrays === undefined ? 0 : 30 * tracks;
  const element = lutSize * (lbInputs + clusterSize) + lutSize + 3;
  const tile = switchBlock + bypassing + lbInputs * tapCount(architecture) + clusterSize * element;
  const ioBlock = laneCount(architecture) * (2 * padsPerIob + 1) + padsPerIob;
  return physicalColumns(architecture) * rows * layers * tile + iobCount(architecture) * ioBlock;
}

/** Identifies the hardware: all that gives a bit its meaning, and neither the name nor the delays. */
export function fingerprintOf(architecture: Architecture): string {
  const { columns, rows, wires, lutSize, clusterSize, lbInputs, padsPerIob, ora } = architecture;
  const mix = wires.map(({ length, count }) => [length, count]);
  const analysers = ora === 'mux' ? architecture.oraFlipFlops : 0;
  const logic = [lutSize, clusterSize, lbInputs, tapCount(architecture)];
  const structure: unknown[] = ['island-1', columns, rows, mix, logic, padsPerIob, ora, analysers];
  const { pads, stack, tileArrays: arrays } = architecture;
  if (pads !== undefined) structure.push({ pads });
  if (stack !== undefined) structure.push({ layers: stack.layers });
  if (arrays !== undefined) {
    const { count, length } = arrays.longWires;
    structure.push({ tileArrays: [arrays.columns, arrays.rows, count, length] });
  }
  return createHash('sha256').update(JSON.stringify(structure)).digest('hex').slice(0, 16);
}
