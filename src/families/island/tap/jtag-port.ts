// The chip port over any JTAG adapter. No bit is handed on until the batch that read it is checked.
import type { JtagStep } from '../../../../firmware-protocol/encoder.js';
import { readField, sameBits, type Bits } from '../../../base/bits.js';
import type { JtagAdapter } from '../../../link/jtag-adapter.js';
import type { ChipIdentity, ChipOperation, ChipPort } from '../../../link/port.js';
import type { Island } from '../fabric/island.js';
import { BitOrder } from './bit-order.js';
import {
  BYPASS_ANSWER,
  BYPASS_SCAN,
  checkBypass,
  checkIdcodes,
  IDCODE_READS,
  noisyCable,
} from './rig-check.js';
import { fromHex, readRegister, scanOf, stepsOf, toHex, type Scan } from './scans.js';
import {
  IDCODE_BITS,
  nextSignature,
  SERIAL_BITS,
  SIGNATURE,
  signsTdo,
  testPortOf,
  type Instruction,
  type TestPort,
} from './test-port.js';

export class JtagPort implements ChipPort {
  private readonly testPort: TestPort;
  /** Absent until the rig has passed its check, and again after any failure. */
  private order: BitOrder | undefined;
  private loaded: Instruction | undefined;
  /** What the chip's signature register should hold. */
  private signature = 0;
  private lastCall: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly adapter: JtagAdapter,
    private readonly fabric: Island,
  ) {
    this.testPort = testPortOf(fabric);
  }

  /** Checks the rig, and leaves a running design alone. */
  identify(): Promise<ChipIdentity> {
    return this.inTurn(() => this.checkRig());
  }

  run(operations: readonly ChipOperation[]): Promise<Bits[]> {
    return this.inTurn(async () => {
      if (this.order === undefined) await this.checkRig();
      return (this.order ??= new BitOrder(this.testPort)).run(operations, (batch) =>
        this.guarded(batch.map((operation) => scanOf(this.fabric, operation))),
      );
    });
  }

  close(): Promise<void> {
    return this.adapter.close();
  }

  /** Calls that overlap would interleave their scans. */
  private inTurn<Result>(call: () => Promise<Result>): Promise<Result> {
    const result = this.lastCall.then(call);
    this.lastCall = result.catch(() => (this.order = undefined));
    return result;
  }

  private async checkRig(): Promise<ChipIdentity> {
    const { idcode, codes } = this.testPort;
    // A reset selects IDCODE. No code is loaded before that is right: to a stranger it may be EXTEST.
    const read: JtagStep = { step: 'data', bits: new Uint8Array(IDCODE_BITS), read: true };
    const reads = new Array<JtagStep>(IDCODE_READS).fill(read);
    checkIdcodes(this.fabric, await this.adapter.run([{ step: 'reset' }, ...reads]));
    this.loaded = 'idcode';
    checkBypass((await this.scan([BYPASS_SCAN]))[0]);

    const serialScans = codes.has('serial') ? [readRegister('serial', SERIAL_BITS)] : [];
    const serials = await this.guarded([...serialScans, ...serialScans], true);
    if (serials.length > 0 && !sameBits(serials[0], serials[1]))
      throw noisyCable('the serial number differs between reads');
    this.order = new BitOrder(this.testPort);
    return serials.length > 0 ? { idcode, serial: toHex(serials[0]) } : { idcode };
  }

  /** Runs scans, and then makes sure that the chip saw them as they were meant. */
  private async guarded(scans: readonly Scan[], isFirst = false): Promise<Bits[]> {
    if (this.testPort.codes.has('signature')) {
      const check = readRegister('signature', SIGNATURE.bits);
      const answers = await this.scan(
        isFirst ? [check, ...scans, check] : [...scans, check],
        isFirst,
      );
      return answers.slice(Number(isFirst), -1);
    }
    // Without a signature, only noise that lasts can be seen.
    const answers = await this.scan([...scans, readRegister('idcode', IDCODE_BITS), BYPASS_SCAN]);
    const [idcode, bypass] = answers.splice(-2);
    const expected = fromHex(this.testPort.idcode.toString(16), IDCODE_BITS);
    if (!sameBits(idcode, expected) || !sameBits(bypass, BYPASS_ANSWER))
      throw noisyCable('IDCODE or BYPASS went wrong during the run');
    return answers;
  }

  /** With `adopts`, the first signature that is read is taken on trust, as the starting point. */
  private async scan(scans: readonly Scan[], adopts = false): Promise<Bits[]> {
    const steps = scans.map((scan) => {
      const ofScan = stepsOf(this.fabric, scan, this.loaded);
      this.loaded = scan.instruction;
      return ofScan;
    });
    const readings = (await this.adapter.run(steps.flat())).toReversed();
    return scans.flatMap(({ instruction, read }, index) => {
      let answer: Bits | undefined;
      for (const step of steps[index]) {
        if (step.step === 'instruction') this.signInstruction(step.code);
        if (step.step !== 'data') continue;
        if (read) answer = readings.pop();
        if (instruction === 'signature' && answer !== undefined)
          this.compareSignature(answer, adopts && index === 0);
        this.signData(step.bits, signsTdo(instruction) ? answer : undefined);
      }
      return read ? [answer ?? new Uint8Array(0)] : [];
    });
  }

  private compareSignature(answer: Bits, adopts: boolean): void {
    const found = readField(answer, 0, SIGNATURE.bits);
    if (!adopts && found !== this.signature)
      throw noisyCable("the chip's signature of the JTAG traffic is not the host's");
    this.signature = found;
  }

  private signInstruction(code: number): void {
    for (let bit = 0; bit < this.testPort.instructionLength; bit++)
      this.signature = nextSignature(this.signature, (code >>> bit) & 1, 0, 1);
  }

  private signData(tdi: Bits, tdo: Bits | undefined): void {
    let sum = this.signature;
    for (let bit = 0; bit < tdi.length; bit++) sum = nextSignature(sum, tdi[bit], tdo?.[bit] ?? 0);
    this.signature = sum;
  }
}
