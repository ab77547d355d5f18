// What tells a bad cable, adapter or socket from a bad chip.
import { readField, sameBits, type Bits } from '../../../base/bits.js';
import type { ReweaveError } from '../../../base/errors.js';
import { linkError } from '../../../link/link-error.js';
import type { Island } from '../fabric/island.js';
import { fromHex, type Scan } from './scans.js';
import { IDCODE_BITS, testPortOf } from './test-port.js';

export const IDCODE_READS = 4;

/** Short and long runs of both values, since a cable may fail on either. */
const PATTERN = fromHex('0055aa33cc0ff0e4', 64);
export const BYPASS_SCAN: Scan = { instruction: 'bypass', bits: PATTERN, read: true };
/** BYPASS is one cell, which captures 0. */
export const BYPASS_ANSWER = Uint8Array.of(0, ...PATTERN.subarray(0, -1));

const hex = (code: number): string => `0x${code.toString(16).padStart(8, '0')}`;

export function noisyCable(symptom: string): ReweaveError {
  return linkError(
    `${symptom}, so the JTAG cable is noisy or the chip lost power.`,
    'Lower the clock with --tck, shorten the wires, check the ground and the supply, and run again.',
  );
}

export function checkIdcodes(fabric: Island, readings: readonly Bits[]): void {
  const codes = [...new Set(readings.map((bits) => readField(bits, 0, IDCODE_BITS) >>> 0))];
  if (codes.length > 1)
    throw noisyCable(`IDCODE differs between reads (${codes.map(hex).join(', ')})`);
  checkIdcode(fabric, codes[0]);
}

export function checkIdcode(fabric: Island, idcode: number): void {
  const expected = testPortOf(fabric).idcode;
  if (idcode === expected) return;
  if (idcode === 0 || idcode === 0xffff_ffff) {
    throw linkError(
      `TDO is stuck ${idcode === 0 ? 'low' : 'high'}: IDCODE reads ${hex(idcode)}.`,
      'Check that the chip has power, that TDI and TDO are not swapped, and the TCK, TMS and ground wires.',
    );
  }
  throw linkError(
    `the chip has IDCODE ${hex(idcode)}, but ${fabric.name} has ${hex(expected)}.`,
    'Name its fabric with --arch, or check that it is the right chip.',
  );
}

export function checkBypass(answer: Bits): void {
  if (sameBits(answer, BYPASS_ANSWER)) return;
  throw linkError(
    'IDCODE is right, but a pattern sent through BYPASS came back changed.',
    'Check the TDI wire, lower the clock with --tck, and make sure that the chip is alone on its JTAG chain.',
  );
}
