// The host's half of the codec: JTAG steps in, the commands of request lines out.
import type { Bits } from '../src/base/bits.js';
import { toDigits } from './digits.js';
import { FRAME_BYTES, type DeviceLimits } from './frame.js';
import { findPieces, type Piece } from './repeats.js';

/** Each step starts and ends in Run-Test/Idle, but for a reset, which starts anywhere. */
export type JtagStep =
  | { readonly step: 'reset' }
  | { readonly step: 'instruction'; readonly code: number; readonly length: number }
  /** For instruction registers of more than 32 bits in all. Earlier firmware lacks it. */
  | { readonly step: 'long-instruction'; readonly bits: Bits }
  /** Shifts at least one bit through the data register. With `read`, what comes out is an answer. */
  | { readonly step: 'data'; readonly bits: Bits; readonly read: boolean };

export interface Request {
  commands: string;
  readBits: number;
  /** The data bits that it shifts, which tell how long it may take. */
  cycles: number;
}

const MOST = {
  /** A line fits a terminal, and a damaged one costs little to send again. */
  lineBytes: 120,
  /** Searching farther back takes time and gains little. */
  historyBits: 8192,
  replyBits: 16_384,
};

/** One encoder serves one session, since it mirrors what the device remembers. */
export class Encoder {
  private history: Bits = new Uint8Array(0);
  private instructionLength = 0;
  private requests: Request[] = [];
  private readonly lineRoom: number;
  private readonly historyBits: number;
  private readonly replyBits: number;

  constructor(
    limits: DeviceLimits,
    private readonly mostCycles: number,
  ) {
    this.lineRoom = Math.min(limits.window, MOST.lineBytes) - FRAME_BYTES;
    this.historyBits = Math.min(limits.historyBits, MOST.historyBits);
    this.replyBits = Math.min(limits.replyBits, MOST.replyBits);
  }

  encode(steps: readonly JtagStep[]): Request[] {
    this.requests = [];
    this.startLine();
    for (const step of steps) {
      if (step.step === 'data') {
        this.addScan(step.read ? 'R' : 'W', step.bits);
      } else if (step.step === 'long-instruction') {
        this.addScan('J', step.bits);
      } else if (step.step === 'reset') {
        this.add('X');
      } else {
        if (step.length !== this.instructionLength) this.add(`L${step.length}`);
        this.instructionLength = step.length;
        this.add(`I${step.code.toString(16)}`);
      }
    }
    return this.requests.filter(({ commands }) => commands !== '');
  }

  private get line(): Request {
    return this.requests[this.requests.length - 1];
  }

  private startLine(): void {
    this.requests.push({ commands: '', readBits: 0, cycles: 0 });
  }

  /** Only digits need a space before them, and each one saved is room for more in a round trip. */
  private add(command: string): void {
    const separator = /^[0-9a-f]/.test(command) ? ' ' : '';
    if (this.line.commands.length + separator.length + command.length > this.lineRoom)
      this.startLine();
    this.line.commands += (this.line.commands === '' ? '' : separator) + command;
  }

  private addScan(command: 'R' | 'W' | 'J', bits: Bits): void {
    const read = command === 'R';
    const stream = Buffer.concat([this.history, bits]);
    this.add(`${command}${bits.length}`);
    let at = this.history.length;
    for (const piece of findPieces(stream, at, this.historyBits)) {
      for (const end = at + piece.count; at < end;) {
        at += this.addData(piece, stream.subarray(at, end), end === stream.length, read);
      }
    }
    this.history = stream.subarray(Math.max(0, stream.length - this.historyBits));
  }

  /** Adds as much of a piece as a line takes, and returns how many bits that is. */
  private addData(piece: Piece, bits: Bits, endsScan: boolean, read: boolean): number {
    const { commands, cycles, readBits } = this.line;
    let room = Math.min(this.mostCycles - cycles, read ? this.replyBits - readBits : Infinity);
    if (piece.kind === 'literal') room = Math.min(room, 4 * (this.lineRoom - commands.length - 1));
    const count = bits.length <= room ? bits.length : room - (room % 4);
    if (count <= 0) {
      this.startLine();
      return 0;
    }
    const isRest = endsScan && count === bits.length;
    if (piece.kind === 'repeat') this.add(`@${piece.distance}${isRest ? '' : `:${count}`}`);
    else if (piece.kind === 'zeros') this.add(`Z${isRest ? '' : count}`);
    else this.add(toDigits(bits.subarray(0, count)));
    this.line.cycles += count;
    if (read) this.line.readBits += count;
    return count;
  }
}
