import type { Bits } from '../base/bits.js';

/** The chip's shift registers: two of configuration, and the scan chain. */
export type Chain = 'tiles' | 'io' | 'scan';

/** The chip-wide test signals. */
export interface TestControls {
  /** Enabled test pattern generators take over their IOB's inbound wires. */
  readonly testMode: boolean;
  /** Inverts every generator. */
  readonly phase: 0 | 1;
  /** Which outbound wires the MUX-type analysers capture. */
  readonly sel: number;
  /**
   * Turns every pad driver off. Pad operations still reach the fabric's side of the pads. With this
   * and `testMode` both off, the chip runs from its pins and its own clock until the next shift,
   * `clock` or `drive-pads`.
   */
  readonly releasePads: boolean;
}

export type ChipOperation =
  /** Shifts `bits` in, first to last. With `read`, it answers with the bits that came out. */
  | { readonly op: 'shift'; readonly chain: Chain; readonly bits: Bits; readonly read: boolean }
  | { readonly op: 'controls'; readonly controls: TestControls }
  /** Every flip-flop captures, those of the analysers too. */
  | { readonly op: 'clock'; readonly cycles: number }
  /** Sets what the fabric receives from each pad. */
  | { readonly op: 'drive-pads'; readonly values: Bits }
  /**
   * Answers with a bit a pad: the driven value at an input. At an output it is the fabric's value
   * while the pads are released, and otherwise the pin as its receiver sees it.
   */
  | { readonly op: 'read-pads' };

/**
 * For a chip that is reached through its pads. `load` takes a whole bitstream file. A vector has
 * 0, 1 or z for each pad in the fabric's order; a final ^ pulses the dedicated clock after the read.
 */
export type PadOperation =
  | { readonly op: 'load'; readonly bytes: Uint8Array }
  | { readonly op: 'apply'; readonly vectors: readonly string[] };

export interface ChipIdentity {
  readonly idcode: number;
  /** 16 hexadecimal digits that tell this chip from others of its kind, if it has them. */
  readonly serial?: string | undefined;
}

/** All that the host can do to a chip. Operations go in batches, since a round trip can be slow. */
export interface ChipPort {
  /** Over JTAG this checks the rig too, and throws a link error if it is unsound. */
  identify(): Promise<ChipIdentity>;
  /** Runs the operations in order, and gives the answers of those that read. */
  run(operations: readonly ChipOperation[]): Promise<Bits[]>;
  /** Gives a reading (0, 1, x or z for each pad) for each vector of all the applies, in order. */
  runPads?(operations: readonly PadOperation[]): Promise<string[]>;
  /** True if no board lies behind the port, so that tests may drive its pads unasked. */
  readonly isSimulated?: boolean | undefined;
  close(): Promise<void>;
}
