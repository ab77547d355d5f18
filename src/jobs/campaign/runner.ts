// Runs a campaign's trials, in this thread or as a worker of a pool.
import { createHash } from 'node:crypto';
import * as z from 'zod';
import { simulate } from '../../../sim/shells.js';
import {
  drawUnlisted,
  nodesOfUnlisted,
  unlistedName,
  victimsOf,
  type Unlisted,
} from '../../../sim/unlisted.js';
import { csvLine } from '../../base/csv.js';
import { badInput, hasCode } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { settle, type Settled } from '../../base/pool.js';
import { Random } from '../../base/random.js';
import { counted } from '../../base/words.js';
import type { Diagnosis } from '../../diagnose/diagnosis.js';
import type { FaultClassName, NodeFault } from '../../fabric/fault-model.js';
import { faultName, suspectAt } from '../../fabric/faults.js';
import type { Build } from '../../families/build.js';
import type { Tests } from '../../families/family.js';
import { familyOf, loadFabric } from '../../families/registry.js';
import { openBuild } from '../../files/build-folder.js';
import { pathSchema, seedSchema } from '../../files/options.js';
import type { ChipPort } from '../../link/port.js';
import { REQUESTED_LEVELS } from '../../recover/levels.js';
import { recoverBuild } from '../recover.js';
import { CLUSTERS, drawCluster } from './clusters.js';
import { FaultPool } from './fault-pool.js';
import {
  addResult,
  CAMPAIGN_CLASSES,
  CAMPAIGN_FORMAT,
  type AnyCampaignResult,
  type RECOVERY_OUTCOMES,
} from './result.js';
import { runTrial, runUnlistedTrial, type TrialOutcome } from './trial.js';

export const settingsSchema = z.object({
  arch: pathSchema.optional(),
  plan: pathSchema.optional(),
  followUp: z.boolean().optional(),
  build: pathSchema.optional(),
  level: z.enum(REQUESTED_LEVELS).default('auto'),
  seed: seedSchema,
  faults: z.int().min(0).max(LIMITS.netlistCells).default(1),
  trials: z.union([z.int().min(1).max(LIMITS.trials), z.literal('all')]).default(100),
  class: z.enum(CAMPAIGN_CLASSES).optional(),
  within: z.enum(CLUSTERS).optional(),
  shard: z
    .object({ index: z.int(), count: z.int().min(1) })
    .refine(
      ({ index, count }) => index >= 1 && index <= count,
      'shards are numbered from 1 to their count',
    )
    .default({ index: 1, count: 1 }),
});
export type Settings = z.infer<typeof settingsSchema>;

/** Some of a shard's trials, counted from 0 within it. */
export interface Chunk {
  readonly settings: Settings;
  readonly first: number;
  readonly end: number;
}

export interface ChunkResult {
  readonly result: AnyCampaignResult;
  /** A line for each trial. */
  readonly csv: string;
}

interface Tried {
  readonly outcome: TrialOutcome;
  /** What was injected, and the faults that a design must work with to be clear of it. */
  readonly names: string[];
  readonly faults: readonly NodeFault[];
}

export const CSV_HEADER = csvLine([
  'trial',
  'plan',
  'fabric',
  'injected',
  'verdict',
  'grade',
  'reported',
  'cycles',
  'recovery',
]);

export class Runner {
  /** How many trials the shard has. */
  readonly length: number;
  private readonly tests: Tests;
  private readonly classes: readonly FaultClassName[];
  private readonly pools: FaultPool[];
  private readonly build: Build | undefined;
  private readonly digest: string;
  private readonly faultClass: AnyCampaignResult['class'];

  constructor(readonly settings: Settings) {
    const { arch, plan, build, faults, trials, shard, level, seed, followUp, within } = settings;
    this.build = build === undefined ? undefined : openBuild({ build, arch });
    this.build?.checkLevel(level);
    const fabric = this.build?.fabric ?? loadFabric(arch);
    const faultClass = settings.class ?? familyOf(fabric).usualClass;
    this.faultClass = faultClass;
    this.classes = fabric.faultModel.classes.filter(
      (each) => faultClass === 'mixed' || each === faultClass,
    );
    this.pools = this.classes
      .map((each) => new FaultPool(fabric, each))
      .filter(({ size }) => size > 0);
    if (this.pools.length === 0 && faultClass !== 'unlisted')
      throw badInput(`${fabric.name} has no faults of class ${faultClass}. Choose another.`);
    if (trials === 'all' && (faults !== 1 || this.pools.length !== 1)) {
      throw badInput(
        '"all" trials are of single faults of one listed class. Give those, or a number of trials.',
      );
    }
    if (within !== undefined && (trials === 'all' || faultClass === 'unlisted')) {
      throw badInput(
        `faults within one ${within} are drawn at random from the listed classes. Give one of those, and a number of trials.`,
      );
    }
    this.tests = familyOf(fabric).prepareTests(fabric, plan, true);
    this.length = Math.ceil(
      ((trials === 'all' ? this.pools[0].size : trials) - shard.index + 1) / shard.count,
    );
    const design = this.build && [level, this.build.bytes().toString('hex')];
    const decisive = [
      fabric.fingerprint,
      this.tests.plan,
      followUp ?? this.tests.followsUp,
      faults,
      trials,
      faultClass,
      seed,
      design,
      ...(within === undefined ? [] : [within]),
    ];
    this.digest = createHash('sha256').update(JSON.stringify(decisive)).digest('hex').slice(0, 16);
  }

