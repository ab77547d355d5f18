import { describe, expect, it } from 'vitest';
import { decodeFrames, encodeFrames } from '../src/families/fabulous/model/frames.js';
import { parsePickle, PickledDict } from '../src/families/fabulous/model/pickle.js';
import { parseSpecPickle } from '../src/families/fabulous/model/read-spec.js';
import { pickled, type Plain } from './support/pickle.js';
import {
  project,
  imported,
  chipWith,
  refusal,
  succeedsOrIsRefused,
  hex,
  smallModel,
} from './support/small-model.js';

const { randomBits } = smallModel();

describe('the pickle reader', () => {
  const read = (hexadecimal: string): unknown =>
    parsePickle(Buffer.from(hexadecimal.replaceAll(' ', ''), 'hex'), 'spec.bin');

  // Python's pickles of {9: 'a', 2: ['a', (True, None)], -300: (70000, 2**40, False, ())}.
  it.each([
    '80027d7100284b0958010000006171014b025d7102286801884e867103654ad4feffff284a701101008a060000000000018929747104752e',
    '80037d7100284b0958010000006171014b025d7102286801884e867103654ad4feffff284a701101008a060000000000018929747104752e',
    '8004952e000000000000007d94284b098c0161944b025d94286801884e8694654ad4feffff284a701101008a0600000000000189297494752e',
    '8005952e000000000000007d94284b098c0161944b025d94286801884e8694654ad4feffff284a701101008a0600000000000189297494752e',
  ])('reads what Python writes (%#), in order', (hexadecimal) => {
    const dict = read(hexadecimal);
    expect(dict instanceof PickledDict && [...dict.entries()]).toEqual([
      [9, 'a'],
      [2, ['a', [true, null]]],
      [-300, [70000, 2 ** 40, false, []]],
    ]);
  });

  it.each([
    ['8002 63', /has the opcode GLOBAL at byte 2\. Only dicts, lists, strings and integers/],
    ['8004 8c0161 8c0162 93', /has the opcode STACK_GLOBAL/],
    ['8004 4e 29 52', /has the opcode REDUCE/],
    ['8004 ff', /has the opcode 0xff/],
    ['8004 58ffffffff 61', /the pickle is cut short/],
    ['8004 6805 2e', /the pickle is damaged/],
    ['8004 4e 72ffffffff 2e', /the pickle is damaged/],
    ['8004 4e 4e 4e 73 2e', /the pickle is damaged/],
    ['8006 4e 2e', /not a Python pickle of protocol 2 to 5/],
    ['', /not a Python pickle/],
  ])('refuses %j', (hexadecimal, message) => {
    expect(refusal(() => read(hexadecimal))).toMatch(message);
  });

  const specOf = (tiles: [string, Plain][]): Buffer =>
    pickled(new Map([['TileSpecs', new Map(tiles)]]), 2);

  it('refuses each cut, and survives each changed byte', () => {
    const bytes = specOf([['X0Y0', new Map([['A.B', new Map([[3, '1']])]])]]);
    for (let at = 0; at < bytes.length; at++) {
      refusal(() => parseSpecPickle(bytes.subarray(0, at), 'spec.bin'));
      for (const byte of [0, 0x28, 0x2e, 0x4e, 0x5d, 0x61, 0x68, 0x74, 0x75, 0x85, 0x94])
        succeedsOrIsRefused(() => parseSpecPickle(Buffer.from(bytes).fill(byte, at, at + 1), ''));
    }
  });

  it('does not expand shared values, nor follow one into itself', () => {
    const features = new Map<Plain, Plain>();
    for (let index = 0; index < 2000; index++) features.set(`A.F${index}`, features);
    const tiles = Array.from({ length: 2000 }, (_, y): [string, Plain] => [`X0Y${y}`, features]);
    expect(refusal(() => parseSpecPickle(specOf(tiles), ''))).toMatch(/more than the limit/);
    expect(refusal(() => parseSpecPickle(specOf(tiles.slice(0, 1)), ''))).toMatch(
      /"A.F0" of X0Y0 is not a dict of bits and levels/,
    );
  });

  it('takes __proto__ as any other name', () => {
    const bytes = specOf([['X0Y0', new Map([['__proto__', new Map([[3, '1']])]])]]);
    const features = parseSpecPickle(bytes, '').tiles.get('X0Y0');
    expect(features?.get('__proto__')).toEqual({ bits: [3], values: [1] });
    expect(Object.prototype).not.toHaveProperty('bits');
  });

  it("puts ArchSpecs above the chip's framing", () => {
    const archSpecs = { MaxFramesPerCol: 24, DesyncBit: 25, SyncHeaderHex: '00000000cafef00d' };
    const folder = project({
      spec: 'pickle',
      archSpecs: { ...archSpecs, IncludeBorderRows: true },
    });
    const other = imported(folder, chipWith({ framing: { hasBorderRows: false } }));
    expect(other.bitsPerTile).toBe(24 * 32);
    const bits = randomBits(1, other);
    const bytes = encodeFrames(other, bits);
    expect(hex(bytes)).toMatch(/^00000000cafef00d00000001.*02000000$/);
    expect(hex(decodeFrames(other, bytes, ''))).toBe(hex(bits));
    const fewer = project({ spec: 'pickle', archSpecs: { FrameSelectWidth: 4 } });
    expect(refusal(() => imported(fewer))).toMatch(/its FrameSelectWidth is not 5/);
    const wide = project({ spec: 'pickle', archSpecs: { FrameBitsPerRow: 64 } });
    expect(refusal(() => imported(wide))).toMatch(
      /cannot use the FrameBitsPerRow of its ArchSpecs/,
    );
  });
});
