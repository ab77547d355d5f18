// FABulous's bitstream: a header that ends in the sync word, frames, and a desync word. A frame is
// an address word, with a column and a mask of frame numbers, and then a word for each row.

import type { Bits } from '../../../base/bits.js';
import { badInput } from '../../../base/errors.js';
import { LIMITS } from '../../../base/limits.js';
import { counted, grouped } from '../../../base/words.js';
import { COLUMN_SHIFT, framedRows, WORD_BYTES } from './framing.js';
import type { Framing, Model } from './model.js';
import { usedBits } from './used-bits.js';

const OTHER_FABRIC = 'It is for another fabric. Build the design for this one.';

export function encodeFrames(model: Model, bits: Bits): Buffer {
  const { framesPerColumn, bitsPerFrame, header, desyncBit } = model.framing;
  const rows = framedRows(model.framing, model.rows);
  const words = model.columns * framesPerColumn * (1 + rows.length) + 1;
  const bytes = Buffer.alloc(header.length / 2 + words * WORD_BYTES);
  let at = bytes.write(header, 'hex');
  for (let column = 0; column < model.columns; column++) {
    for (let frame = 0; frame < framesPerColumn; frame++) {
      at = bytes.writeInt32BE((column << COLUMN_SHIFT) | (1 << frame), at);
      for (const row of rows) {
        const first = firstAddress(model, column, row, frame);
        let word = 0;
        for (let bit = 0; bit < bitsPerFrame; bit++) word |= bits[first + bit] << bit;
        at = bytes.writeInt32BE(word, at);
      }
    }
  }
  bytes.writeInt32BE(1 << desyncBit, at);
  return bytes;
}

/** Does what the chip's port does with any bytes. A bit that has no latch stays 0. */
export function loadFrames(model: Model, bytes: Uint8Array, into: Bits): void {
  const stream = new WordStream(bytes, model.framing);
  const rowCount = framedRows(model.framing, model.rows).length;
  const used = usedBits(model);
  for (const { column, row, frame, word } of lastWrites(model, stream, stream.scan(rowCount))) {
    const first = firstAddress(model, column, row, frame);
    for (let bit = 0; bit < model.framing.bitsPerFrame; bit++)
      into[first + bit] = (word >>> bit) & used[first + bit];
  }
}

/** Reads a user's bitstream, which must be whole and must be for this fabric. */
export function decodeFrames(model: Model, bytes: Uint8Array, file: string): Bits {
  const stream = new WordStream(bytes, model.framing);
  const rowCount = framedRows(model.framing, model.rows).length;
  const scan = stream.scan(rowCount);
  const flaw = syncFlaw(stream, model.framing) ?? shapeFlaw(model, stream, scan);
  if (flaw !== undefined) throw badInput(rowFlaw(model, stream, rowCount) ?? flaw, { file });

  const used = usedBits(model);
  const bits = new Uint8Array(used.length);
  for (const { column, row, frame, word } of lastWrites(model, stream, scan)) {
    const first = firstAddress(model, column, row, frame);
    for (let bit = 0, rest = word; rest !== 0; bit++, rest >>>= 1) {
      if ((rest & 1) === 0) continue;
      if (bit >= model.framing.bitsPerFrame || used[first + bit] === 0) {
        const place = `bit ${bit} of frame ${frame} in X${column}Y${row}`;
        throw badInput(`it sets ${place}, where ${model.name} has none. ${OTHER_FABRIC}`, { file });
      }
      bits[first + bit] = 1;
    }
  }
  return bits;
}

function firstAddress(model: Model, column: number, row: number, frame: number): number {
  const tile = row * model.columns + column;
  return tile * model.bitsPerTile + frame * model.framing.bitsPerFrame;
}

/** What the port makes of a stream. Positions count words. */
interface Scan {
  /** Where the address word of the last whole write lies, by `column * framesPerColumn + frame`. */
  readonly writes: Map<number, number>;
  /** The first address word with a bit that is no frame's and no column's. */
  readonly oddAddress: number | undefined;
  /** Where the last whole frame or the last desync word ends. */
  readonly end: number;
  readonly isDesynced: boolean;
}

class WordStream {
  readonly bytes: Buffer;
  readonly length: number;
  /** The position after the first sync word. */
  readonly start: number | undefined;
  private readonly syncWord: number;

  constructor(
    bytes: Uint8Array,
    private readonly framing: Framing,
  ) {
    this.bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    this.length = Math.floor(bytes.length / WORD_BYTES);
    this.syncWord = parseInt(framing.header.slice(-2 * WORD_BYTES), 16);
    this.start = this.afterSync(0);
  }

  word(at: number): number {
    return this.bytes.readUInt32BE(at * WORD_BYTES);
  }

  /** The position after the next sync word. */
  afterSync(from: number): number | undefined {
    for (let at = from; at < this.length; at++) if (this.word(at) === this.syncWord) return at + 1;
    return undefined;
  }

  isDesync(word: number): boolean {
    return ((word >>> this.framing.desyncBit) & 1) === 1;
  }

  /** The mask of an address word, with any bits that lie between it and the column. */
  maskOf(word: number): number {
    return word & ((1 << COLUMN_SHIFT) - 1);
  }

