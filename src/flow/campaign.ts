import { z } from 'zod';
import { SimulatedChip } from '../../sim/chip.js';
import { badInput } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import { LIMITS } from '../base/limits.js';
import { Random } from '../base/random.js';
import { readPlan } from '../diagnose/plan.js';
import { compilePlan } from '../diagnose/test-program.js';
import type { Fabric } from '../fabric/fabric.js';
import { FAULT_CLASSES, faultName, type NodeFault } from '../fabric/faults.js';
import { loadFabric } from '../fabric/load.js';
import { testingSchema, type TestingOptions } from './diagnose.js';
import { FaultPool } from './fault-pool.js';
import type { Grade } from './grade.js';
import { pathSchema, seedSchema, type FabricOption, type RunOptions } from './options.js';
import { runTrial } from './trial.js';

/** With `mixed`, each fault's class is drawn first, so that small classes come up as often as large. */
export const CAMPAIGN_CLASSES = [...FAULT_CLASSES, 'mixed'] as const;
type CampaignClass = (typeof CAMPAIGN_CLASSES)[number];

const MOST_EXAMPLES = 10;

export interface CampaignOptions
  extends FabricOption, Omit<TestingOptions, 'drivePads'>, RunOptions {
  /** Faults in each trial, each on a resource of its own; 1 by default. */
  faults?: number | undefined;
  /** How many random trials (100 by default), or `all` for each single fault in turn. */
  trials?: number | 'all' | undefined;
  /** `sb` by default. */
  class?: CampaignClass | undefined;
  /** Runs only every `count`th trial, from number `index` (1 to `count`). */
  shard?: { index: number; count: number } | undefined;
}

/** The five grades add up to `trials`. */
export interface CampaignResult extends Record<Grade, number> {
  plan: string;
  fabric: string;
  class: CampaignClass;
  faults: number;
  seed: number;
  trials: number;
  /** Trials in which every fault was located to one tile, or a bridge to its two wires. */
  oneTile: number;
  /** Likewise to one MUX, LUT or flip-flop. Faults that no test can tell apart count as one. */
  oneResource: number;
  /** Test cycles, summed over the trials. */
  cycles: number;
  /** Candidates and tiles named, summed over the trials, and the most in any one trial. */
  candidates: { total: number; most: number };
  tiles: { total: number; most: number };
  /** The first few wrong trials, to reproduce with `--inject`. */
  wrongTrials: { trial: number; injected: string[] }[];
}

const optionsSchema = testingSchema.extend({
  arch: pathSchema.optional(),
  seed: seedSchema,
  faults: z.int().min(0).max(LIMITS.netlistCells).default(1),
  trials: z.union([z.int().min(1).max(LIMITS.trials), z.literal('all')]).default(100),
  class: z.enum(CAMPAIGN_CLASSES).default('sb'),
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
    followUp,
    seed,
    faults,
    trials,
    class: faultClass,
    shard,
  } = checkOptions(options, optionsSchema);
  const fabric = loadFabric(arch);
  const pools = poolsOf(fabric, faultClass);
  if (trials === 'all' && (faults !== 1 || pools.length > 1)) {
    throw badInput(
      '"all" trials are of single faults of one class. Give those, or a number of trials.',
    );
  }
  const program = compilePlan(fabric, readPlan(plan), true);
  const result: CampaignResult = {
    ...{ plan: program.name, fabric: fabric.architecture.name, class: faultClass, faults, seed },
    ...{ trials: 0, exact: 0, ambiguous: 0, undetected: 0, inconclusive: 0, wrong: 0 },
    ...{ oneTile: 0, oneResource: 0, cycles: 0 },
    ...{ candidates: { total: 0, most: 0 }, tiles: { total: 0, most: 0 }, wrongTrials: [] },
  };

  const total = trials === 'all' ? pools[0].size : trials;
  for (let trial = shard.index - 1; trial < total; trial += shard.count) {
    await options.onProgress?.({ stage: 'trials', done: trial / total });
    const random = new Random(seed, trial);
    const injected = trials === 'all' ? [pools[0].at(trial)] : drawFaults(pools, faults, random);
    const chipSeed = random.word();
    const makeChip = (present: readonly NodeFault[]): SimulatedChip =>
      new SimulatedChip(fabric, present, chipSeed);
    const { grade, ...named } = await runTrial(program, injected, makeChip, followUp);
    for (const key of ['oneTile', 'oneResource', 'cycles'] as const)
      result[key] += Number(named[key]);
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

function poolsOf(fabric: Fabric, faultClass: CampaignClass): FaultPool[] {
  const classes = faultClass === 'mixed' ? FAULT_CLASSES : [faultClass];
  const pools = classes.map((each) => new FaultPool(fabric, each)).filter(({ size }) => size > 0);
  if (pools.length > 0) return pools;
  throw badInput(
    `${fabric.architecture.name} has no faults of class ${faultClass}. Choose another.`,
  );
}

function drawFaults(pools: readonly FaultPool[], count: number, random: Random): NodeFault[] {
  const taken = new Set<number>();
  return Array.from({ length: count }, () => {
    const fault = pools[pools.length > 1 ? random.below(pools.length) : 0].draw(random, taken);
    if (fault !== undefined) return fault;
    throw badInput(`that class has too few resources for ${count} faults. Inject fewer.`);
  });
}
