import { counted, grouped, listed } from '../base/words.js';
import type { ExportResult } from '../jobs/export.js';
import { facts } from './table.js';

export function reportExport(result: ExportResult): string[] {
  const { fabric, faults, out, warnings } = result;
  const share = (kept: number, removed: readonly string[]): string =>
    `${grouped(kept)} kept, ${grouped(removed.length)} left out${removed.length > 0 ? `: ${listed(removed, 3)}` : ''}`;
  return [
    `${fabric}, without ${counted(faults.length, 'fault')}`,
    ...facts([
      ['pips', share(result.pips, result.removedPips)],
      ['BELs', share(result.bels, result.removedBels)],
    ]),
    ...warnings.map((warning) => `Warning: ${warning}`),
    `Wrote ${out}. Give it to nextpnr as FAB_ROOT.`,
  ];
}
