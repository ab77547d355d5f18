// The host's side of the wire protocol: greeting, window, retries and deadlines.
import { randomBytes } from 'node:crypto';
import { ReadlineParser } from '@serialport/parser-readline';
import { expandReply } from '../../../firmware-protocol/digits.js';
import { Encoder, type JtagStep, type Request } from '../../../firmware-protocol/encoder.js';
import {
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
import { quote } from '../../base/words.js';
import { answersOf, type JtagAdapter } from '../jtag-adapter.js';
import { linkError, seconds } from '../link-error.js';

/** A stream of bytes, as Latin-1 text. It may lose, repeat and change them. */
export interface ByteLine {
  readonly name: string;
  write(bytes: string): void;
  /** `onLoss` is told if the line goes away, where the system says so. */
  listen(onBytes: (bytes: Buffer) => void, onLoss: () => void): void;
  close(): Promise<void>;
}

export interface BridgeSettings {
  readonly baud: number;
  /** How long the bridge may go without completing a request. */
  readonly timeoutMs: number;
  /** The most that TCK may run at. Without it, the bridge goes as fast as it can. */
  readonly tckKhz?: number | undefined;
}

const TUNING = {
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

export class BridgeLink implements JtagAdapter {
  /** The content of the replies not yet looked at. */
  private readonly inbox: string[] = [];
  private wake: (() => void) | undefined;
  private failure: ReweaveError | undefined;
  private session: Session | undefined;
  /** The latest text that was no reply, to show if no reply ever comes. */
  private stray = '';
  private readonly khz: number;

  constructor(
    private readonly line: ByteLine,
    private readonly settings: BridgeSettings,
  ) {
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

  async run(steps: readonly JtagStep[]): Promise<Bits[]> {
    try {
      const session = (this.session ??= await this.greet());
      return answersOf(steps, await this.deliver(session, session.encoder.encode(steps)));
    } catch (error) {
      // Nobody knows how far the bridge got, so a later call starts anew.
      this.session = undefined;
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
    const { timeoutMs, baud, tckKhz } = this.settings;
    const id = randomBytes(4).toString('hex');
    const greeting = seal(REQUEST, `hello ${PROTOCOL_VERSION} ${id}`);
    const interval = TUNING.retryMs + this.wireMs(3 * greeting.length);
    this.stray = '';
    for (let waited = 0; waited < timeoutMs; waited += interval) {
      this.line.write(greeting);
      for (const until = performance.now() + interval; performance.now() < until;) {
        const reply = await this.next(until);
        if (reply === SILENCE) break;
        const [word, version, echoed, ...limits] = reply.split(' ');
        if (word !== 'hello' || echoed !== id) continue;
        const session = this.accept(version, limits.map(Number));
        if (tckKhz === undefined) return session;
        const commands = `S${Math.ceil(500 / tckKhz)}`;
        await this.deliver(session, [{ commands, readBits: 0, cycles: 0 }]);
        return session;
      }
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
      for (let next; (next = waiting.at(-1)) && fits(inFlight, next, session.window);) {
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
      if (waited > 0) resend();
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