  emptyResult(): AnyCampaignResult {
    const { faults, seed, shard, level, within } = this.settings;
    return {
      format: CAMPAIGN_FORMAT,
      version: 1,
      plan: this.tests.name,
      fabric: this.tests.fabric.name,
      class: this.faultClass,
      faults,
      ...(within !== undefined && { within }),
      seed,
      settings: this.digest,
      shard,
      trials: 0,
      exact: 0,
      ambiguous: 0,
      undetected: 0,
      inconclusive: 0,
      wrong: 0,
      vague: 0,
      oneTile: 0,
      oneResource: 0,
      cycles: 0,
      candidates: { total: 0, most: 0 },
      tiles: { total: 0, most: 0 },
      ...(this.build && {
        recovery: { level, unharmed: 0, recovered: 0, unrecoverable: 0, failed: 0 },
      }),
      wrongTrials: [],
    };
  }

  async run(first: number, end: number): Promise<ChunkResult> {
    const { shard } = this.settings;
    const result = this.emptyResult();
    let csv = '';
    for (let position = first; position < end; position++) {
      const trial = await this.runOne(shard.index - 1 + position * shard.count);
      addResult(result, trial.result);
      csv += trial.csv;
    }
    return { result, csv };
  }

  private async runOne(trial: number): Promise<ChunkResult> {
    const random = new Random(this.settings.seed, trial);
    const { outcome, names, faults } =
      this.faultClass === 'unlisted'
        ? await this.tryUnlisted(random)
        : await this.tryListed(random, trial);
    const { grade, diagnosis, isVague, oneTile, oneResource } = outcome;
    const recovery = this.build && (await this.tryRecovery(this.build, diagnosis, faults));
    const reported = diagnosis.faults.map(({ candidates }) => candidates);
    const candidates = reported.flat().length;
    const tiles = new Set(diagnosis.faults.flatMap((fault) => fault.tiles)).size;
    const result: AnyCampaignResult = {
      ...this.emptyResult(),
      trials: 1,
      [grade]: 1,
      vague: Number(isVague),
      oneTile: Number(oneTile),
      oneResource: Number(oneResource),
      cycles: diagnosis.cycles,
      candidates: { total: candidates, most: candidates },
      tiles: { total: tiles, most: tiles },
      wrongTrials: grade === 'wrong' ? [{ trial: trial + 1, injected: names }] : [],
    };
    if (result.recovery && recovery) result.recovery[recovery] = 1;
    const found = reported.map((group) => group.join('|')).join(' ');
    const row = [
      trial + 1,
      result.plan,
      result.fabric,
      names.join(' '),
      diagnosis.verdict,
      grade,
      found,
      diagnosis.cycles,
      recovery ?? '',
    ];
    return { result, csv: csvLine(row) };
  }

  private async tryListed(random: Random, trial: number): Promise<Tried> {
    const { tests, settings, pools } = this;
    const { fabric } = tests;
    const faults = settings.trials === 'all' ? [pools[0].at(trial)] : this.drawListed(random);
    const chipSeed = random.word();
    const makeChip = (present: readonly NodeFault[]): ChipPort =>
      simulate(fabric, present, chipSeed);
    return {
      outcome: await runTrial(tests, faults, makeChip, settings.followUp),
      names: faults.map((fault) => faultName(fabric, fault)),
      faults,
    };
  }

  private async tryUnlisted(random: Random): Promise<Tried> {
    const { tests, settings } = this;
    const { fabric } = tests;
    const defects = this.draw((taken) => drawUnlisted(fabric, random, taken));
    const chipSeed = random.word();
    const makeChip = (present: readonly Unlisted[]): ChipPort =>
      simulate(fabric, [], chipSeed, undefined, present);
    return {
      outcome: await runUnlistedTrial(tests, defects, nodesOfUnlisted, makeChip, settings.followUp),
      names: defects.map((defect) => unlistedName(fabric, defect)),
      faults: defects.flatMap(victimsOf).map(suspectAt),
    };
  }

  private drawListed(random: Random): NodeFault[] {
    const { tests, classes, pools } = this;
    const { faults, within } = this.settings;
    if (within === undefined) {
      return this.draw((taken) =>
        pools[pools.length > 1 ? random.below(pools.length) : 0].draw(random, taken),
      );
    }
    const cluster = drawCluster(tests.fabric, within, classes, faults, random);
    if (cluster !== undefined) return cluster;
    throw badInput(
      `no ${within} has room for ${counted(faults, `${this.faultClass} fault`)}. Inject fewer, or choose another class.`,
    );
  }

  private draw<Defect>(drawOne: (taken: Set<number>) => Defect | undefined): Defect[] {
    const { faults } = this.settings;
    const taken = new Set<number>();
    return Array.from({ length: faults }, () => {
      const defect = drawOne(taken);
      if (defect !== undefined) return defect;
      throw badInput(`that class has too few resources for ${faults} faults. Inject fewer.`);
    });
  }

  /** Recovery knows only the diagnosis. Its bitstream is then held against the faults that were injected. */
  private async tryRecovery(
    build: Build,
    diagnosis: Diagnosis,
    injected: readonly NodeFault[],
  ): Promise<(typeof RECOVERY_OUTCOMES)[number]> {
    const works = (tried: Build): boolean => tried.differences(injected).length === 0;
    if (works(build)) return 'unharmed';
    if (diagnosis.verdict !== 'faulty') return 'failed';
    try {
      return works((await recoverBuild(build, diagnosis, this.settings)).recovered)
        ? 'recovered'
        : 'failed';
    } catch (error) {
      if (hasCode(error, 'unrecoverable')) return 'unrecoverable';
      throw error;
    }
  }
}

let workersRunner: Runner | undefined;

/** A pool serves one campaign, so its worker prepares once. */
export default function runChunk({ settings, first, end }: Chunk): Promise<Settled<ChunkResult>> {
  return settle(() => {
    workersRunner ??= new Runner(settings);
    return workersRunner.run(first, end);
  });
}
