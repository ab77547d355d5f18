// Reads the plain data of a Python pickle, in protocols 2 to 5. A pickle is a program for a stack
// machine. This one knows no opcode that names or calls anything, and it never copies a value, so
// its work is bounded by the file's length. A value may be shared, or may contain itself.

import { badInput, type ReweaveError } from '../../../base/errors.js';
import { LIMITS } from '../../../base/limits.js';
import { grouped } from '../../../base/words.js';

export type Pickled = string | number | boolean | null | Pickled[] | PickledDict;

/** Keeps its keys in the file's order, which an object would not do for integers. */
export class PickledDict {
  /** Keys and values in turn. */
  readonly items: Pickled[] = [];

  get size(): number {
    return this.items.length / 2;
  }

  get(key: string): Pickled | undefined {
    for (let at = this.items.length - 2; at >= 0; at -= 2)
      if (this.items[at] === key) return this.items[at + 1];
    return undefined;
  }

  *entries(): Generator<[Pickled, Pickled]> {
    for (let at = 0; at < this.items.length; at += 2) yield [this.items[at], this.items[at + 1]];
  }
}

const PROTO = 0x80;
const STOP = 0x2e;
const PROTOCOLS = [2, 3, 4, 5];
/** The widest integer that `Buffer` reads exactly. */
const MOST_INTEGER_BYTES = 6;
/** Python moves items from the stack into their container a thousand at a time. */
const MOST_PENDING = 1_000_000;
const REMEDY = 'Copy the file again, or remove it and use bitStreamSpec.csv.';

/** The opcodes that a refusal can name. Any other unknown one is refused by its number. */
const REFUSED = new Map([
  [0x63, 'GLOBAL'],
  [0x93, 'STACK_GLOBAL'],
  [0x52, 'REDUCE'],
  [0x62, 'BUILD'],
  [0x69, 'INST'],
  [0x6f, 'OBJ'],
  [0x81, 'NEWOBJ'],
  [0x92, 'NEWOBJ_EX'],
  [0x82, 'EXT1'],
  [0x83, 'EXT2'],
  [0x84, 'EXT4'],
  [0x50, 'PERSID'],
  [0x51, 'BINPERSID'],
  [0x47, 'BINFLOAT'],
  [0x42, 'BINBYTES'],
  [0x43, 'SHORT_BINBYTES'],
  [0x8f, 'EMPTY_SET'],
]);

export function parsePickle(bytes: Buffer, file: string): Pickled {
  if (bytes[0] !== PROTO || !PROTOCOLS.includes(bytes[1]))
    throw badInput(`not a Python pickle of protocol 2 to 5. ${REMEDY}`, { file });
  return new Unpickler(bytes, file).run();
}

