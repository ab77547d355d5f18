import { InvalidArgumentError, type Command } from 'commander';
import { campaign, CAMPAIGN_CLASSES, type CampaignOptions } from '../../flow/campaign.js';
import { reportCampaign } from '../../report/campaign.js';
import {
  archFlag,
  classFlag,
  describe,
  planFlag,
  seedFlag,
  wholeNumber,
  takeFollowUp,
} from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  takeFollowUp(command);
  describe(command, 'measure a plan on seeded random faults', '--plan six --faults 5 --trials 100')
    .addOption(planFlag())
    .option('--faults <count>', 'faults in each trial (default: 1)', wholeNumber)
    .option(
      '--trials <count>',
      'how many, or "all" for each single fault in turn (default: 100)',
      parseTrials,
    )
    .addOption(classFlag('the class of faults to inject (default: sb)').choices(CAMPAIGN_CLASSES))
    .option('--shard <i/n>', 'run only every nth trial, from trial i', parseShard)
    .addOption(archFlag())
    .addOption(seedFlag())
    .action(async (flags: CampaignOptions) => {
      const result = await campaign({ ...flags, onProgress: terminal.onProgress });
      terminal.show(result, reportCampaign(result), result.wrong === 0);
    });
}

function parseTrials(text: string): CampaignOptions['trials'] {
  return text === 'all' ? text : wholeNumber(text);
}

function parseShard(text: string): CampaignOptions['shard'] {
  const parts = text.split('/');
  if (parts.length !== 2) throw new InvalidArgumentError('Write it as in 1/4.');
  return { index: wholeNumber(parts[0]), count: wholeNumber(parts[1]) };
}
