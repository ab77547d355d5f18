import { counted, grouped, listed, printable } from '../base/words.js';
import type { VerifyResult } from '../families/build.js';
import type { ProgramResult } from '../jobs/program.js';
import type { RepairResult } from '../jobs/repair.js';
import { reportRecovery } from './builds.js';
import { reportDiagnosis } from './diagnosis.js';
import { reportClashes, reportNotes, reportRefuted, reportTransients } from './job-notes.js';
import { reportCoverage } from './test-sets.js';

const notReadBack = (wrongBits: number): string =>
  `FAIL: ${counted(wrongBits, 'bit')} did not read back. Check the link, then diagnose the chip.`;

const UNPROVED = 'The output pins are not proved: only --drive-pads tests their drivers both ways.';

export function reportProgramming(result: ProgramResult): string[] {
  const { verdict, bits, wrongBits, knownFaultsUsed, readBack, wrongPins } = result;
  const warning = `Warning: this bitstream uses ${listed(knownFaultsUsed)}, from the chip's record. Run "reweave repair" on it.`;
  const loaded =
    readBack === false
      ? 'loaded. This chip cannot be read back; "reweave verify" tests it'
      : 'loaded and read back';
  const failure =
    wrongPins === undefined
      ? notReadBack(wrongBits)
      : `FAIL: the design is wrong at the pin of ${printable(listed(wrongPins))}. Check the board, then repair with --drive-pads.`;
  return [
    ...(knownFaultsUsed.length > 0 ? [warning] : []),
    ...(result.isChecked === false ? ['The load is not checked: that takes --drive-pads.'] : []),
    ...reportTransients(result.transients),
    ...reportNotes(result),
    ...reportClashes(result.outputsOnInputs),
    verdict === 'pass'
      ? `PASS: ${grouped(bits)} bits ${loaded}. The design drives its pads. The chip is running.`
      : `${failure} The pads are released.`,
  ];
}

export function reportVerification({
  verdict,
  patterns,
  failingPatterns,
  wrong,
  wrongBits,
  coverage,
  pinsProved,
}: VerifyResult): string[] {
  if (wrongBits > 0) return [notReadBack(wrongBits)];
  if (verdict === 'pass')
    return [
      `PASS: the chip matches the design on ${counted(patterns, 'pattern')}.`,
      ...(coverage === undefined ? [] : reportCoverage(coverage)),
      ...(pinsProved === false ? [UNPROVED] : []),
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
export function reportRepairOutcome(result: RepairResult, out?: string): string[] {
  const { verdict, reason, diagnosis, knownFaults, recovery, verification, rounds = 0 } = result;
  const { unsaved, restartedAfter, transients = 0 } = result;
  const saved = out === undefined ? '' : ` Its build is in ${out}.`;
  const stored = unsaved === undefined ? saved : ' Not all was saved.';
  const cause = reason === diagnosis.reason ? '' : `${reason ?? ''} `;
  return [
    ...(restartedAfter === undefined
      ? []
      : [`The link failed once, and the job began again: ${printable(restartedAfter)}`]),
    ...reportRefuted(result.refutedFaults),
    ...(knownFaults.length > 0 && verdict !== 'unrecoverable'
      ? [`From the chip's record, and avoided too: ${listed(knownFaults, 4)}.`]
      : []),
    ...(diagnosis.inDoubt !== undefined && reason === undefined
      ? [
          `With ${counted(diagnosis.inDoubt.length, 'resource')} in doubt, the test on the chip has decided.`,
        ]
      : []),
    ...(rounds > 1 ? [`The design failed on the chip at first, and took ${rounds} rounds.`] : []),
    ...(recovery === undefined ? [] : reportRecovery(recovery)),
    ...(verification === undefined ? [] : reportVerification(verification)),
    ...reportTransients(transients - (diagnosis.transients ?? 0)),
    ...reportNotes(result),
    ...reportClashes(result.outputsOnInputs),
    `${verdict.toUpperCase()}: ${reason === undefined ? `the chip runs the design.${stored}` : `${cause}The pads are released.`}`,
  ];
}
