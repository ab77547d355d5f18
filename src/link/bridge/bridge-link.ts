// The host's side of the wire protocol: greeting, window, retries and deadlines.
import { randomBytes } from 'node:crypto';
import { ReadlineParser } from '@serialport/parser-readline';
import { expandReply } from '../../../firmware-protocol/digits.js';
import { Encoder, type JtagStep, type Request } from '../../../firmware-protocol/encoder.js';
import {
  FASTER,
  PROTOCOL_VERSION,
  REPLY,
  REQUEST,
  seal,
  sequenceText,
  SMALLEST_WINDOW,
  unseal,
} from '../../../firmware-protocol/frame.js';
import type { Bits } from '../../base/bits.js';
import type { ReweaveError } from '../../base/errors.js';
import { pause } from '../../base/pause.js';
import { quote } from '../../base/words.js';
import { answersOf } from '../jtag-answers.js';
import { linkError, patience, seconds } from '../link-error.js';
import type { ByteLine } from './byte-line.js';
import { LineSpeed } from './line-speed.js';

export interface BridgeSettings {
  readonly baud: number;
  /** How long the bridge may go without completing a request. */
  readonly timeoutMs: number;
  /** The most that TCK may run at. Without it, the bridge goes as fast as it can. */
  readonly tckKhz?: number | undefined;
}

const TUNING = {
  /** A Mega's boot loader starts the sketch after 0.84 s, but only if it has heard nothing. */
  bootMs: 1100,
  longestGreetingGapMs: 1100,
  /** Time for a reply, beyond what the bytes and cycles of its request take. */
  retryMs: 200,
  /** What a slow bridge shifts at. */
  slowestKhz: 100,
  /** No request keeps the bridge busy for longer, or it could not be told from a dead one. */
  busyMs: 700,
  /** Well below half of the sequence numbers, so that none is ambiguous. */
  mostInFlight: 16,
  /** A device that never ends its line must not fill the memory. */
  longestLine: 1 << 14,
};

/**
 * The protocol has no scan of the instruction registers that reads. But a new session
 * abandons an open scan without moving a pin, so these leave the TAP in Shift-DR and then in Pause-IR.
 * From there, the opening of a data scan leads into Shift-IR.
 */
const DETOUR_TO_INSTRUCTIONS = ['W1', 'L1I0W1'];

interface Session {
  readonly encoder: Encoder;
  readonly window: number;
  sequence: number;
}

interface InFlight extends Request {
  readonly sequence: string;
  readonly line: string;
}

/** What `next` gives when nothing arrives in time, and for a line that fails its CRC. */
const SILENCE = Symbol();
const DAMAGED = 'again';

export class BridgeLink {
  /** The content of the replies not yet looked at. */
  private readonly inbox: string[] = [];
  private wake: (() => void) | undefined;
  private failure: ReweaveError | undefined;
  private session: Session | undefined;
  /** The latest text that was no reply, to show if no reply ever comes. */
  private stray = '';
  private readonly khz: number;
  private readonly speed: LineSpeed;
  private mayBeBooting: boolean;
  private hasFailed = false;

  constructor(
    private readonly line: ByteLine,
    private readonly settings: BridgeSettings,
  ) {
    this.speed = new LineSpeed(line, settings.baud);
    this.mayBeBooting = line.mayReset === true;
    // A bridge's waits come on top of its own time for a cycle.
    this.khz = 1 / (1 / (settings.tckKhz ?? Infinity) + 1 / TUNING.slowestKhz);
    const parser = new ReadlineParser({ delimiter: '\n', encoding: 'latin1' });
    parser.on('data', (text: string) => {
      this.take(text);
    });
    line.listen(
      (bytes) => {
        this.stray = (this.stray + bytes.toString('latin1')).slice(-60);
        parser.write(bytes);
        if (parser.buffer.length > TUNING.longestLine) parser.write('\n');
      },
      () => {
        this.fail(linkError(`${line.name} was unplugged.`, 'Plug it in again, and run again.'));
      },
    );
  }

  /** Gives what came out in each step that reads. */
  async run(steps: readonly JtagStep[]): Promise<Bits[]> {
    if (steps.length === 0) return [];
    return answersOf(steps, await this.send((encoder) => encoder.encode(steps)));
  }