  /** Whether nothing follows but desync words and the fill of a flash image or a memory. */
  isPaddingFrom(start: number): boolean {
    const fills = [0, 0xffffffff, 2 ** this.framing.desyncBit];
    for (let at = start; at < this.length; at++) if (!fills.includes(this.word(at))) return false;
    const lastBytes = this.bytes.subarray(this.length * WORD_BYTES);
    return lastBytes.every((byte) => byte === 0 || byte === 0xff);
  }

  /** Follows the port's state machine. */
  scan(rowCount: number): Scan {
    const { framesPerColumn } = this.framing;
    const writes = new Map<number, number>();
    let oddAddress: number | undefined;
    let isDesynced = false;
    let at = this.start;
    let end = at ?? 0;
    while (at !== undefined && at < this.length) {
      const word = this.word(at);
      if (this.isDesync(word)) {
        isDesynced = true;
        end = at + 1;
        at = this.afterSync(end);
        continue;
      }
      if (at + rowCount >= this.length) break;
      const mask = this.maskOf(word);
      if (mask >>> framesPerColumn !== 0) oddAddress ??= at;
      const firstFrame = (word >>> COLUMN_SHIFT) * framesPerColumn;
      for (let frame = 0; frame < framesPerColumn; frame++)
        if ((mask >>> frame) & 1) writes.set(firstFrame + frame, at);
      isDesynced = false;
      at += 1 + rowCount;
      end = at;
    }
    return { writes, oddAddress, end, isDesynced };
  }

  /** Whether the stream is a run of well-formed frames, if each has this many rows. */
  hasRows(rowCount: number): boolean {
    const { framesPerColumn } = this.framing;
    let at = this.start ?? this.length;
    let frames = 0;
    for (; at + rowCount < this.length; at += 1 + rowCount, frames++) {
      const mask = this.maskOf(this.word(at));
      if (mask === 0 || mask >>> framesPerColumn !== 0) break;
    }
    if (at < this.length && this.isDesync(this.word(at))) at++;
    return frames >= framesPerColumn && this.isPaddingFrom(at);
  }
}

/** The word that each row of each frame is left with. */
function* lastWrites(
  model: Model,
  stream: WordStream,
  { writes }: Scan,
): Generator<{ column: number; row: number; frame: number; word: number }> {
  const { framesPerColumn } = model.framing;
  const rows = framedRows(model.framing, model.rows);
  for (const [key, at] of writes) {
    const column = Math.floor(key / framesPerColumn);
    if (column >= model.columns) continue;
    for (const [index, row] of rows.entries())
      yield { column, row, frame: key % framesPerColumn, word: stream.word(at + 1 + index) };
  }
}

function syncFlaw(stream: WordStream, { header }: Framing): string | undefined {
  if (stream.start !== undefined) return undefined;
  const sync = header.slice(-2 * WORD_BYTES);
  const offset = stream.bytes.indexOf(sync, 0, 'hex');
  if (offset < 0)
    return `not a FABulous bitstream: it has no sync word, ${sync}. Check that it is the right file.`;
  const extra = counted(offset % WORD_BYTES, 'byte');
  return `its sync word is not on a 32-bit boundary. Remove ${extra} from its start.`;
}

function shapeFlaw(model: Model, stream: WordStream, scan: Scan): string | undefined {
  const { framesPerColumn } = model.framing;
  const byteAt = (at: number): string => `byte ${grouped(at * WORD_BYTES)}`;
  const remedy = 'Check that it is for this fabric, and copy it again.';
  if (scan.oddAddress !== undefined)
    return `the word at ${byteAt(scan.oddAddress)} is not a frame's address. ${remedy}`;
  if (!stream.isPaddingFrom(scan.end)) {
    if (scan.isDesynced) return `data follows its desync word, from ${byteAt(scan.end)}. ${remedy}`;
    return `it is cut short, in the frame at ${byteAt(scan.end)}. Copy it again.`;
  }

  const columns = Math.floor(Math.max(-1, ...scan.writes.keys()) / framesPerColumn) + 1;
  const sizes = `it has ${counted(columns, 'column')}, and ${model.name} has ${model.columns}.`;
  if (columns > model.columns) return `${sizes} ${OTHER_FABRIC}`;
  const wanted = model.columns * framesPerColumn;
  if (scan.writes.size === wanted) return undefined;
  if (columns > 0 && scan.writes.size === columns * framesPerColumn)
    return `${sizes} It is for another fabric, partial or cut short. Give a whole one for this fabric.`;
  const cause = scan.isDesynced ? 'a partial bitstream' : 'cut short, or a partial bitstream';
  return `it is ${cause}: it writes ${scan.writes.size} of the ${wanted} frames. Give a whole one.`;
}

/** Frames of another length explain any other flaw, so this one is reported first. */
function rowFlaw(model: Model, stream: WordStream, rowCount: number): string | undefined {
  if (stream.start === undefined) return undefined;
  for (let rows = 1; rows <= LIMITS.arraySide; rows++) {
    if (!stream.hasRows(rows)) continue;
    if (rows === rowCount) return undefined;
    const sizes = `its frames have ${counted(rows, 'row')}, and those of ${model.name} have ${rowCount}`;
    return `${sizes}. ${OTHER_FABRIC}`;
  }
  return undefined;
}
