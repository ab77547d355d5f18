// One TAP on a JTAG chain, however the chain is reached.
import type { JtagStep } from '../../../../firmware-protocol/encoder.js';
import type { Bits } from '../../../base/bits.js';

/**
 * The other TAPs stay in BYPASS, and each puts a zero ahead of a scan's data. An exact scan is of
 * zeros and is not read, so it can take just as many cycles as it has bits.
 */
export type TapStep = Extract<JtagStep, { step: 'instruction' | 'data' }> & {
  readonly isExact?: boolean;
};

export interface FoundTap {
  readonly idcode: number;
  readonly otherTaps: number;
  /** The cycles that an instruction takes beyond its own bits. */
  readonly instructionLead: number;
}

export interface TapAccess {
  /** Resets the chain and finds the chip on it. No TAP is given an instruction but BYPASS. */
  find(): Promise<FoundTap>;
  /** Gives what came out of the chip in each step that reads. */
  run(steps: readonly TapStep[]): Promise<Bits[]>;
  close(): Promise<void>;
}