  /**
   * Shifts a 0 and then `bits` through the instruction registers, and gives what came out with `bits`.
   * On the way the data registers shift once, so they must be IDCODE or BYPASS.
   */
  async readInstructions(bits: Bits): Promise<Bits> {
    for (const commands of DETOUR_TO_INSTRUCTIONS) {
      await this.send(() => [{ commands, readBits: 0, cycles: 0 }]);
      this.session = undefined;
    }
    return (await this.run([{ step: 'data', bits, read: true }]))[0];
  }

  private async send(requestsOf: (encoder: Encoder) => Request[]): Promise<Bits[]> {
    try {
      if (await this.speed.needsGreeting()) this.session = undefined;
      this.session ??= await this.greet();
      const { session } = this;
      const readings = await this.deliver(session, requestsOf(session.encoder));
      this.hasFailed = false;
      return readings;
    } catch (error) {
      // Nobody knows how far the bridge got, so a later call starts anew.
      this.session = undefined;
      this.hasFailed = true;
      throw error;
    }
  }

  close(): Promise<void> {
    this.fail(linkError(`${this.line.name} is closed.`, 'Open it again.'));
    return this.line.close();
  }

  private fail(failure: ReweaveError): void {
    this.failure ??= failure;
    this.wake?.();
  }

  /** Boot text may stand before a reply, and a terminal's carriage return after it. */
  private take(text: string): void {
    const start = text.lastIndexOf(REPLY);
    if (start < 0 || this.inbox.length > TUNING.longestLine) return;
    this.inbox.push(unseal(REPLY, text.slice(start).replace(/\r+$/, '')) ?? DAMAGED);
    this.speed.noteTraffic();
    this.wake?.();
  }

