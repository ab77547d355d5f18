import { counted, grouped, listed, printable } from '../base/words.js';
import type { VerifyResult } from '../families/build.js';
import type { ProgramResult } from '../jobs/program.js';
import type { RepairResult } from '../jobs/repair.js';
import { reportRecovery } from './builds.js';
import { reportDiagnosis } from './diagnosis.js';
import { reportCoverage } from './test-sets.js';

const notReadBack = (wrongBits: number): string =>
  `FAIL: ${counted(wrongBits, 'bit')} did not read back. Check the link, then diagnose the chip.`;

export function reportProgramming({
  verdict,
  bits,
  wrongBits,
  knownFaultsUsed,
  readBack,
}: ProgramResult): string[] {
  const warning = `Warning: this bitstream uses ${listed(knownFaultsUsed)}, from the chip's record. Run "reweave repair" on it.`;
  const loaded =
    readBack === false
      ? 'loaded. This chip cannot be read back; "reweave verify" tests it'
      : 'loaded and read back';
  return [
    ...(knownFaultsUsed.length > 0 ? [warning] : []),
    verdict === 'pass'
      ? `PASS: ${grouped(bits)} bits ${loaded}. The design drives its pads.`
      : notReadBack(wrongBits),
  ];
}

export function reportVerification({
  verdict,
  patterns,
  failingPatterns,
  wrong,
  wrongBits,
  coverage,
}: VerifyResult): string[] {
  if (wrongBits > 0) return [notReadBack(wrongBits)];
  if (verdict === 'pass')
    return [
      `PASS: the chip matches the design on ${counted(patterns, 'pattern')}.`,
      ...(coverage === undefined ? [] : reportCoverage(coverage)),
    ];
  return [
    `FAIL: ${grouped(failingPatterns)} of ${counted(patterns, 'pattern')} went wrong, at ${printable(listed(wrong))}.`,
  ];
}

/** `out` is where the build was written, if anywhere. */
export function reportRepair(result: RepairResult, out?: string): string[] {
  return [...reportDiagnosis(result.diagnosis), '', ...reportRepairOutcome(result, out)];
}

/** What followed the diagnosis. */
export function reportRepairOutcome(
  { verdict, reason, diagnosis, knownFaults, recovery, verification, rounds = 0 }: RepairResult,
  out?: string,
): string[] {
  const stored = out === undefined ? '' : ` Its build is in ${out}.`;
  const cause = reason === diagnosis.reason ? '' : `${reason ?? ''} `;
  return [
    ...(knownFaults.length > 0
      ? [`From the chip's record, and avoided too: ${listed(knownFaults, 4)}.`]
      : []),
    ...(diagnosis.inDoubt !== undefined && reason === undefined
      ? [`Kept clear of ${counted(diagnosis.inDoubt.length, 'resource')} in doubt.`]
      : []),
    ...(rounds > 1 ? [`The design failed on the chip at first, and took ${rounds} rounds.`] : []),
    ...(recovery === undefined ? [] : reportRecovery(recovery)),
    ...(verification === undefined ? [] : reportVerification(verification)),
    `${verdict.toUpperCase()}: ${reason === undefined ? `the chip runs the design.${stored}` : `${cause}The pads are released.`}`,
  ];
}
