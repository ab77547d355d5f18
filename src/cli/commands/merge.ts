import type { Command } from 'commander';
import { toJson } from '../../base/json.js';
import { writeFile } from '../../base/write-file.js';
import { mergeCampaigns } from '../../jobs/campaign/result.js';
import { campaignCases, reportCampaign } from '../../report/campaign.js';
import { junitFlag, withJUnit, type FileFlags } from '../files.js';
import { describe } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(
    command,
    "add a campaign's shards up to the result of one run",
    'shard-1.json shard-2.json',
  )
    .argument('<shards...>', 'the files that "campaign --shard --out" wrote')
    .option('--out <file>', 'write the result as JSON')
    .addOption(junitFlag())
    .action((shards: string[], flags: FileFlags & { out?: string }) =>
      withJUnit(flags, 'campaign', () => {
        const result = mergeCampaigns({ shards });
        if (flags.out !== undefined) writeFile(flags.out, toJson(result));
        terminal.show(result, reportCampaign(result), result.wrong === 0);
        return campaignCases(result);
      }),
    );
}
