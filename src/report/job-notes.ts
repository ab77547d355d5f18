// Lines that the jobs on a chip share.
import { counted, listed, printable } from '../base/words.js';
import type { JobNotes } from '../jobs/with-record.js';

export const STOPPED = 'The chip is stopped, and its pads are released.';

export function reportNotes({ unsaved = [], damagedRecord }: JobNotes): string[] {
  return [
    ...(damagedRecord === undefined
      ? []
      : [
          `Warning: the chip's record was damaged. It is now in ${damagedRecord}, and a new one is begun.`,
        ]),
    ...unsaved.map((line) => `NOT SAVED: ${line}`),
  ].map(printable);
}

export function reportTransients(transients = 0): string[] {
  if (transients === 0) return [];
  return [
    `Transient: ${counted(transients, 'wrong reading')} did not come back when repeated. If that happens often, check power and cables.`,
  ];
}

export function reportRefuted(refuted: readonly string[] = []): string[] {
  if (refuted.length === 0) return [];
  return [
    `In the chip's record, but no longer showing: ${listed(refuted, 4)}. "reweave history --forget" drops them.`,
  ];
}

export function reportClashes(outputsOnInputs: readonly string[] = []): string[] {
  if (outputsOnInputs.length === 0) return [];
  return [
    `WARNING: the board may be driving ${counted(outputsOnInputs.length, 'pin')} that this design drives too, which can damage both.`,
    ...outputsOnInputs.map((line) => `  output ${printable(line)}`),
    'Check the board now. "reweave build --for SERIAL" keeps the pinout.',
  ];
}
