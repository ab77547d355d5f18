// `npm run bench` runs every benchmark, the quickest first; `npm run bench -- vpr` runs the ones named.
import { benchAtpgOnChip } from './atpg-chip.js';
import { benchAtpgGroups, benchAtpgPapers } from './atpg-papers.js';
import { benchAtpg } from './atpg.js';
import { benchAccuracy, benchCoverage, benchDiagnosis, benchScale } from './diagnosis.js';
import { benchLink } from './link.js';
import { benchPaper } from './paper.js';
import { benchRecovery, benchSurvival, benchYield } from './recovery.js';
import { benchSom } from './som.js';
import { benchVpr } from './vpr.js';

const BENCHMARKS = new Map<string, () => void | Promise<void>>([
  ['diagnosis', benchDiagnosis],
  ['vpr', benchVpr],
  ['recovery', benchRecovery],
  ['link', benchLink],
  ['coverage', benchCoverage],
  ['som', benchSom],
  ['survival', benchSurvival],
  ['yield', benchYield],
  ['paper', benchPaper],
  ['scale', benchScale],
  ['accuracy', benchAccuracy],
  ['atpg', benchAtpg],
  ['atpg-papers', benchAtpgPapers],
  ['atpg-groups', benchAtpgGroups],
  ['atpg-chip', benchAtpgOnChip],
]);

const wanted = process.argv.slice(2);
for (const name of wanted.length > 0 ? wanted : BENCHMARKS.keys()) {
  const benchmark = BENCHMARKS.get(name);
  if (benchmark === undefined) {
    console.error(`No benchmark ${name}. Choose from ${[...BENCHMARKS.keys()].join(', ')}.`);
    process.exit(2);
  }
  await benchmark();
}
