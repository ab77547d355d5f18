// The device's half of the protocol, in TypeScript. `bridge/bridge.c` is the same in C.
import type { Bits } from '../src/base/bits.js';
import { fromDigits, shortenReply } from './digits.js';
import {
  PROTOCOL_VERSION,
  REPLY,
  REQUEST,
  seal,
  SEQUENCE_NUMBERS,
  sequenceText,
  unseal,
  type DeviceLimits,
} from './frame.js';

export interface JtagPins {
  /** One cycle of TCK. Returns TDO as it was before the rising edge. */
  clock(tms: number, tdi: number): number;
}

/** Why a session has ended. It is the word after `error` in a reply. */
class Refusal extends Error {}

const COMMAND = /[XSLWRJZ]\d*|I[0-9a-f]*|@\d*(?::\d*)?|[0-9a-f]+|[^ ]/g;

export class BridgeDevice {
  /** The request being received, if its mark has been seen. */
  private line: string | undefined;
  private session = '';
  private error: string | undefined = 'session';
  private lastSequence = 0;
  private instructionLength = 0;
  private scanLeft = 0;
  private isReading = false;
  private readonly history: Bits;
  private historyAt = 0;
  private readonly reply: Bits;
  private replyLength = 0;

  constructor(
    private readonly pins: JtagPins,
    private readonly limits: DeviceLimits,
  ) {
    this.history = new Uint8Array(limits.historyBits);
    this.reply = new Uint8Array(limits.replyBits);
  }

  /** Takes bytes from the host, as Latin-1 text, and gives those to send back. */
  receive(bytes: string): string {
    let output = '';
    for (const byte of bytes) {
      if (byte === REQUEST) {
        this.line = byte;
      } else if (this.line !== undefined && (byte === '\n' || byte === '\r')) {
        output += this.answer(this.line);
        this.line = undefined;
      } else if (this.line !== undefined && this.line.length < this.limits.window) {
        this.line += byte;
      }
    }
    return output;
  }

  private answer(line: string): string {
    if (line === `${REQUEST}?`) return `reweave bridge ${PROTOCOL_VERSION}\n`;
    const content = line.length < this.limits.window ? (unseal(REQUEST, line) ?? '') : '';
    const session = /^hello \d+ ([0-9a-f]{8})(?: |$)/.exec(content)?.[1];
    if (session !== undefined) return this.greet(session);
    if (!/^[0-9a-f]{2} /.test(content)) return seal(REPLY, 'again');

    const sequence = Number.parseInt(content.slice(0, 2), 16);
    if (this.error === undefined && sequence !== this.lastSequence) {
      if (sequence !== (this.lastSequence + 1) % SEQUENCE_NUMBERS) return seal(REPLY, 'again');
      this.lastSequence = sequence;
      this.perform(content.slice(3));
    }
    const status =
      this.error === undefined
        ? `ok${shortenReply(this.reply.subarray(0, this.replyLength))}`
        : `error ${this.error}`;
    return seal(REPLY, `${sequenceText(sequence)} ${status}`);
  }

  private greet(session: string): string {
    if (session !== this.session) {
      this.session = session;
      this.error = undefined;
      this.lastSequence = 0;
      this.instructionLength = 0;
      this.scanLeft = 0;
      this.replyLength = 0;
      this.history.fill(0);
    }
    const { window, historyBits, replyBits } = this.limits;
    return seal(
      REPLY,
      `hello ${PROTOCOL_VERSION} ${session} ${window} ${historyBits} ${replyBits}`,
    );
  }

  private perform(commands: string): void {
    this.replyLength = 0;
    try {
      for (const [command] of commands.matchAll(COMMAND)) {
        if (this.scanLeft > 0) this.feed(command);
        else this.obey(command);
      }
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.error = error.message;
    }
  }

  private obey(command: string): void {
    const argument = command.slice(1);
    if (command === 'X') {
      this.walk(1, 1, 1, 1, 1, 0);
    } else if (command[0] === 'S') {
      // A simulated cable has no speed.
      numberIn(argument, 0, 65_535);
    } else if (command[0] === 'L') {
      this.instructionLength = numberIn(argument, 1, 32);
    } else if (/^I[0-9a-f]{1,8}$/.test(command) && this.instructionLength > 0) {
      const code = Number.parseInt(argument, 16);
      this.walk(1, 1, 0, 0);
      for (let bit = 0; bit < this.instructionLength; bit++)
        this.pins.clock(Number(bit === this.instructionLength - 1), (code >>> bit) & 1);
      this.walk(1, 0);
    } else if ('WRJ'.includes(command[0])) {
      this.scanLeft = numberIn(argument, 1, Infinity);
      this.isReading = command[0] === 'R';
      if (command[0] === 'J') this.walk(1);
      this.walk(1, 0, 0);
    } else {
      throw new Refusal('command');
    }
  }

  private feed(command: string): void {
    const { history } = this;
    const countIn = (text: string | undefined): number =>
      text === undefined ? this.scanLeft : numberIn(text, 1, this.scanLeft);
    if (command[0] === 'Z') {
      const count = countIn(command === 'Z' ? undefined : command.slice(1));
      for (let bit = 0; bit < count; bit++) this.shift(0);
    } else if (command[0] === '@') {
      const numbers = command.slice(1).split(':');
      const back = history.length - numberIn(numbers[0], 1, history.length);
      const count = countIn(numbers.at(1));
      for (let bit = 0; bit < count; bit++)
        this.shift(history[(this.historyAt + back) % history.length]);
    } else if (/^[0-9a-f]/.test(command)) {
      const count = Math.min(4 * command.length, this.scanLeft);
      for (const bit of fromDigits(command, count)) this.shift(bit);
      if (4 * command.length - count >= 4) throw new Refusal('command');
    } else {
      throw new Refusal('command');
    }
  }

  private shift(tdi: number): void {
    if (this.isReading && this.replyLength === this.reply.length) throw new Refusal('overflow');
    const tdo = this.pins.clock(Number(--this.scanLeft === 0), tdi);
    if (this.isReading) this.reply[this.replyLength++] = tdo;
    this.history[this.historyAt] = tdi;
    if (++this.historyAt === this.history.length) this.historyAt = 0;
    if (this.scanLeft === 0) this.walk(1, 0);
  }

  private walk(...path: number[]): void {
    for (const tms of path) this.pins.clock(tms, 0);
  }
}

function numberIn(text: string, least: number, most: number): number {
  const value = Number(text);
  if (!/^\d{1,9}$/.test(text) || value < least || value > most) throw new Refusal('command');
  return value;
}
