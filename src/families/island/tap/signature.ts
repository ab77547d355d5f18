// The host's copy of the chip's signature register.
import type { Bits } from '../../../base/bits.js';
import type { FoundTap, TapStep } from './tap-access.js';
import { nextSignature } from './test-port.js';

export class Signature {
  value = 0;
  /**
   * On a shared chain, what the TAPs on the TDI side captured passes through the chip ahead of each
   * instruction. The CRC is linear, so that changes it by a constant, which the host measures.
   */
  leadTerm = 0;

  constructor(private readonly tap: FoundTap) {}

  /** `tdo` is what came out, if the chip signs it. */
  add(step: TapStep, tdo?: Bits): void {
    if (step.step === 'instruction') this.addInstruction(step.code, step.length);
    else this.addData(step.bits, step.isExact === true ? 0 : this.tap.otherTaps, tdo);
  }

  private addInstruction(code: number, length: number): void {
    let sum = this.value;
    for (let bit = 0; bit < this.tap.instructionLead; bit++) sum = nextSignature(sum, 1, 0, 1);
    for (let bit = 0; bit < length; bit++) sum = nextSignature(sum, (code >>> bit) & 1, 0, 1);
    this.value = sum ^ this.leadTerm;
  }

  /** The last bits out never reach the host. They are taken to be like the last that did. */
  private addData(bits: Bits, lead: number, tdo: Bits | undefined): void {
    let sum = this.value;
    for (let cycle = 0; cycle < lead + bits.length; cycle++) {
      const tdi = cycle < lead ? 0 : bits[cycle - lead];
      sum = nextSignature(sum, tdi, tdo?.[Math.min(cycle, bits.length - 1)] ?? 0);
    }
    this.value = sum;
  }
}
