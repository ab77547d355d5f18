import { availableParallelism } from 'node:os';
import * as z from 'zod';
import { ReweaveError } from '../../base/errors.js';
import { checkOptions, toJson } from '../../base/json.js';
import { runOnPool, type Settled } from '../../base/pool.js';
import { checkFile, writeFile } from '../../base/write-file.js';
import { jobsSchema, pathSchema, type FabricOption, type RunOptions } from '../../files/options.js';
import type { RequestedLevel } from '../../recover/levels.js';
import type { TestingOptions } from '../diagnose.js';
import type { Cluster } from './clusters.js';
import { addResult, type AnyCampaignResult, type CampaignResult } from './result.js';
import { CSV_HEADER, Runner, settingsSchema, type Chunk, type ChunkResult } from './runner.js';

const TUNING = {
  /** Trials run here for this long, to learn their pace. Threads start only if much more remains. */
  trialRunMs: 500,
  worthThreadsMs: 3000,
  chunkMs: 400,
};

export interface CampaignOptions
  extends FabricOption, Omit<TestingOptions, 'drivePads'>, RunOptions {
  /** Faults in each trial, each on a resource of its own; 1 by default. */
  faults?: number | undefined;
  /** How many random trials (100 by default), or `all` for each single fault in turn. */
  trials?: number | 'all' | undefined;
  /** `sb` by default, and `mux` on a FABulous fabric. */
  class?: CampaignResult['class'] | undefined;
  /** Draws a trial's faults in one tile, in one LUT and the MUXes of its pins, or on parts of one node. */
  within?: Cluster | undefined;
  /** Runs only every `count`th trial, from number `index` (1 to `count`). */
  shard?: { index: number; count: number } | undefined;
  /** A build folder to recover in each trial, from the diagnosis alone. It gives the fabric. */
  build?: string | undefined;
  level?: RequestedLevel | undefined;
  /** Threads: one for each core by default. The result does not depend on it. */
  jobs?: number | undefined;
  /** A file to write the result to, which `mergeCampaigns` reads. */
  out?: string | undefined;
  /** A file to write a line for each trial to. */
  csv?: string | undefined;
}

/** The same, with the classes of any family. */
export type AnyCampaignOptions = Omit<CampaignOptions, 'class'> & {
  class?: AnyCampaignResult['class'] | undefined;
};

const outputsSchema = z.object({
  jobs: jobsSchema,
  out: pathSchema.optional(),
  csv: pathSchema.optional(),
});

/** Injects faults into simulated chips, diagnoses each through its port, and grades the verdicts. */
export function campaign(options?: CampaignOptions): Promise<CampaignResult>;
export function campaign(options: AnyCampaignOptions): Promise<AnyCampaignResult>;
export async function campaign(options: AnyCampaignOptions = {}): Promise<AnyCampaignResult> {
  const { jobs = availableParallelism(), out, csv } = checkOptions(options, outputsSchema);
  for (const file of [out, csv]) if (file !== undefined) checkFile(file);
  const preparing = performance.now();
  const runner = new Runner(checkOptions(options, settingsSchema));
  const result = runner.emptyResult();
  const lines = new Map<number, string>();
  const take = async (first: number, chunk: ChunkResult): Promise<void> => {
    addResult(result, chunk.result);
    if (csv !== undefined) lines.set(first, chunk.csv);
    await options.onProgress?.({ stage: 'trials', done: result.trials / runner.length });
  };

  const start = performance.now();
  const pace = (): number => (performance.now() - start) / result.trials;
  // Each thread prepares afresh, which takes as long as it took here.
  const wantsThreads = (): boolean =>
    jobs > 1 &&
    performance.now() - start > TUNING.trialRunMs &&
    pace() * (runner.length - result.trials) > TUNING.worthThreadsMs + 2 * (start - preparing);
  while (result.trials < runner.length && !wantsThreads())
    await take(result.trials, await runner.run(result.trials, result.trials + 1));
  if (result.trials < runner.length) {
    await runOnPool(
      { worker: ['jobs', 'campaign', 'runner.js'], size: jobs, runtime: 'worker_threads' },
      chunksOf(runner, result.trials, Math.ceil(TUNING.chunkMs / pace())),
      (settled: Settled<ChunkResult>, { first }) => {
        if ('result' in settled) return take(first, settled.result);
        const { code, message } = settled.error;
        throw code === 'internal' ? new Error(message) : new ReweaveError(code, message);
      },
    );
  }
  if (out !== undefined) writeFile(out, toJson(result));
  if (csv !== undefined)
    writeFile(
      csv,
      CSV_HEADER +
        [...lines]
          .sort(([left], [right]) => left - right)
          .map(([, text]) => text)
          .join(''),
    );
  return result;
}

function* chunksOf({ settings, length }: Runner, from: number, size: number): Generator<Chunk> {
  for (let first = from; first < length; first += size)
    yield { settings, first, end: Math.min(length, first + size) };
}
