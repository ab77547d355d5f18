// Single statements of the Serial Vector Format.
import type { Bits } from '../../../base/bits.js';
import { totalBits, type JtagChain } from '../../../link/jtag-chain.js';
import type { Island } from '../fabric/island.js';
import { toHex } from './scans.js';
import { INSTRUCTION_SURVEY } from './survey.js';
import { testPortOf } from './test-port.js';

/** The format allows 256 characters on a line. */
const DIGITS_PER_LINE = 200;

/** Where `mask` is 1, TDO must be as in `bits`. */
export interface ExpectedBits {
  readonly bits: Bits;
  readonly mask: Bits;
}

/** A 0 goes in ahead of the ones, and must come out right after what the registers captured. */
export function instructionCheck(fabric: Island, { tdiSide, tdoSide }: JtagChain): string {
  const { instructionLength, capture } = testPortOf(fabric);
  const offset = totalBits(tdoSide);
  const total = offset + instructionLength + totalBits(tdiSide);
  const sent = Uint8Array.of(0, ...INSTRUCTION_SURVEY);
  const bits = new Uint8Array(sent.length).fill(1, total + 1);
  bits.set(capture, offset);
  const mask = new Uint8Array(sent.length).fill(1, total).fill(1, offset, offset + capture.length);
  return scan('SIR', sent, { bits, mask });
}

export function scan(command: string, bits: Bits, expected?: ExpectedBits): string {
  const fields = [field('TDI', bits)];
  // A mask that is left out is the last one of that length, so it is always given.
  if (expected) fields.push(field('TDO', expected.bits), field('MASK', expected.mask));
  return `${command} ${bits.length} ${fields.join(bits.length > DIGITS_PER_LINE ? '\n  ' : ' ')};`;
}

function field(name: string, bits: Bits): string {
  const lines = toHex(bits).match(new RegExp(`.{1,${DIGITS_PER_LINE}}`, 'g')) ?? [];
  return `${name} (${lines.join('\n  ')})`;
}
