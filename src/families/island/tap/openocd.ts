// A JTAG adapter through the Tcl port of a running OpenOCD.
import { connect, type Socket } from 'node:net';
import type { JtagStep } from '../../../../firmware-protocol/encoder.js';
import type { Bits } from '../../../base/bits.js';
import type { ReweaveError } from '../../../base/errors.js';
import { quote } from '../../../base/words.js';
import { answersOf, type JtagAdapter } from '../../../link/jtag-adapter.js';
import { linkError, networkCause, seconds } from '../../../link/link-error.js';
import type { Island } from '../fabric/island.js';
import { checkIdcode } from './rig-check.js';
import { fromHex, toHex } from './scans.js';
import { testPortOf } from './test-port.js';

export const OPENOCD_PORT = 6666;

/** Ends each script and each result. */
const TERMINATOR = '\x1a';
const TAP = '[lindex [jtag names] 0]';

const TUNING = {
  /** OpenOCD reads a number in time that grows with the square of its length. */
  fieldBits: 1024,
  /** Scans are sent in scripts of about this many cycles, each with a deadline of its own. */
  scriptCycles: 32_768,
  /** A longer scan is cut up, since OpenOCD limits a script to 4 MB. */
  scanBits: 1 << 18,
  slowestKhz: 100,
  longestResult: 1 << 22,
};

export interface OpenOcdSettings {
  readonly host: string;
  readonly port: number;
  readonly timeoutMs: number;
  readonly tckKhz?: number | undefined;
}

export class OpenOcd implements JtagAdapter {
  private socket: Socket | undefined;
  private readonly name: string;

  constructor(
    private readonly settings: OpenOcdSettings,
    private readonly fabric: Island,
  ) {
    this.name = `OpenOCD at ${settings.host}:${settings.port}`;
  }

  async run(steps: readonly JtagStep[]): Promise<Bits[]> {
    const readings: Bits[] = [];
    let script: Script = new Script();
    const flush = async (): Promise<void> => {
      const full = script;
      script = new Script();
      if (full.commands.length > 0) readings.push(...(await this.play(full)));
    };
    for (const step of steps) {
      if (step.step === 'reset') {
        await flush();
        await this.reset();
      } else if (step.step === 'instruction') {
        script.commands.push(`irscan $tap ${step.code}`);
      } else {
        // A register this long is a chain or the clock, and neither minds where a scan ends.
        for (let at = 0; at < step.bits.length; at += TUNING.scanBits) {
          script.addScan(step.bits.subarray(at, at + TUNING.scanBits), step.read);
          if (script.cycles >= TUNING.scriptCycles) await flush();
        }
      }
    }
    await flush();
    return answersOf(steps, readings);
  }

  close(): Promise<void> {
    this.socket?.destroy();
    this.socket = undefined;
    return Promise.resolve();
  }

  /** OpenOCD scans no data before an instruction, so it is asked to read IDCODE by itself first. */
  private async reset(): Promise<void> {
    const { codes, instructionLength } = testPortOf(this.fabric);
    const { tckKhz } = this.settings;
    if (tckKhz !== undefined && (await this.evaluate(`catch {adapter speed ${tckKhz}}`)) !== '0')
      throw linkError(`${this.name} cannot set its adapter to ${tckKhz} kHz.`, 'Leave --tck out.');
    const chain = await this.evaluate('catch {jtag arp_init}; scan_chain');
    const taps = [...chain.matchAll(/^ *\d+ \S+ +[YN] +0x(\w{8}) +\S+ +(\d+) /gm)];
    if (taps.length !== 1) {
      throw linkError(
        `${this.name} has ${taps.length} TAPs, and the chip must be alone on its chain.`,
        `Declare just it: "jtag newtap chip tap -irlen ${instructionLength}".`,
      );
    }
    checkIdcode(this.fabric, Number.parseInt(taps[0][1], 16));
    if (Number(taps[0][2]) !== instructionLength) {
      throw linkError(
        `${this.name} takes the instruction register for ${taps[0][2]} bits.`,
        `Declare it with "-irlen ${instructionLength}".`,
      );
    }
    await this.evaluate(`irscan ${TAP} ${codes.get('idcode') ?? 0}`);
  }

