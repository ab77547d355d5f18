import { counted, grouped, listed } from '../base/words.js';
import type { Diagnosis, LocatedFault } from '../diagnose/diagnosis.js';
import { drawArray } from './array-map.js';

const BLOCKS: Record<string, string> = { SB: 'switch block', IOB: 'IOB' };

export function reportDiagnosis(diagnosis: Diagnosis): string[] {
  const { verdict, fabric, plan, faults, coverage } = diagnosis;
  const found = verdict === 'faulty' ? `: ${counted(faults.length, 'fault')}` : '';
  return [
    `${verdict.toUpperCase()}${found} (${fabric.name}, plan ${plan})`,
    ...(diagnosis.reason === undefined ? ['', ...drawArray(diagnosis), ''] : [diagnosis.reason]),
    ...faults.flatMap(reportFault),
    ...(faults.length > 0 ? [''] : []),
    ...coverage.summary.split(/(?<=\.) /),
    reportCycles(diagnosis),
  ];
}

function reportFault({ candidates, alsoConsistent, tiles }: LocatedFault): string[] {
  if (tiles.length === 0)
    return [`  ${candidates[0]}  the test port works, but this shift register passes nothing`];
  if (alsoConsistent.includes(`${tiles[0]}:dead`)) {
    return [
      `  ${tiles[0]}:dead, or else several of ${counted(candidates.length, 'stuck wire')} in and around that tile`,
    ];
  }
  const lookalikes =
    alsoConsistent.length > 0 ? [`    would give the same bits: ${listed(alsoConsistent, 4)}`] : [];
  if (candidates.length > 1) {
    return [
      `  at least one of ${grouped(candidates.length)} that the bits cannot tell apart: ${listed(candidates, 6)}`,
      ...lookalikes,
    ];
  }
  const [tile, block, item, kind] = candidates[0].split(/[.:]/);
  return [
    `  ${candidates[0]}  tile ${tile}, ${BLOCKS[block] ?? block}, MUX ${item}, stuck at ${kind.slice(-1)}`,
    ...lookalikes,
  ];
}

function reportCycles({
  cycles,
  cycleBreakdown,
  fullConfigurations,
  shiftConfigurations,
}: Diagnosis): string {
  const parts = Object.entries({ ...cycleBreakdown }).map(
    ([purpose, count]) => `${purpose} ${grouped(count)}`,
  );
  return `${fullConfigurations} full and ${shiftConfigurations} shift configurations, ${grouped(cycles)} cycles (${parts.join(', ')}).`;
}
