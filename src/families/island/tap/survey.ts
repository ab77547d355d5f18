// Reads the layout of a JTAG chain from what its registers capture.
import { readField, sameBits, type Bits } from '../../../base/bits.js';
import {
  LONGEST_INSTRUCTION,
  MOST_TAPS,
  totalBits,
  type JtagChain,
} from '../../../link/jtag-chain.js';
import { linkError } from '../../../link/link-error.js';
import { PATTERN, stuckTdo, wrongDescription } from './rig-check.js';
import { IDCODE_BITS } from './test-port.js';

/** Shifted in after a reset, when each TAP has its IDCODE or BYPASS selected. The pattern marks the end. */
export const IDCODE_SURVEY = new Uint8Array(PATTERN.length + MOST_TAPS * IDCODE_BITS).fill(1);
IDCODE_SURVEY.set(PATTERN);

/** Leaves BYPASS in every instruction register, however long they are. */
export const INSTRUCTION_SURVEY = new Uint8Array(MOST_TAPS * LONGEST_INSTRUCTION).fill(1);

export interface SurveyedIdcodes {
  /** From TDI to TDO, with 0 for a TAP that has none. */
  readonly idcodes: number[];
  /** Whether the list ended where it should. If not, an instruction might not arrive as it is sent. */
  readonly isWhole: boolean;
}

export function idcodesIn(answer: Bits): SurveyedIdcodes {
  if (!answer.includes(1)) throw stuckTdo('low');
  if (!answer.includes(0)) throw stuckTdo('high');
  if (sameBits(answer, IDCODE_SURVEY))
    throw linkError('TDO only repeats TDI, so no TAP is on the chain.', 'Check the wiring.');
  const idcodes: number[] = [];
  for (let at = 0; idcodes.length < MOST_TAPS && answer.includes(1, at);) {
    const hasIdcode = answer[at] === 1;
    idcodes.unshift(hasIdcode ? readField(answer, at, IDCODE_BITS) >>> 0 : 0);
    at += hasIdcode ? IDCODE_BITS : 1;
    const rest = answer.subarray(at);
    // Some TAPs follow their IDCODE with ones, whatever goes in.
    if (!rest.includes(0) || sameBits(rest, IDCODE_SURVEY.subarray(0, rest.length)))
      return { idcodes, isWhole: true };
  }
  return { idcodes, isWhole: false };
}

/**
 * What the instruction registers captured, from TDO back. The answer lacks the first bit, which
 * IEEE 1149.1 makes a 1, and has after the last one the 0 that went in ahead of the ones.
 */
export function capturedIn(answer: Bits): Bits {
  return Uint8Array.of(1, ...answer.subarray(0, Math.max(0, answer.lastIndexOf(0))));
}

export interface Place {
  readonly tdiTaps: number;
  readonly tdoTaps: number;
  /** The length of the chip's own instruction register, and how its capture is known to start. */
  readonly length: number;
  readonly capture: Bits;
}

/** How many bits of instruction lie between the chip and TDO. */
export function instructionOffset(captured: Bits, place: Place, given?: JtagChain): number {
  const { tdiTaps, tdoTaps, length, capture } = place;
  const hasChipAt = (offset: number): boolean =>
    offset + length <= captured.length &&
    sameBits(captured.subarray(offset, offset + capture.length), capture);
  const found = `the instruction registers have ${captured.length} bits in all, and read ${captured.toReversed().join('')} from TDI to TDO`;
  if (given !== undefined) {
    const offset = totalBits(given.tdoSide);
    const total = totalBits(given.tdiSide) + length + offset;
    if (total === captured.length && hasChipAt(offset)) return offset;
    throw wrongDescription(given, found);
  }
  // With the chip at an end, the others need not capture what the standard asks.
  const isBetween = tdiTaps > 0 && tdoTaps > 0;
  const fits = (bits: Bits, taps: number): boolean =>
    isBetween ? canBeCaptureOf(bits, taps) : bits.length > 0 === taps > 0;
  const offsets = [...captured.keys()].filter(
    (offset) =>
      hasChipAt(offset) &&
      fits(captured.subarray(0, offset), tdoTaps) &&
      fits(captured.subarray(offset + length), tdiTaps),
  );
  if (offsets.length === 1) return offsets[0];
  if (!isBetween) {
    throw linkError(
      `${found}, which does not fit a chip with an instruction of ${length} bits.`,
      "Check the TDI wire, and the length of the instruction in the chip's description.",
    );
  }
  throw linkError(
    `${found}, which does not show where the chip's ${length} are.`,
    'Give the length of each from TDI to TDO, as in --jtag-chain 6,chip,4.',
  );
}

/** Each TAP's capture starts with a 1 and a 0. Its other bits may be anything. */
function canBeCaptureOf(bits: Bits, taps: number): boolean {
  const starts = [...bits.keys()].filter((at) => bits[at] === 1 && bits[at + 1] === 0);
  return starts[0] === 0 && starts.length >= taps;
}
