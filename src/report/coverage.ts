import { counted, grouped, listed } from '../base/words.js';
import type { CoverageReport } from '../jobs/coverage.js';
import { facts } from './table.js';

/** Rounded down, so that only all is 100%. */
export function percent(part: number, whole: number): string {
  return `${(Math.floor((10_000 * part) / Math.max(whole, 1)) / 100).toFixed(2)}%`;
}

export function reportCoverage(report: CoverageReport, out?: string): string[] {
  const { plan, fabric, cycles, faults, detected, classes, undetected } = report;
  const { configurations, testable, untestable = [], missed = [] } = report;
  const loads = configurations === undefined ? '' : `${counted(configurations, 'load')}, `;
  const share = (tested: number, total: number): string =>
    `${percent(tested, total).padStart(7)}  ${grouped(tested)} of ${grouped(total)}`;
  const where = out === undefined ? 'Add --out FILE to list them all.' : `All are in ${out}.`;
  return [
    `Plan ${plan} on ${fabric}: ${loads}${counted(cycles, 'cycle')}`,
    ...facts([
      ...Object.entries(classes).map(
        ([name, { tested, total }]) => [name, share(tested, total)] as const,
      ),
      ['all', share(detected, faults)],
      ...(testable === undefined ? [] : [['testable', share(detected, testable)] as const]),
    ]),
    ...untestable.map(
      ({ proof, faults: proved }) =>
        `Untestable, ${grouped(proved.length)} such as ${proved[0]}: ${proof}`,
    ),
    ...(missed.length > 0 ? [`Missed with no proof: ${listed(missed, 5)}.`] : []),
    ...(undetected.length > 0 ? [`Undetected: ${listed(undetected, 5)}. ${where}`] : []),
  ];
}