  private async play({ commands, fieldLengths, cycles }: Script): Promise<Bits[]> {
    const script = [`set tap ${TAP}`, 'set read {}', ...commands, 'join $read'].join('\n');
    const fields = (await this.evaluate(script, cycles)).match(/\S+/g) ?? [];
    const isWhole = (field: string, index: number): boolean =>
      /^[0-9a-f]+$/i.test(field) && 4 * field.length >= fieldLengths[index];
    if (fields.length !== fieldLengths.length || !fields.every(isWhole)) throw this.stranger();
    return fields.map((field, index) => fromHex(field, fieldLengths[index]));
  }

  /** Runs a script in a scope of its own, since the interpreter belongs to the user. */
  private async evaluate(script: string, cycles = 0): Promise<string> {
    const body = `set failed [catch {${script}} result]; return "reweave $failed $result"`;
    const khz = this.settings.tckKhz ?? TUNING.slowestKhz;
    const reply = await this.exchange(`apply {{} {${body}}}`, cycles / khz);
    const parts = /^reweave (-?\d+) ?(.*)$/s.exec(reply);
    if (parts === null) throw this.stranger();
    if (parts[1] === '0') return parts[2];
    throw linkError(
      `${this.name} failed${parts[2].trim() === '' ? '' : ` (${quote(parts[2].trim())})`}.`,
      'See its log, and check its adapter and that its transport is JTAG.',
    );
  }

  private exchange(script: string, busyMs: number): Promise<string> {
    const { host, port, timeoutMs } = this.settings;
    if (this.socket === undefined || this.socket.destroyed) {
      this.socket = connect({ host, port, noDelay: true }).setEncoding('latin1');
      this.socket.on('error', () => undefined);
    }
    const { socket } = this;
    return new Promise((resolve, reject) => {
      let reply = '';
      const finish = (failure?: ReweaveError): void => {
        clearTimeout(timer);
        socket.off('data', onData).off('error', onError).off('close', onClose);
        if (failure === undefined) {
          resolve(reply.slice(0, -1));
          return;
        }
        socket.destroy();
        reject(failure);
      };
      const onData = (text: string): void => {
        reply += text;
        if (text.endsWith(TERMINATOR)) finish();
        else if (reply.length > TUNING.longestResult) finish(this.stranger());
      };
      const onError = (error: Error): void => {
        const remedy = 'Start OpenOCD, and give its tcl_port.';
        finish(linkError(`cannot reach ${this.name}: ${networkCause(error)}.`, remedy));
      };
      const onClose = (): void => {
        finish(
          linkError(`${this.name} closed the connection.`, 'See its log, and start it again.'),
        );
      };
      const timer = setTimeout(() => {
        const remedy = 'Check its adapter and that this is its tcl_port, or raise --timeout.';
        finish(linkError(`${this.name} has been silent for ${seconds(timeoutMs)}.`, remedy));
      }, timeoutMs + busyMs);
      socket.on('data', onData).on('error', onError).on('close', onClose);
      socket.write(script + TERMINATOR, 'latin1');
    });
  }

  private stranger(): ReweaveError {
    return linkError(
      `what answers at ${this.settings.host}:${this.settings.port} is not OpenOCD's Tcl port.`,
      `Give its tcl_port, which is ${OPENOCD_PORT} unless set otherwise.`,
    );
  }
}

class Script {
  readonly commands: string[] = [];
  /** The bits in each field of the result. */
  readonly fieldLengths: number[] = [];
  cycles = 0;

  addScan(bits: Bits, read: boolean): void {
    const fields: string[] = [];
    for (let at = 0; at < bits.length; at += TUNING.fieldBits) {
      const field = bits.subarray(at, at + TUNING.fieldBits);
      fields.push(`${field.length} 0x${toHex(field)}`);
      if (read) this.fieldLengths.push(field.length);
    }
    const scan = `drscan $tap ${fields.join(' ')}`;
    this.commands.push(read ? `lappend read [${scan}]` : scan);
    this.cycles += bits.length;
  }
}