  /** The next reply, or `SILENCE` once the clock passes `until`. */
  private async next(until: number): Promise<string | typeof SILENCE> {
    if (this.inbox.length === 0 && this.failure === undefined) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.wake = resolve;
        timer = setTimeout(resolve, Math.max(1, until - performance.now()));
      });
      clearTimeout(timer);
    }
    if (this.failure !== undefined) throw this.failure;
    return this.inbox.shift() ?? SILENCE;
  }

  /** Opening the port resets many boards, so the greeting is repeated until one wakes up. */
  private async greet(): Promise<Session> {
    const { baud, tckKhz } = this.settings;
    const timeoutMs = patience(this.settings.timeoutMs, this.hasFailed);
    this.stray = '';
    if (this.mayBeBooting) await pause(TUNING.bootMs);
    this.mayBeBooting = false;
    const id = randomBytes(4).toString('hex');
    const wish = this.speed.wantsMore ? ` ${FASTER}` : '';
    const greeting = seal(REQUEST, `hello ${PROTOCOL_VERSION} ${id}${wish}`);
    let gap = TUNING.retryMs;
    for (let waited = 0; waited < timeoutMs;) {
      if (waited > 0) await this.speed.giveWay();
      const interval = Math.min(gap, timeoutMs - waited) + this.wireMs(3 * greeting.length);
      this.line.write(greeting);
      const words = await this.awaitGreeting(id, performance.now() + interval);
      if (words !== undefined) {
        const [version, ...limits] = words;
        const session = this.accept(version, limits.map(Number));
        if (wish !== '') await this.speed.accept(Number(limits[3]));
        if (tckKhz === undefined) return session;
        const commands = `S${Math.ceil(500 / tckKhz)}`;
        await this.deliver(session, [{ commands, readBits: 0, cycles: 0 }]);
        return session;
      }
      waited += interval;
      // Where no byte comes back, a boot loader may be waiting for silence.
      if (this.stray === '') gap = Math.min(2 * gap, TUNING.longestGreetingGapMs);
    }
    const problem = `no bridge answered on ${this.line.name} within ${seconds(timeoutMs)}`;
    throw this.stray === ''
      ? linkError(
          `${problem}.`,
          'Check that it is the right port and that the firmware is flashed. If the board is slow to start, raise --timeout.',
        )
      : linkError(
          `${problem}; it sent ${quote(this.stray)}.`,
          `Check that the firmware is flashed and runs at ${baud} baud, or set --baud.`,
        );
  }

  /** The version and the limits in the reply. */
  private async awaitGreeting(id: string, until: number): Promise<string[] | undefined> {
    while (performance.now() < until) {
      const reply = await this.next(until);
      if (reply === SILENCE) break;
      const [word, version, echoed, ...limits] = reply.split(' ');
      if (word === 'hello' && echoed === id) return [version, ...limits];
    }
    return undefined;
  }

  private accept(version: string, limits: number[]): Session {
    const bridge = `the bridge on ${this.line.name}`;
    const remedy = 'Flash the firmware that came with this release.';
    if (version !== String(PROTOCOL_VERSION))
      throw linkError(
        `${bridge} speaks protocol ${quote(version)}, not ${PROTOCOL_VERSION}.`,
        remedy,
      );
    const [window, historyBits, replyBits] = limits;
    const isUsable = window >= SMALLEST_WINDOW && historyBits >= 0 && replyBits >= 8;
    if (!isUsable || !limits.slice(0, 3).every(Number.isInteger))
      throw linkError(`${bridge} declares limits that the protocol does not allow.`, remedy);
    const mostCycles = Math.floor(this.khz * TUNING.busyMs);
    const encoder = new Encoder({ window, historyBits, replyBits }, mostCycles);
    return { encoder, window, sequence: 0 };
  }

  /** Go-back-N. Returns the bits that the requests read. */
  private async deliver(session: Session, requests: readonly Request[]): Promise<Bits[]> {
    const waiting = requests
      .map((request): InFlight => {
        const sequence = sequenceText(++session.sequence);
        return { ...request, sequence, line: seal(REQUEST, `${sequence} ${request.commands}`) };
      })
      .reverse();
    const inFlight: InFlight[] = [];
    const readings: Bits[] = [];
    while (waiting.length + inFlight.length > 0) {
      for (let next = waiting.at(-1); next !== undefined; next = waiting.at(-1)) {
        if (!fits(inFlight, next, session.window)) break;
        inFlight.push(next);
        waiting.pop();
        this.line.write(next.line);
      }
      const { count, data } = await this.awaitProgress(inFlight);
      const bits = expandReply(data, inFlight[count - 1].readBits);
      if (bits === undefined) throw this.refusal('error length');
      readings.push(bits);
      inFlight.splice(0, count);
    }
    return readings;
  }

  /** Waits for a reply, which also vouches for every request before its own. */
  private async awaitProgress(inFlight: InFlight[]): Promise<{ count: number; data: string }> {
    const resend = (): void => {
      this.line.write(inFlight.map(({ line }) => line).join(''));
    };
    const busyMs = (request: InFlight): number =>
      request.cycles / this.khz + this.wireMs(request.line.length + request.readBits / 4 + 16);
    const interval = TUNING.retryMs + busyMs(inFlight[0]);
    this.stray = '';
    // Intervals are counted, and not the clock, so that a host that stalls still gives a fair try.
    for (let waited = 0; waited < this.settings.timeoutMs; waited += interval) {
      if (waited > 0) {
        await this.speed.giveWay();
        resend();
      }
      // Each copy may draw a complaint of its own, so only the first one is acted on.
      let hasResent = false;
      for (const until = performance.now() + interval; ;) {
        const reply = await this.next(until);
        if (reply === SILENCE) break;
        const count = 1 + inFlight.findIndex(({ sequence }) => reply.startsWith(`${sequence} `));
        if (count > 0 && /^.. ok( |$)/.test(reply)) return { count, data: reply.slice(5) };
        if (count > 0) throw this.refusal(reply.slice(3));
        if (reply === DAMAGED && !hasResent) resend();
        hasResent ||= reply === DAMAGED;
        if (this.inbox.length === 0 && performance.now() >= until) break;
      }
    }
    const timeout = seconds(this.settings.timeoutMs);
    throw this.stray === ''
      ? linkError(
          `the bridge on ${this.line.name} has been silent for ${timeout}.`,
          'Check its USB cable and its power, and run again.',
        )
      : linkError(
          `no intact reply has come from ${this.line.name} for ${timeout}.`,
          'Check the serial cable, and stop any other program that uses the port, such as ModemManager.',
        );
  }

  private refusal(status: string): ReweaveError {
    const bridge = `the bridge on ${this.line.name}`;
    return status === 'error session'
      ? linkError(`${bridge} restarted during the run.`, 'Check its power, and run again.')
      : linkError(
          `${bridge} does not follow the protocol (${quote(status)}).`,
          'Flash the firmware that came with this release.',
        );
  }

  private wireMs(bytes: number): number {
    return (10_000 * bytes) / this.settings.baud;
  }
}

/** The bridge keeps only its latest reply, so nothing may follow a request that reads. */
function fits(inFlight: readonly InFlight[], next: InFlight, window: number): boolean {
  if (inFlight.length >= TUNING.mostInFlight || inFlight.some(({ readBits }) => readBits > 0))
    return false;
  return inFlight.reduce((sum, { line }) => sum + line.length, next.line.length) <= window;
}
