import { counted, grouped } from '../base/words.js';
import { RECOVERY_OUTCOMES, type AnyCampaignResult } from '../jobs/campaign/result.js';
import type { TestCase } from './junit.js';
import { facts } from './table.js';

export function reportCampaign(result: AnyCampaignResult): string[] {
  const { trials, faults, plan, fabric, seed, recovery, vague, within } = result;
  const place = within === undefined ? '' : ` within one ${within}`;
  const grades = (['exact', 'ambiguous', 'undetected', 'inconclusive', 'wrong'] as const).map(
    (grade) => [grade, grouped(result[grade])] as const,
  );
  const named = (['candidates', 'tiles'] as const).map((key) => {
    const { total, most } = result[key];
    return [
      key,
      `${(total / Math.max(trials, 1)).toFixed(2)} a trial, at most ${grouped(most)}`,
    ] as const;
  });
  return [
    `${counted(trials, 'trial')} of plan ${plan} on ${fabric}, each with ${counted(faults, `${result.class} fault`)}${place} (seed ${seed})`,
    ...facts([
      ...grades,
      ...(vague === undefined ? [] : [['vague', `${grouped(vague)} of the ambiguous`] as const]),
      ['to one tile', grouped(result.oneTile)],
      ['to one resource', grouped(result.oneResource)],
      ...named,
      ['cycles', `${grouped(Math.round(result.cycles / Math.max(trials, 1)))} a trial`],
    ]),
    ...(recovery === undefined
      ? []
      : [
          `The design, with recovery at ${recovery.level} level`,
          ...facts(RECOVERY_OUTCOMES.map((key) => [key, grouped(recovery[key])])),
        ]),
    ...result.wrongTrials.map(
      ({ trial, injected }) => `Trial ${trial} was wrong: ${injected.join(' ')}`,
    ),
  ];
}

export function campaignCases(result: AnyCampaignResult): TestCase[] {
  const lines = reportCampaign(result);
  const name = `no wrong verdict from plan ${result.plan} on ${result.fabric}`;
  if (result.wrong === 0) return [{ name, outcome: 'pass', lines }];
  return [{ name, outcome: 'failure', lines: [counted(result.wrong, 'wrong verdict'), ...lines] }];
}
