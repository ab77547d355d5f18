// The chip port over any JTAG adapter. No bit is handed on until the batch that read it is checked.
import { readField, sameBits, type Bits } from '../../../base/bits.js';
import { linkError } from '../../../link/link-error.js';
import type { ChipIdentity, ChipOperation, ChipPort } from '../../../link/port.js';
import type { Island } from '../fabric/island.js';
import { BitOrder } from './bit-order.js';
import { idcodeText } from './idcode.js';
import { BYPASS_SCAN, bypassAnswer, checkBypass, noisyCable } from './rig-check.js';
import { readRegister, scanOf, stepsOf, toHex, type Scan } from './scans.js';
import { Signature } from './signature.js';
import type { FoundTap, TapAccess } from './tap-access.js';
import {
  IDCODE_BITS,
  SERIAL_BITS,
  SIGNATURE,
  signsTdo,
  testPortOf,
  type Instruction,
  type TestPort,
} from './test-port.js';

const IDCODE_SCAN = readRegister('idcode', IDCODE_BITS);
const SIGNATURE_SCAN = readRegister('signature', SIGNATURE.bits);
const IDCODE_READS = 4;
const LEAD_SAMPLES = 8;

/** What the rig check found out. */
interface Rig {
  readonly tap: FoundTap;
  readonly order: BitOrder;
  readonly signature: Signature;
  isSigned: boolean;
  loaded?: Instruction | undefined;
}

interface Scanned {
  readonly answers: Bits[];
  /** For each read of the signature, how it differed from the host's, which then takes it over. */
  readonly differences: number[];
}

