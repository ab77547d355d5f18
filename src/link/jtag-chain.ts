// What else is on a chip's JTAG chain, as a user describes it.
import * as z from 'zod';

export const MOST_TAPS = 16;
export const LONGEST_INSTRUCTION = 64;

/** The other TAPs, by the lengths of their instruction registers. Both lists run from TDI to TDO. */
export interface JtagChain {
  readonly tdiSide: readonly number[];
  readonly tdoSide: readonly number[];
}

export const ALONE: JtagChain = { tdiSide: [], tdoSide: [] };

export interface JtagChainOption {
  /**
   * The TAPs from TDI to TDO, as in `6,chip,4`: `chip` for this one, and the length of the
   * instruction register for each other.
   */
  jtagChain?: string | undefined;
}

const CHIP = 'chip';
const FORM = `List the TAPs from TDI to TDO, as in 6,${CHIP},4`;

export const jtagChainSchema = z
  .string()
  .transform((text) => text.split(',').map((word) => word.trim()))
  .refine((words) => words.length <= MOST_TAPS, `more than the limit of ${MOST_TAPS} TAPs`)
  .refine(
    (words) => words.filter((word) => word === CHIP).length === 1,
    `must say "${CHIP}" once. ${FORM}`,
  )
  .refine(
    (words) => words.every((word) => word === CHIP || isInstructionLength(word)),
    `an instruction register has 2 to ${LONGEST_INSTRUCTION} bits. ${FORM}`,
  )
  .transform((words) => chainAround(words.map(Number), words.indexOf(CHIP)));

function isInstructionLength(word: string): boolean {
  return /^\d+$/.test(word) && Number(word) >= 2 && Number(word) <= LONGEST_INSTRUCTION;
}

/** From the lengths of all the TAPs, starting at TDI, and the chip's place among them. */
export function chainAround(lengths: readonly number[], place: number): JtagChain {
  return { tdiSide: lengths.slice(0, place), tdoSide: lengths.slice(place + 1) };
}

export function chainText({ tdiSide, tdoSide }: JtagChain): string {
  return [...tdiSide, CHIP, ...tdoSide].join(',');
}

export function countOthers({ tdiSide, tdoSide }: JtagChain): number {
  return tdiSide.length + tdoSide.length;
}

export function totalBits(lengths: readonly number[]): number {
  return lengths.reduce((sum, length) => sum + length, 0);
}
