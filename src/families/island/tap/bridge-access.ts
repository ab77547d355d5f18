// The chip's TAP behind a bridge, which knows nothing of chains: the host finds it, and pads each scan.
import type { JtagStep } from '../../../../firmware-protocol/encoder.js';
import { readField, sameBits, writeField, type Bits } from '../../../base/bits.js';
import { BridgeLink, type BridgeSettings } from '../../../link/bridge/bridge-link.js';
import type { ByteLine } from '../../../link/bridge/byte-line.js';
import type { JtagChain } from '../../../link/jtag-chain.js';
import type { Island } from '../fabric/island.js';
import { JtagPort } from './jtag-port.js';
import { brokenBypass, noisyCable, placeOfChip } from './rig-check.js';
import {
  capturedIn,
  IDCODE_SURVEY,
  idcodesIn,
  INSTRUCTION_SURVEY,
  instructionOffset,
} from './survey.js';
import type { FoundTap, TapAccess, TapStep } from './tap-access.js';
import { testPortOf } from './test-port.js';

/** The longest instruction that every release of the firmware takes. */
const SHORT_INSTRUCTION = 32;

export function bridgePort(
  line: ByteLine,
  fabric: Island,
  settings: BridgeSettings & { readonly chain?: JtagChain | undefined },
): JtagPort {
  const access = new BridgeAccess(new BridgeLink(line, settings), fabric, settings.chain);
  return new JtagPort(access, fabric);
}

class BridgeAccess implements TapAccess {
  private taps = { tdiTaps: 0, tdoTaps: 0 };
  /** The bits of all the instruction registers together, and where the chip's start. */
  private register = { length: 0, offset: 0 };

  constructor(
    private readonly bridge: BridgeLink,
    private readonly fabric: Island,
    private readonly given?: JtagChain,
  ) {}

  async find(): Promise<FoundTap> {
    // The TAPs are counted first: to a stranger, or in the wrong place, any code may be EXTEST.
    const read: JtagStep = { step: 'data', bits: IDCODE_SURVEY, read: true };
    const [first, second] = await this.bridge.run([{ step: 'reset' }, read, read]);
    if (!sameBits(first, second)) throw noisyCable('IDCODE differs between reads');
    const { idcodes, isWhole } = idcodesIn(first);
    const place = placeOfChip(this.fabric, idcodes, isWhole ? this.given : undefined);
    if (!isWhole) throw brokenBypass();

    const otherTaps = idcodes.length - 1;
    this.taps = { tdiTaps: place, tdoTaps: otherTaps - place };
    const { instructionLength, capture } = testPortOf(this.fabric);
    this.register = { length: instructionLength, offset: 0 };
    if (otherTaps > 0 || this.fabric.architecture.chip?.instructions !== undefined) {
      const captured = await this.readCaptures();
      const own = { ...this.taps, length: instructionLength, capture };
      const offset = instructionOffset(captured, own, this.given);
      this.register = { length: captured.length, offset };
    }
    const instructionLead = this.register.length - instructionLength;
    return { idcode: idcodes[place], otherTaps, instructionLead };
  }

  async run(steps: readonly TapStep[]): Promise<Bits[]> {
    const { tdiTaps, tdoTaps } = this.taps;
    const answers = await this.bridge.run(steps.map((step) => this.onWholeChain(step)));
    return answers.map((answer) => answer.subarray(tdoTaps, answer.length - tdiTaps));
  }

  close(): Promise<void> {
    return this.bridge.close();
  }

  /** The bits of status that a TAP captures may change, but one wrong bit must not change the length. */
  private async readCaptures(): Promise<Bits> {
    const first = capturedIn(await this.bridge.readInstructions(INSTRUCTION_SURVEY));
    const second = capturedIn(await this.bridge.readInstructions(INSTRUCTION_SURVEY));
    if (first.length !== second.length)
      throw noisyCable('the length of the instruction registers differs between reads');
    return second;
  }

  private onWholeChain(step: TapStep): JtagStep {
    if (step.step === 'instruction') {
      const { length, offset } = this.register;
      const bits = new Uint8Array(length).fill(1);
      writeField(bits, offset, step.length, step.code);
      if (length > SHORT_INSTRUCTION) return { step: 'long-instruction', bits };
      return { step: 'instruction', length, code: readField(bits, 0, length) >>> 0 };
    }
    const { tdiTaps, tdoTaps } = this.taps;
    if (step.isExact === true || tdiTaps + tdoTaps === 0) return step;
    const bits = new Uint8Array(tdoTaps + step.bits.length + tdiTaps);
    bits.set(step.bits, tdoTaps);
    return { ...step, bits };
  }
}