export class JtagPort implements ChipPort {
  private readonly testPort: TestPort;
  /** Absent until the rig has passed its check, and again after any failure. */
  private rig: Rig | undefined;
  private lastCall: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly access: TapAccess,
    private readonly fabric: Island,
  ) {
    this.testPort = testPortOf(fabric);
  }

  /** Checks the rig, and leaves a running design alone. */
  identify(): Promise<ChipIdentity> {
    return this.inTurn(async () => (await this.checkRig()).identity);
  }

  run(operations: readonly ChipOperation[]): Promise<Bits[]> {
    return this.inTurn(async () => {
      const rig = this.rig ?? (await this.checkRig()).rig;
      return rig.order.run(operations, (batch) =>
        this.guarded(
          rig,
          batch.map((operation) => scanOf(this.fabric, operation)),
        ),
      );
    });
  }

  close(): Promise<void> {
    return this.access.close();
  }

  /** Calls that overlap would interleave their scans. */
  private inTurn<Result>(call: () => Promise<Result>): Promise<Result> {
    const result = this.lastCall.then(call);
    this.lastCall = result.catch(() => (this.rig = undefined));
    return result;
  }

  private async checkRig(): Promise<{ rig: Rig; identity: ChipIdentity }> {
    const { codes } = this.testPort;
    const tap = await this.access.find();
    const rig: Rig = {
      tap,
      order: new BitOrder(this.testPort, tap.otherTaps > 0),
      signature: new Signature(tap),
      isSigned: codes.has('signature'),
    };
    checkBypass((await this.scan(rig, [BYPASS_SCAN])).answers[0], tap.otherTaps);
    await this.checkIdcode(rig);
    if (rig.isSigned && tap.otherTaps > 0) await this.measureLead(rig);

    const serialScans = codes.has('serial') ? [readRegister('serial', SERIAL_BITS)] : [];
    const serials = await this.guarded(rig, [...serialScans, ...serialScans]);
    if (serials.length > 0 && !sameBits(serials[0], serials[1]))
      throw noisyCable('the serial number differs between reads');
    this.rig = rig;
    const { idcode } = tap;
    return { rig, identity: { idcode, ...(serials.length > 0 && { serial: toHex(serials[0]) }) } };
  }

  /** The first instruction, which shows that instructions reach the chip. It also starts the signature. */
  private async checkIdcode(rig: Rig): Promise<void> {
    const reads = new Array<Scan>(IDCODE_READS).fill(IDCODE_SCAN);
    const { answers } = await this.scan(rig, reads);
    const codes = [...new Set(answers.map(wordOf))];
    if (codes.length > 1)
      throw noisyCable(`IDCODE differs between reads (${codes.map(idcodeText).join(', ')})`);
    if (codes[0] !== rig.tap.idcode) {
      throw linkError(
        `IDCODE is ${idcodeText(rig.tap.idcode)} after a reset, but its instruction reads ${idcodeText(codes[0])}.`,
        "Check the TDI wire, the lengths of the instruction registers, and the codes in the chip's description.",
      );
    }
    if (rig.isSigned) await this.scan(rig, [SIGNATURE_SCAN]);
  }

  /** If a neighbour captures bits that keep changing, the signature cannot be predicted, and is not used. */
  private async measureLead(rig: Rig): Promise<void> {
    const sample = async (): Promise<Set<number>> => {
      const terms = new Set<number>();
      for (let count = 0; count < LEAD_SAMPLES; count++) {
        rig.loaded = undefined;
        const { differences } = await this.scan(rig, [SIGNATURE_SCAN, SIGNATURE_SCAN]);
        // No instruction comes between the two, so only the cable can make the second differ.
        if (differences[1] !== 0) throw wrongSignature();
        terms.add(differences[0]);
      }
      return terms;
    };
    let terms = await sample();
    if (terms.size > 1) terms = await sample();
    rig.isSigned = terms.size === 1;
    [rig.signature.leadTerm] = terms;
  }

  /** Runs scans, and then makes sure that the chip saw them as they were meant. */
  private async guarded(rig: Rig, scans: readonly Scan[]): Promise<Bits[]> {
    if (rig.isSigned) {
      const { answers, differences } = await this.scan(rig, [...scans, SIGNATURE_SCAN]);
      if (differences[0] !== 0) throw wrongSignature();
      return answers.slice(0, -1);
    }
    // Without a signature, only noise that lasts can be seen.
    const { answers } = await this.scan(rig, [...scans, IDCODE_SCAN, BYPASS_SCAN]);
    const [idcode, bypass] = answers.splice(-2);
    if (wordOf(idcode) !== rig.tap.idcode || !sameBits(bypass, bypassAnswer(rig.tap.otherTaps)))
      throw noisyCable('IDCODE or BYPASS went wrong during the run');
    return answers;
  }

  private async scan(rig: Rig, scans: readonly Scan[]): Promise<Scanned> {
    const steps = scans.map((scan) => {
      const isTailUnseen = rig.tap.otherTaps > 0 && signsTdo(scan.instruction);
      const ofScan = stepsOf(this.fabric, isTailUnseen ? withLeadingZero(scan) : scan, rig.loaded);
      rig.loaded = scan.instruction;
      return ofScan;
    });
    const readings = (await this.access.run(steps.flat())).toReversed();
    const { signature } = rig;
    const differences: number[] = [];
    const answers = scans.flatMap(({ instruction, bits, read }, index) => {
      let answer: Bits | undefined;
      for (const step of steps[index]) {
        if (step.step === 'data' && read) answer = readings.pop();
        if (instruction === 'signature' && answer !== undefined) {
          differences.push(signature.value ^ wordOf(answer));
          signature.value = wordOf(answer);
        }
        signature.add(step, signsTdo(instruction) ? answer : undefined);
      }
      return read ? [answer?.subarray(0, bits.length) ?? new Uint8Array(0)] : [];
    });
    return { answers, differences };
  }
}

/** The zero shows what the padding looks like once it has passed through a chain, which may be broken. */
function withLeadingZero(scan: Scan): Scan {
  if (scan.bits.length === 0) return scan;
  const bits = new Uint8Array(1 + scan.bits.length);
  bits.set(scan.bits, 1);
  return { ...scan, bits };
}

function wordOf(bits: Bits): number {
  return readField(bits, 0, bits.length) >>> 0;
}

function wrongSignature(): Error {
  return noisyCable("the chip's signature of the JTAG traffic is not the host's");
}
