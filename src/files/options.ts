import * as z from 'zod';
import type { Progress } from '../base/progress.js';
import { DEFAULT_SEED } from '../base/random.js';
import type { ChipPort } from '../link/port.js';

export interface FabricOption {
  /** A built-in fabric (`ip16` by default) or the path of a JSON description. */
  arch?: string | undefined;
}

export interface BuildOption {
  /** A build folder. It remembers its fabric. */
  build: string;
  /** If given, the build must be for this fabric. */
  arch?: string | undefined;
}

export interface RunOptions {
  /** The same seed gives the same bytes. */
  seed?: number | undefined;
  onProgress?: Progress | undefined;
}

export interface PortOption {
  /** The chip. The caller opens and closes it. */
  port: ChipPort;
}

export const pathSchema = z.string().min(1, 'must not be empty');

export const serialSchema = z
  .string()
  .regex(/^[0-9a-f]{1,16}$/i, 'give 1 to 16 hexadecimal digits')
  .transform((digits) => digits.toLowerCase().padStart(16, '0'));
export const jobsSchema = z.int().min(1).max(256).optional();
export const seedSchema = z
  .int()
  .min(0)
  .max(2 ** 32 - 1)
  .default(DEFAULT_SEED);

export const portSchema = z.custom<ChipPort>(
  (port) => typeof (port as Partial<ChipPort> | null | undefined)?.run === 'function',
  'must be a chip port, such as simulateChip() gives',
);

export const pathsSchema = z.union(
  [pathSchema, z.array(pathSchema).min(1, 'must not be empty')],
  'must be a path or a list of paths',
);

export const preprocessingShape = {
  include: z.array(pathSchema).optional(),
  define: z.record(z.string(), z.union([z.string(), z.number()]).transform(String)).optional(),
};
