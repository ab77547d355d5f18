// `npm run bench` runs every benchmark, the quickest first; `npm run bench -- vpr` runs the ones named.
// With `--write`, each one's figures replace its part of docs/results.md or docs/papers.md.
import { benchAtpgOnChip } from './atpg-chip.js';
import { benchAtpgGroups, benchAtpgPapers } from './atpg-papers.js';
import { benchAtpg } from './atpg.js';
import { benchBoards } from './boards.js';
import { benchCycles, benchRecoverCommand } from './commands.js';
import {
  benchChains,
  benchCrowdedLuts,
  benchDesignPlan,
  benchFlaky,
  benchManyFaults,
  benchUnlisted,
  benchUnlistedRepairs,
} from './defects.js';
import {
  benchAccuracy,
  benchAccuracyOfFull,
  benchCoverage,
  benchDiagnosis,
  benchScale,
} from './diagnosis.js';
import { benchPadAccuracy, benchPadPlan, benchPadRepairs } from './fabulous.js';
import { benchLink } from './link.js';
import { benchNextpnr } from './nextpnr.js';
import { benchPaper } from './paper.js';
import { benchRecovery, benchSurvival, benchYield } from './recovery.js';
import { benchRefusals } from './refusals.js';
import { benchRepairs } from './repairs.js';
import { writeSection } from './results-page.js';
import { benchSimulator } from './simulator.js';
import { benchSom } from './som.js';
import { benchVpr } from './vpr.js';

const BENCHMARKS = new Map<string, () => void | Promise<void>>([
  ['diagnosis', benchDiagnosis],
  ['vpr', benchVpr],
  ['recovery', benchRecovery],
  ['recover-command', benchRecoverCommand],
  ['link', benchLink],
  ['refusals', benchRefusals],
  ['simulator', benchSimulator],
  ['coverage', benchCoverage],
  ['cycles', benchCycles],
  ['som', benchSom],
  ['survival', benchSurvival],
  ['yield', benchYield],
  ['paper', benchPaper],
  ['scale', benchScale],
  ['repairs', benchRepairs],
  ['accuracy', benchAccuracy],
  ['accuracy-full', benchAccuracyOfFull],
  ['chains', benchChains],
  ['unlisted-ip16', () => benchUnlisted('ip16')],
  ['unlisted-tt', () => benchUnlisted('tt-gf0p3')],
  ['unlisted-c6288', () => benchUnlistedRepairs('C6288')],
  ['unlisted-s1423', () => benchUnlistedRepairs('s1423')],
  ['unlisted-crc', () => benchUnlistedRepairs('crc')],
  ['flaky', benchFlaky],
  ['many-faults', benchManyFaults],
  ['crowded-luts', benchCrowdedLuts],
  ['design-c6288', () => benchDesignPlan('C6288')],
  ['design-s1423', () => benchDesignPlan('s1423')],
  ['nextpnr', benchNextpnr],
  ['boards', benchBoards],
  ['tt-plan', () => benchPadPlan('tt-gf0p3')],
  ['gf180-plan', () => benchPadPlan('gf180')],
  ['tt-accuracy', () => benchPadAccuracy('tt-gf0p3')],
  ['tt-repairs', () => benchPadRepairs('tt-gf0p3')],
  ['gf180-accuracy', () => benchPadAccuracy('gf180')],
  ['gf180-repairs', () => benchPadRepairs('gf180')],
  ['atpg', benchAtpg],
  ['atpg-papers', benchAtpgPapers],
  ['atpg-groups', benchAtpgGroups],
  ['atpg-chip', benchAtpgOnChip],
]);

const wanted = process.argv.slice(2).filter((word) => word !== '--write');
const print = console.log;
for (const name of wanted.length > 0 ? wanted : BENCHMARKS.keys()) {
  const benchmark = BENCHMARKS.get(name);
  if (benchmark === undefined) {
    console.error(`No benchmark ${name}. Choose from ${[...BENCHMARKS.keys()].join(', ')}.`);
    process.exit(2);
  }
  let printed = '';
  console.log = (line = '') => {
    printed += `${line}\n`;
    print(line);
  };
  await benchmark();
  if (process.argv.includes('--write') && !printed.includes('Not run:'))
    await writeSection(name, printed);
}
