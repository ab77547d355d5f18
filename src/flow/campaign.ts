import { z } from 'zod';
import { SimulatedChip } from '../../sim/chip.js';
import { badInput } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import { LIMITS } from '../base/limits.js';
import { Random } from '../base/random.js';
import { counted } from '../base/words.js';
import { conclude } from '../diagnose/conclude.js';
import { observe, type Observations } from '../diagnose/observe.js';
import { readPlan } from '../diagnose/plan.js';
import { compilePlan, type TestProgram } from '../diagnose/test-program.js';
import { FAULT_CLASSES, faultName, type FaultClass, type NodeFault } from '../fabric/faults.js';
import { isWire } from '../fabric/graph.js';
import { loadFabric } from '../fabric/load.js';
import type { PlanOption } from './diagnose.js';
import { FaultPool } from './fault-pool.js';
import { gradeDiagnosis, type Grade } from './grade.js';
import { pathSchema, seedSchema, type FabricOption, type RunOptions } from './options.js';

const MOST_EXAMPLES = 10;

export interface CampaignOptions extends FabricOption, PlanOption, RunOptions {
  /** Faults in each trial, each on a resource of its own; 1 by default. */
  faults?: number | undefined;
  /** How many random trials (100 by default), or `all` for each single fault in turn. */
  trials?: number | 'all' | undefined;
  /** `sb` by default. */
  class?: FaultClass | undefined;
  /** Runs only every `count`th trial, from number `index` (1 to `count`). */
  shard?: { index: number; count: number } | undefined;
}

/** The five grades add up to `trials`. */
export interface CampaignResult extends Record<Grade, number> {
  plan: string;
  fabric: string;
  class: FaultClass;
  faults: number;
  seed: number;
  trials: number;
  /** Candidates and tiles named, summed over the trials, and the most in any one trial. */
  candidates: { total: number; most: number };
  tiles: { total: number; most: number };
  /** The first few wrong trials, to reproduce with `--inject`. */
  wrongTrials: { trial: number; injected: string[] }[];
}

const optionsSchema = z.object({
  arch: pathSchema.optional(),
  plan: pathSchema.optional(),
  seed: seedSchema,
  faults: z.int().min(0).default(1),
  trials: z.union([z.int().min(1).max(LIMITS.trials), z.literal('all')]).default(100),
  class: z.enum(FAULT_CLASSES).default('sb'),
  shard: z
    .object({ index: z.int(), count: z.int().min(1) })
    .refine(
      ({ index, count }) => index >= 1 && index <= count,
      'shards are numbered from 1 to their count',
    )
    .default({ index: 1, count: 1 }),
});

/** Injects faults into simulated chips, diagnoses each through its port, and grades the verdicts. */
export async function campaign(options: CampaignOptions = {}): Promise<CampaignResult> {
  const {
    arch,
    plan,
    seed,
    faults,
    trials,
    class: faultClass,
    shard,
  } = checkOptions(options, optionsSchema);
  const fabric = loadFabric(arch);
  const pool = new FaultPool(fabric, faultClass);
  if (trials === 'all' && faults !== 1)
    throw badInput('"all" trials are of single faults. Give 1 fault, or a number of trials.');
  if (faults > pool.resources) {
    throw badInput(
      `class ${faultClass} has only ${counted(pool.resources, 'resource')}. Inject fewer faults.`,
    );
  }
  const program = compilePlan(fabric, readPlan(plan));
  const result: CampaignResult = {
    ...{ plan: program.name, fabric: fabric.architecture.name, class: faultClass, faults, seed },
    ...{ trials: 0, exact: 0, ambiguous: 0, undetected: 0, inconclusive: 0, wrong: 0 },
    ...{ candidates: { total: 0, most: 0 }, tiles: { total: 0, most: 0 }, wrongTrials: [] },
  };

  const total = trials === 'all' ? pool.size : trials;
  for (let trial = shard.index - 1; trial < total; trial += shard.count) {
    await options.onProgress?.({ stage: 'trials', done: trial / total });
    const random = new Random(seed, trial);
    const taken = new Set<number>();
    const injected =
      trials === 'all'
        ? [pool.at(trial)]
        : Array.from({ length: faults }, () => pool.draw(random, taken) ?? []).flat();
    const { grade, ...named } = await runTrial(program, injected, random.word());
    result.trials++;
    result[grade]++;
    for (const key of ['candidates', 'tiles'] as const) {
      result[key].total += named[key];
      result[key].most = Math.max(result[key].most, named[key]);
    }
    if (grade === 'wrong' && result.wrongTrials.length < MOST_EXAMPLES) {
      result.wrongTrials.push({
        trial: trial + 1,
        injected: injected.map((fault) => faultName(fabric, fault)),
      });
    }
  }
  return result;
}

async function runTrial(
  program: TestProgram,
  injected: readonly NodeFault[],
  seed: number,
): Promise<{ grade: Grade; candidates: number; tiles: number }> {
  const { fabric } = program;
  const observeWith = (faults: readonly NodeFault[]): Promise<Observations> =>
    observe(new SimulatedChip(fabric, faults, seed), program);
  const observations = await observeWith(injected);
  const diagnosis = conclude(program, observations);
  const injections = injected.map((fault) => ({
    name: faultName(fabric, fault),
    isModelled: fault.site === 'output' && isWire(fabric.graph.kind[fault.node]),
    changedBits: async () =>
      !sameReadings(observations, await observeWith(injected.filter((other) => other !== fault))),
  }));
  return {
    grade: await gradeDiagnosis(diagnosis, injections),
    candidates: diagnosis.faults.flatMap(({ candidates }) => candidates).length,
    tiles: new Set(diagnosis.faults.flatMap(({ tiles }) => tiles)).size,
  };
}

function sameReadings(
  { mismatches: left }: Observations,
  { mismatches: right }: Observations,
): boolean {
  return (
    left.size === right.size &&
    [...left].every(([probe, { observed }]) => right.get(probe)?.observed === observed)
  );
}
