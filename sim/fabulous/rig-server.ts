// The rig's side of the rig protocol, for any chip that loads bitstreams and takes vectors.
import type { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { badInput, ReweaveError } from '../../src/base/errors.js';
import { grouped, printable, quote, suggestion } from '../../src/base/words.js';
import { LineSplitter, type Line } from '../../src/link/line-splitter.js';
import { CLOCK_MARK, vectorsProblem } from '../../src/link/pad-text.js';

/** Room for a bitstream of 8 MB, far beyond any fabric that has been made. */
const LONGEST_REQUEST = 16_000_000;

export interface RigChip {
  readonly padNames: readonly string[];
  load(bytes: Uint8Array): void;
  /** The vector and the reading are in the order of `padNames`. The vector may end in ^. */
  apply(vector: string): string;
}

/** Answers requests until the input ends or the client stops listening. `output` is left open. */
export async function serveRig(chip: RigChip, input: Readable, output: Writable): Promise<void> {
  const server = new RigServer(chip);
  async function* replies(): AsyncGenerator<string> {
    for await (const request of linesOf(input)) yield `${server.reply(request)}\n`;
  }
  try {
    await pipeline(replies, output, { end: false });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EPIPE') throw error;
  }
}

async function* linesOf(input: AsyncIterable<Buffer | string>): AsyncGenerator<Line> {
  const splitter = new LineSplitter(LONGEST_REQUEST);
  for await (const chunk of input) yield* splitter.push(chunk);
  // The last request may lack its newline.
  yield* splitter.push('\n');
}

class RigServer {
  /** For each of the client's pads, its index among the chip's. */
  private order: readonly number[];

  constructor(private readonly chip: RigChip) {
    this.order = [...chip.padNames.keys()];
  }

  reply(request: Line): string {
    try {
      return ['ok', ...this.serve(request)].join(' ');
    } catch (error) {
      if (error instanceof ReweaveError) return `error ${printable(error.message)}`;
      throw error;
    }
  }

  private serve({ text, isTooLong }: Line): string[] {
    if (isTooLong)
      throw badInput(`the request is longer than ${grouped(LONGEST_REQUEST)} characters.`);
    const [verb, ...words] = text.split(/\s+/);
    switch (verb) {
      case 'pads':
        this.order = this.orderOf(words);
        return [];
      case 'load':
        this.chip.load(bytesOf(words));
        return [];
      case 'apply':
        return this.applyAll(words);
      default:
        throw badInput(`unknown request ${quote(verb)}. Use pads, load or apply.`);
    }
  }

  private orderOf(names: readonly string[]): number[] {
    if (names.length === 0) throw badInput('pads names no pad. Give their BEL names.');
    const { padNames } = this.chip;
    const order: number[] = [];
    for (const name of names) {
      // Pin files write X0Y1/A.
      const pad = padNames.indexOf(name.replace('/', '.'));
      if (pad < 0) throw badInput(`unknown pad ${quote(name)}.${suggestion(name, padNames)}`);
      if (order.includes(pad)) throw badInput(`the pad ${quote(name)} is named twice.`);
      order.push(pad);
    }
    return order;
  }

  private applyAll(vectors: readonly string[]): string[] {
    // All are checked first, so that a bad request leaves the chip as it was.
    const problem = vectorsProblem(vectors, this.order.length);
    if (problem !== undefined) throw badInput(`${problem}.`);
    return vectors.map((vector) => this.apply(vector));
  }

  private apply(vector: string): string {
    const levels = this.chip.padNames.map(() => 'z');
    for (const [position, pad] of this.order.entries()) levels[pad] = vector[position];
    const clock = vector.endsWith(CLOCK_MARK) ? CLOCK_MARK : '';
    const reading = this.chip.apply(levels.join('') + clock);
    return this.order.map((pad) => reading[pad]).join('');
  }
}

function bytesOf(words: readonly string[]): Uint8Array {
  if (words.length !== 1 || /[^0-9a-f]/i.test(words[0]))
    throw badInput('load takes one word of hexadecimal digits.');
  const [hex] = words;
  if (hex.length % 2 !== 0) throw badInput('load has an odd number of hexadecimal digits.');
  return Buffer.from(hex, 'hex');
}
