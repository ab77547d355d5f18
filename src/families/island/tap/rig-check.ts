// What tells a bad cable, adapter or socket from a bad chip.
import { sameBits, type Bits } from '../../../base/bits.js';
import type { ReweaveError } from '../../../base/errors.js';
import { counted } from '../../../base/words.js';
import { chainText, countOthers, type JtagChain } from '../../../link/jtag-chain.js';
import { linkError } from '../../../link/link-error.js';
import type { Island } from '../fabric/island.js';
import { builtInWith, idcodesOf, idcodeText, isIdcodeOf } from './idcode.js';
import { fromHex, type Scan } from './scans.js';

/** Short and long runs of both values, since a cable may fail on either. */
export const PATTERN = fromHex('0055aa33cc0ff0e4', 64);
export const BYPASS_SCAN: Scan = { instruction: 'bypass', bits: PATTERN, read: true };

/** BYPASS is one cell, which captures 0, and every other TAP adds one more. */
export function bypassAnswer(otherTaps: number): Bits {
  const answer = new Uint8Array(PATTERN.length);
  answer.set(PATTERN.subarray(0, -1 - otherTaps), 1 + otherTaps);
  return answer;
}

export function noisyCable(symptom: string): ReweaveError {
  return linkError(
    `${symptom}, so the JTAG cable is noisy or the chip lost power.`,
    'Lower the clock with --tck, shorten the wires, check the ground and the supply, and run again.',
  );
}

export function stuckTdo(level: 'low' | 'high' | undefined): ReweaveError {
  return linkError(
    `TDO is stuck${level === undefined ? '' : ` ${level}`}: no IDCODE can be read.`,
    'Check that the chip has power, that TDI and TDO are not swapped, and the TCK, TMS and ground wires.',
  );
}

export function brokenBypass(): ReweaveError {
  return linkError(
    'IDCODE is right, but a pattern sent through BYPASS came back changed.',
    'Check the TDI wire, and lower the clock with --tck.',
  );
}

export function checkBypass(answer: Bits, otherTaps: number): void {
  if (!sameBits(answer, bypassAnswer(otherTaps))) throw brokenBypass();
}

export function checkIdcode(fabric: Island, idcode: number): void {
  if (isIdcodeOf(fabric.architecture, idcode)) return;
  if (idcode === 0 || idcode === 0xffff_ffff) throw stuckTdo(idcode === 0 ? 'low' : 'high');
  throw wrongChip(fabric, [idcode]);
}

/** The chip's place among the IDCODEs of a chain. They run from TDI to TDO, with 0 for a TAP that has none. */
export function placeOfChip(fabric: Island, idcodes: readonly number[], given?: JtagChain): number {
  const places = [...idcodes.keys()].filter((at) => isIdcodeOf(fabric.architecture, idcodes[at]));
  if (places.length === 0) throw wrongChip(fabric, idcodes);
  const found = `the chain has ${counted(idcodes.length, 'TAP')}, with ${fabric.name} as number ${places.map((at) => at + 1).join(' and ')} from TDI`;
  if (given === undefined) {
    if (places.length === 1) return places[0];
    throw linkError(`${found}.`, 'Say which is meant with --jtag-chain.');
  }
  const place = given.tdiSide.length;
  if (places.includes(place) && idcodes.length === 1 + countOthers(given)) return place;
  throw wrongDescription(given, found);
}

export function wrongDescription(given: JtagChain, found: string): ReweaveError {
  return linkError(
    `--jtag-chain says ${chainText(given)}, but ${found}.`,
    'Correct it. It lists the TAPs from TDI to TDO.',
  );
}

function wrongChip(fabric: Island, idcodes: readonly number[]): ReweaveError {
  const names = idcodes.map(builtInWith);
  const texts = idcodes.map((idcode, at) =>
    idcode === 0 ? 'none' : idcodeText(idcode) + (names[at] === undefined ? '' : ` (${names[at]})`),
  );
  const found = idcodes.length === 1 ? 'the chip has IDCODE' : 'the chain has the IDCODEs';
  const expected = idcodeText(idcodesOf(fabric.architecture).written);
  const builtIn = names.find((name) => name !== undefined);
  return linkError(
    `${found} ${texts.join(', ')}, but ${fabric.name} has ${expected}.`,
    `Name its fabric with --arch${builtIn === undefined ? '' : ` ${builtIn}`}, or check that it is the right chip.`,
  );
}