class Unpickler {
  private readonly stack: Pickled[] = [];
  private readonly marks: number[] = [];
  private readonly memo: Pickled[] = [];
  private at = 2;
  private stored = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly file: string,
  ) {}

  run(): Pickled {
    for (let opcode = this.unsigned(1); opcode !== STOP; opcode = this.unsigned(1)) {
      this.step(opcode);
      if (this.stack.length + this.marks.length > MOST_PENDING) throw this.damaged();
      if (this.stored <= LIMITS.pickleValues) continue;
      const limit = `${grouped(LIMITS.pickleValues)} values`;
      throw this.refusal(`more than the limit of ${limit}`);
    }
    if (this.stack.length !== 1 || this.marks.length > 0) throw this.damaged();
    return this.stack[0];
  }

  private step(opcode: number): void {
    const value = this.readValue(opcode);
    if (value !== undefined) {
      this.stack.push(value);
      return;
    }
    switch (opcode) {
      case 0x95: // FRAME only helps a reader to buffer.
        this.advance(8);
        break;
      case 0x28: // MARK
        this.marks.push(this.stack.length);
        break;
      case 0x94: // MEMOIZE
        this.remember(this.memo.length);
        break;
      case 0x71: // BINPUT
        this.remember(this.unsigned(1));
        break;
      case 0x72: // LONG_BINPUT
        this.remember(this.unsigned(4));
        break;
      case 0x73: // SETITEM
        this.setItems(this.take(2));
        break;
      case 0x75: // SETITEMS
        this.setItems(this.takeToMark());
        break;
      case 0x61: // APPEND
        this.append(this.take(1));
        break;
      case 0x65: // APPENDS
        this.append(this.takeToMark());
        break;
      default:
        throw this.unknown(opcode);
    }
  }

  /** The value that an opcode pushes, or nothing if it is another kind of opcode. */
  private readValue(opcode: number): Pickled | undefined {
    switch (opcode) {
      case 0x68: // BINGET
        return this.recall(this.unsigned(1));
      case 0x6a: // LONG_BINGET
        return this.recall(this.unsigned(4));
      case 0x4b: // BININT1
        return this.unsigned(1);
      case 0x4d: // BININT2
        return this.unsigned(2);
      case 0x4a: // BININT
        return this.signed(4);
      case 0x8a: // LONG1
        return this.signed(this.unsigned(1));
      case 0x8c: // SHORT_BINUNICODE
        return this.text(this.unsigned(1));
      case 0x58: // BINUNICODE
        return this.text(this.unsigned(4));
      case 0x8d: // BINUNICODE8
        return this.text(this.unsigned(4) + this.unsigned(4) * 2 ** 32);
      case 0x4e: // NONE
        return null;
      case 0x88: // NEWTRUE
        return true;
      case 0x89: // NEWFALSE
        return false;
      case 0x7d: // EMPTY_DICT
        return this.container(new PickledDict());
      case 0x5d: // EMPTY_LIST
      case 0x29: // EMPTY_TUPLE
        return this.container([]);
      case 0x85: // TUPLE1
        return this.container(this.take(1));
      case 0x86: // TUPLE2
        return this.container(this.take(2));
      case 0x87: // TUPLE3
        return this.container(this.take(3));
      case 0x74: // TUPLE
        return this.container(this.takeToMark());
      default:
        return undefined;
    }
  }

  /** Passes over `length` bytes, and returns where they start. */
  private advance(length: number): number {
    if (length > this.bytes.length - this.at) throw this.refusal('the pickle is cut short');
    this.at += length;
    return this.at - length;
  }

  private unsigned(length: number): number {
    return this.bytes.readUIntLE(this.advance(length), length);
  }

  private signed(length: number): number {
    if (length > MOST_INTEGER_BYTES) throw this.refusal('the pickle holds too large an integer');
    return length === 0 ? 0 : this.bytes.readIntLE(this.advance(length), length);
  }

  private text(length: number): string {
    const start = this.advance(length);
    return this.bytes.toString('utf8', start, start + length);
  }

  private container(value: Pickled[] | PickledDict): Pickled {
    this.stored += 1 + (Array.isArray(value) ? value.length : 0);
    return value;
  }

  private take(count: number): Pickled[] {
    const floor = this.marks.at(-1) ?? 0;
    if (this.stack.length - count < floor) throw this.damaged();
    return this.stack.splice(this.stack.length - count);
  }

  private takeToMark(): Pickled[] {
    const mark = this.marks.pop();
    if (mark === undefined) throw this.damaged();
    return this.stack.splice(mark);
  }

  private setItems(items: readonly Pickled[]): void {
    const dict = this.stack.at(-1);
    if (!(dict instanceof PickledDict) || items.length % 2 !== 0) throw this.damaged();
    for (const item of items) dict.items.push(item);
    this.stored += items.length / 2;
  }

  private append(items: readonly Pickled[]): void {
    const list = this.stack.at(-1);
    if (!Array.isArray(list)) throw this.damaged();
    for (const item of items) list.push(item);
    this.stored += items.length;
  }

  private remember(index: number): void {
    const value = this.stack.at(-1);
    // Python numbers its memo in order, from 0 or from 1.
    if (value === undefined || index > this.memo.length + 1) throw this.damaged();
    this.memo[index] = value;
    this.stored++;
  }

  private recall(index: number): Pickled {
    const value = this.memo.at(index);
    if (value === undefined) throw this.damaged();
    return value;
  }

  private unknown(opcode: number): ReweaveError {
    const name = REFUSED.get(opcode) ?? `0x${opcode.toString(16).padStart(2, '0')}`;
    const cause = `the pickle has the opcode ${name} at byte ${grouped(this.at - 1)}`;
    const reason = 'Only dicts, lists, strings and integers are read, since a pickle can run code';
    return this.refusal(`${cause}. ${reason}`);
  }

  private damaged(): ReweaveError {
    return this.refusal(`the pickle is damaged near byte ${grouped(this.at)}`);
  }

  private refusal(cause: string): ReweaveError {
    return badInput(`${cause}. ${REMEDY}`, { file: this.file });
  }
}
