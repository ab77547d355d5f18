// The chip's TAP through a running OpenOCD, which pads each scan for the TAPs that it was told of.
import { randomBytes } from 'node:crypto';
import type { Bits } from '../../../base/bits.js';
import { grouped } from '../../../base/words.js';
import { answersOf } from '../../../link/jtag-answers.js';
import type { JtagChain } from '../../../link/jtag-chain.js';
import { linkError } from '../../../link/link-error.js';
import type { Island } from '../fabric/island.js';
import { findInOpenOcd, type NamedTap } from './openocd-chain.js';
import { fromHex, toHex } from './scans.js';
import type { FoundTap, TapAccess, TapStep } from './tap-access.js';
import { TclClient } from './tcl-client.js';

const TUNING = {
  /** OpenOCD reads a number in time that grows with the square of its length. */
  fieldBits: 1024,
  /** Scans are sent in scripts of about this many cycles, each with a deadline of its own. */
  scriptCycles: 32_768,
  /** A longer scan is cut up, since OpenOCD limits a script to 4 MB. */
  scanBits: 1 << 18,
  /** Each piece would be padded on a shared chain, so there a scan stays whole, up to this. */
  sharedScanBits: 12_000_000,
  slowestKhz: 100,
};

/** A scan of one cycle. `drscan` would add one for each other TAP. */
const ONE_PULSE = 'pathmove IDLE DRSELECT DRCAPTURE DRSHIFT DREXIT1 DRUPDATE IDLE';

export interface OpenOcdSettings {
  readonly url: URL;
  readonly timeoutMs: number;
  readonly tckKhz?: number | undefined;
  readonly chain?: JtagChain | undefined;
}

/** A name that is the same by whichever address a server is reached. The server keeps it. */
export async function nameOfServer(url: URL, timeoutMs: number): Promise<string> {
  const tcl = new TclClient(url, timeoutMs);
  const fresh = randomBytes(8).toString('hex');
  try {
    const name = await tcl.evaluate(
      `if {![info exists ::reweave_server]} {set ::reweave_server ${fresh}}; set ::reweave_server`,
    );
    if (!/^[0-9a-f]{16}$/.test(name)) throw tcl.stranger();
    return name;
  } finally {
    tcl.close();
  }
}

export class OpenOcd implements TapAccess {
  private readonly tcl: TclClient;
  private tap: NamedTap = { name: '', idcode: 0, otherTaps: 0, instructionLead: 0 };
  /** Commands that put the server's settings back as they were found. */
  private readonly restorers: string[] = [];
  private khz = TUNING.slowestKhz;

  constructor(
    private readonly settings: OpenOcdSettings,
    private readonly fabric: Island,
  ) {
    this.tcl = new TclClient(settings.url, settings.timeoutMs);
  }

  async find(): Promise<FoundTap> {
    await this.limitSpeed();
    await this.stopPolling();
    this.tap = await findInOpenOcd(this.tcl, this.fabric, this.settings.chain);
    return this.tap;
  }

  async run(steps: readonly TapStep[]): Promise<Bits[]> {
    const { otherTaps } = this.tap;
    const readings: Bits[] = [];
    let script: Script = new Script();
    const flush = async (): Promise<void> => {
      const full = script;
      script = new Script();
      if (full.commands.length > 0) readings.push(...(await this.play(full)));
    };
    for (const step of steps) {
      if (step.step === 'instruction') {
        script.commands.push(`irscan $tap ${step.code}`);
        continue;
      }
      for (const piece of this.piecesOf(step.bits, step.isExact === true)) {
        if (step.isExact !== true) script.addScan(piece, step.read);
        else if (piece.length > otherTaps) script.addScan(piece.subarray(otherTaps), false);
        else script.addPulses(piece.length);
        if (script.cycles >= TUNING.scriptCycles) await flush();
      }
    }
    await flush();
    return answersOf(steps, readings);
  }

  async close(): Promise<void> {
    const script = this.restorers.splice(0).map((command) => `catch {${command}}`);
    // A server that has stopped answering is not waited for a second time.
    if (script.length > 0 && this.tcl.isConnected)
      await this.tcl.evaluate(script.join('; ')).catch(() => undefined);
    this.tcl.close();
  }

  /** A register this long is a chain or the clock, and neither minds where a scan ends. */
  private piecesOf(bits: Bits, isExact: boolean): Bits[] {
    if (this.tap.otherTaps === 0 || isExact) return cut(bits, TUNING.scanBits);
    if (bits.length <= TUNING.sharedScanBits) return [bits];
    throw linkError(
      `on a shared chain, OpenOCD takes at most ${grouped(TUNING.sharedScanBits)} bits at a time.`,
      'Use the bridge, or give the chip a chain of its own.',
    );
  }

  /** `--tck` is a limit, so an adapter that is slower already stays so. */
  private async limitSpeed(): Promise<void> {
    const { tckKhz } = this.settings;
    const said = await this.tcl.evaluate('catch {adapter speed} said; set said');
    const found = said.includes('RCLK') ? '0' : /(\d+) kHz/.exec(said)?.[1];
    const khz = found === undefined || found === '0' ? Infinity : Number(found);
    this.khz = Math.min(khz, tckKhz ?? TUNING.slowestKhz);
    if (tckKhz === undefined || khz <= tckKhz) return;
    if ((await this.tcl.evaluate(`catch {adapter speed ${tckKhz}}`)) !== '0') {
      const problem = `${this.tcl.name} cannot set its adapter to ${tckKhz} kHz.`;
      throw linkError(problem, 'Leave --tck out.');
    }
    if (found !== undefined) this.restorers.unshift(`adapter speed ${found}`);
  }

  /** OpenOCD polls its processors between scripts, which would change every TAP's instruction. */
  private async stopPolling(): Promise<void> {
    const said = await this.tcl.evaluate(
      'if {[llength [target names]] > 0} {catch poll said; poll off; set said}',
    );
    if (said.includes('polling: on')) this.restorers.push('poll on');
  }

  private async play({ commands, fieldLengths, cycles }: Script): Promise<Bits[]> {
    const script = [`set tap ${this.tap.name}`, 'set read {}', ...commands, 'join $read'];
    const result = await this.tcl.evaluate(script.join('\n'), cycles / this.khz);
    const fields = result.match(/\S+/g) ?? [];
    const isWhole = (field: string, index: number): boolean =>
      /^[0-9a-f]+$/i.test(field) && 4 * field.length >= fieldLengths[index];
    if (fields.length !== fieldLengths.length || !fields.every(isWhole)) throw this.tcl.stranger();
    return fields.map((field, index) => fromHex(field, fieldLengths[index]));
  }
}

function cut(bits: Bits, most: number): Bits[] {
  return Array.from({ length: Math.ceil(bits.length / most) }, (_, index) =>
    bits.subarray(index * most, (index + 1) * most),
  );
}

class Script {
  readonly commands: string[] = [];
  /** The bits in each field of the result. */
  readonly fieldLengths: number[] = [];
  cycles = 0;

  addScan(bits: Bits, read: boolean): void {
    const fields = cut(bits, TUNING.fieldBits);
    if (read) this.fieldLengths.push(...fields.map((field) => field.length));
    const scan = `drscan $tap ${fields.map((field) => `${field.length} 0x${toHex(field)}`).join(' ')}`;
    this.commands.push(read ? `lappend read [${scan}]` : scan);
    this.cycles += bits.length;
  }

  addPulses(count: number): void {
    this.commands.push(...new Array<string>(count).fill(ONE_PULSE));
    this.cycles += count;
  }
}
