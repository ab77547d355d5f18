import { InvalidArgumentError, Option, type Command } from 'commander';
import { campaign, type CampaignOptions } from '../../jobs/campaign/campaign.js';
import { CLUSTERS } from '../../jobs/campaign/clusters.js';
import { CAMPAIGN_CLASSES } from '../../jobs/campaign/result.js';
import { REQUESTED_LEVELS } from '../../recover/levels.js';
import { campaignCases, reportCampaign } from '../../report/campaign.js';
import { junitFlag, withJUnit, type FileFlags } from '../files.js';
import {
  archFlag,
  classFlag,
  describe,
  levelFlag,
  planFlag,
  seedFlag,
  takeFollowUp,
  wholeNumber,
} from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(
    takeFollowUp(command),
    'measure a plan on seeded random faults',
    '--plan six --faults 5 --trials 100',
  )
    .addOption(planFlag())
    .option('--faults <count>', 'faults in each trial (default: 1)', wholeNumber)
    .option(
      '--trials <count>',
      'how many, or "all" for each single fault in turn (default: 100)',
      parseTrials,
    )
    .addOption(
      classFlag('the class of faults to inject (default: sb, or mux on FABulous)').choices(
        CAMPAIGN_CLASSES,
      ),
    )
    .addOption(new Option('--within <place>', "draw a trial's faults together").choices(CLUSTERS))
    .option('--build <folder>', 'recover this build in each trial too')
    .addOption(levelFlag(REQUESTED_LEVELS))
    .option('--shard <i/n>', 'run only every nth trial, from trial i', parseShard)
    .option('--jobs <count>', 'threads (default: one for each core)', wholeNumber)
    .option('--out <file>', 'write the result as JSON, for "reweave merge"')
    .option('--csv <file>', 'write a line for each trial')
    .addOption(junitFlag())
    .addOption(archFlag())
    .addOption(seedFlag())
    .action((flags: CampaignOptions & FileFlags) =>
      withJUnit(flags, 'campaign', async () => {
        const result = await campaign({ ...flags, onProgress: terminal.onProgress });
        terminal.show(result, reportCampaign(result), result.wrong === 0);
        return campaignCases(result);
      }),
    );
}

function parseTrials(text: string): CampaignOptions['trials'] {
  return text === 'all' ? text : wholeNumber(text);
}

function parseShard(text: string): CampaignOptions['shard'] {
  const parts = text.split('/');
  if (parts.length !== 2) throw new InvalidArgumentError('Write it as in 1/4.');
  return { index: wholeNumber(parts[0]), count: wholeNumber(parts[1]) };
}
