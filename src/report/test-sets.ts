import { counted, grouped, listed, printable } from '../base/words.js';
import type { ClassCoverage, SideClass, VerifyCoverage } from '../families/build.js';
import type { AtpgResult, CompactResult, GradeResult } from '../jobs/test-generation.js';
import { facts } from './table.js';

export function reportGeneration(result: AtpgResult, out: string): string[] {
  return [`Wrote ${counted(result.patterns, 'pattern')} to ${out}`, ...reportFaults(result)];
}

export function reportGrading(result: GradeResult): string[] {
  return [
    `Graded ${counted(result.patterns, 'pattern')}`,
    ...reportFaults(result),
    ...reportResponses(result),
  ];
}

export function reportCompaction(result: CompactResult, out: string): string[] {
  const { patterns, patternsBefore } = result;
  return [
    `Wrote ${counted(patterns, 'pattern')} to ${out}, in place of ${grouped(patternsBefore)}`,
    ...reportFaults(result),
    ...reportResponses(result),
  ];
}

const CLASS_LABELS: Record<SideClass, string> = {
  lut: 'LUT cells',
  select: 'Select bits',
  bridge: 'Bridges',
};

export function reportCoverage(coverage: VerifyCoverage): string[] {
  const { resources, faults, detected, redundant, classes } = coverage;
  const stuck = `${covered(detected, faults)}, on ${counted(resources, 'resource')} in use`;
  const others = Object.entries(classes ?? {}) as [SideClass, ClassCoverage][];
  const looping = others.reduce((sum, [, each]) => sum + each.looping, 0);
  const aborted = [coverage, ...others.map(([, each]) => each)].flatMap(
    ({ abortedFaults }) => abortedFaults,
  );
  return facts([
    ['Stuck-at faults', stuck + harmless(redundant)],
    ['LUT rows', covered(coverage.lutRowsDetected, coverage.lutRows)],
    ...others.map(
      ([name, each]) =>
        [
          CLASS_LABELS[name],
          covered(each.detected, each.faults) + harmless(each.redundant),
        ] as const,
    ),
    ...(looping > 0
      ? [['Not covered', `${counted(looping, 'fault')} that could act only as a latch`] as const]
      : []),
    ...(aborted.length > 0 ? [['Not tested', listed(aborted)] as const] : []),
  ]);
}

function covered(detected: number, faults: number): string {
  return `${grouped(detected)} of ${grouped(faults)} covered`;
}

function harmless(redundant: number): string {
  return redundant > 0 ? `; ${grouped(redundant)} cannot affect the design` : '';
}

function reportFaults(result: AtpgResult): string[] {
  const { faults, detected, redundant, undetected, aborted } = result;
  const shares = `${percent(detected, faults)} of all, ${percent(detected, faults - redundant)} of those not redundant`;
  const named = (label: string, names: readonly string[] = []): string[] =>
    names.map((name) => `${label} ${printable(name)}`);
  return [
    ...facts([
      ['Faults', grouped(faults)],
      ['Detected', `${grouped(detected)} (${shares})`],
      ['Redundant', grouped(redundant)],
      ['Undetected', grouped(undetected) + (aborted > 0 ? ` (${grouped(aborted)} aborted)` : '')],
    ]),
    ...result.notes.map((note) => `Note: ${printable(note)}`),
    ...named('undetected', result.undetectedFaults),
    ...named('redundant', result.redundantFaults),
  ];
}

function reportResponses({ wrongResponses }: GradeResult): string[] {
  if (wrongResponses.length === 0) return [];
  const lines = `${wrongResponses.length === 1 ? 'line' : 'lines'} ${listed(wrongResponses.map(String))}`;
  return [
    `Warning: the expected outputs on ${lines} are not the circuit's. Check the order of the columns.`,
  ];
}

/** Rounded down, so that 100% means all. */
function percent(part: number, whole: number): string {
  return `${(whole === 0 ? 100 : Math.floor((10_000 * part) / whole) / 100).toFixed(2)}%`;
}
