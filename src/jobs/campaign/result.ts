// A campaign's result is sums and maxima alone, so that parts of it add up to exactly the whole.
import * as z from 'zod';
import { badInput } from '../../base/errors.js';
import { checkOptions, formatVersion, readJson } from '../../base/json.js';
import { listed } from '../../base/words.js';
import { FAULT_CLASS_NAMES } from '../../fabric/fault-model.js';
import type { FaultClass } from '../../families/island/fabric/fault-model.js';
import { pathSchema } from '../../files/options.js';
import { REQUESTED_LEVELS } from '../../recover/levels.js';
import { CLUSTERS } from './clusters.js';

export const CAMPAIGN_FORMAT = 'reweave-campaign';
const MOST_EXAMPLES = 10;

/** With `mixed`, each fault's class is drawn first, so that small classes come up as often as large. It leaves out `unlisted`. */
export const CAMPAIGN_CLASSES = [...FAULT_CLASS_NAMES, 'mixed', 'unlisted'] as const;

const count = z.int().min(0);
const spread = z.object({ total: count, most: count });

export const campaignResultSchema = z.object({
  format: z.literal(CAMPAIGN_FORMAT),
  version: formatVersion(1),
  plan: z.string(),
  fabric: z.string(),
  class: z.enum(CAMPAIGN_CLASSES),
  faults: count.describe('In each trial'),
  within: z.enum(CLUSTERS).optional().describe("Where a trial's faults lie together"),
  seed: count,
  settings: z.string().describe('A digest of all that decides the trials. Shards must share it'),
  shard: z.object({ index: count, count }),
  trials: count.describe('The five grades add up to it'),
  exact: count,
  ambiguous: count,
  undetected: count,
  inconclusive: count,
  wrong: count,
  vague: count
    .optional()
    .describe('Ambiguous trials that do not locate some fault to two tiles. Older results lack it'),
  oneTile: count.describe(
    'Trials with every fault located to one tile, or a bridge to its two wires',
  ),
  oneResource: count.describe('Likewise to one MUX, LUT or flip-flop'),
  cycles: count.describe('Test cycles, summed over the trials'),
  candidates: spread.describe('How many were named in all, and the most in one trial'),
  tiles: spread,
  recovery: z
    .object({
      level: z.enum(REQUESTED_LEVELS),
      unharmed: count.describe('The design worked as it was'),
      recovered: count,
      unrecoverable: count,
      failed: count.describe(
        'The diagnosis missed a fault that the design uses, or was inconclusive',
      ),
    })
    .optional(),
  wrongTrials: z
    .array(z.object({ trial: count, injected: z.array(z.string()) }))
    .describe('The first few, to reproduce with --inject'),
});

/** The result of a campaign on any family. */
export type AnyCampaignResult = z.infer<typeof campaignResultSchema>;

/** The same, with the classes of an island. */
export type CampaignResult = Omit<AnyCampaignResult, 'class'> & { class: FaultClass | 'mixed' };

const SUMS = [
  'trials',
  'exact',
  'ambiguous',
  'undetected',
  'inconclusive',
  'wrong',
  'oneTile',
  'oneResource',
  'cycles',
] as const;
export const RECOVERY_OUTCOMES = ['unharmed', 'recovered', 'unrecoverable', 'failed'] as const;

export function addResult(total: AnyCampaignResult, part: AnyCampaignResult): void {
  for (const key of SUMS) total[key] += part[key];
  if (total.vague === undefined || part.vague === undefined) delete total.vague;
  else total.vague += part.vague;
  for (const key of ['candidates', 'tiles'] as const) {
    total[key] = {
      total: total[key].total + part[key].total,
      most: Math.max(total[key].most, part[key].most),
    };
  }
  for (const key of RECOVERY_OUTCOMES)
    if (total.recovery) total.recovery[key] += part.recovery?.[key] ?? 0;
  total.wrongTrials = [...total.wrongTrials, ...part.wrongTrials]
    .sort((left, right) => left.trial - right.trial)
    .slice(0, MOST_EXAMPLES);
}

export interface MergeOptions {
  /** Every shard of one campaign: results, or the files that hold them. */
  shards: readonly (string | CampaignResult)[];
}

export interface AnyMergeOptions {
  shards: readonly (string | AnyCampaignResult)[];
}

/** The result that one run would have given. */
export function mergeCampaigns(options: MergeOptions): CampaignResult;
export function mergeCampaigns(options: AnyMergeOptions): AnyCampaignResult;
export function mergeCampaigns(options: AnyMergeOptions): AnyCampaignResult {
  const { shards } = checkOptions(
    options,
    z.object({ shards: z.array(z.union([pathSchema, campaignResultSchema])).min(1) }),
  );
  const parts = shards.map((shard) =>
    typeof shard === 'string' ? readJson(shard, campaignResultSchema) : shard,
  );
  const [first] = parts;
  const seen = new Set<number>();
  parts.forEach(({ settings, shard }, position) => {
    const source = shards[position];
    const at = typeof source === 'string' ? { file: source } : undefined;
    if (settings !== first.settings || shard.count !== first.shard.count) {
      throw badInput('a shard of another campaign. Run all with the same options and release.', at);
    }
    if (seen.has(shard.index))
      throw badInput(`shard ${shard.index}/${shard.count} is given twice. Give each once.`, at);
    seen.add(shard.index);
  });
  const missing = Array.from(
    { length: Math.min(first.shard.count, 1e6) },
    (_, index) => index + 1,
  ).filter((index) => !seen.has(index));
  if (missing.length > 0) {
    throw badInput(
      `of ${first.shard.count} shards, these are missing: ${listed(missing.map(String))}. Give them all.`,
    );
  }
  const total = { ...structuredClone(first), shard: { index: 1, count: 1 } };
  for (const part of parts.slice(1)) addResult(total, part);
  return total;
}
