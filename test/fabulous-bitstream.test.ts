import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Random } from '../src/base/random.js';
import { parseFasm, writeFasm } from '../src/families/fabulous/model/fasm.js';
import { decodeFrames, encodeFrames, loadFrames } from '../src/families/fabulous/model/frames.js';
import { usedBits } from '../src/families/fabulous/model/used-bits.js';
import { type SmallFabricOptions } from './support/fabulous-fabric.js';
import { survivesMangling } from './support/mangle.js';
import { forSeeds } from './support/properties.js';
import {
  BELS,
  SPEC,
  project,
  imported,
  swap,
  refusal,
  succeedsOrIsRefused,
  hex,
  smallModel,
} from './support/small-model.js';

const { small, textOf, edited, model, noBits, randomBits } = smallModel();

describe('a bitstream', () => {
  const HEADER_BYTES = 20;
  const FRAME_BYTES = 20;
  const bits = randomBits(7);
  const whole = encodeFrames(model, bits);
  const header = whole.subarray(0, HEADER_BYTES);
  const desync = whole.subarray(-4);
  const frames = Array.from({ length: 80 }, (_, index) =>
    whole.subarray(HEADER_BYTES + index * FRAME_BYTES).subarray(0, FRAME_BYTES),
  );
  const words = (text: string): Buffer => Buffer.from(text.replaceAll(' ', ''), 'hex');
  const decoded = (...parts: Buffer[]): string =>
    hex(decodeFrames(model, Buffer.concat(parts), 'top.bit'));

  it.each(['counter', 'adder'])('of the %s follows from its FASM', (name) => {
    const parsed = parseFasm(model, textOf(`designs/${name}.fasm`), name);
    const bytes = readFileSync(join(small, `designs/${name}.bit`));
    expect(hex(encodeFrames(model, parsed.bits))).toBe(hex(bytes));
    expect(decoded(bytes)).toBe(hex(parsed.bits));
  });

  it('decodes and loads to the bits that were encoded', () =>
    forSeeds(20, (seed) => {
      const wanted = randomBits(seed);
      const bytes = encodeFrames(model, wanted);
      const loaded = randomBits(seed + 1);
      loadFrames(model, bytes, loaded);
      expect([decoded(bytes), hex(loaded)]).toEqual([hex(wanted), hex(wanted)]);
    }));

  it('may have any order, masks, padding and no desync word', () => {
    const shuffled = new Random(1).shuffle([...frames]);
    expect(decoded(header, ...shuffled)).toBe(hex(bits));
    expect(decoded(Buffer.alloc(8, 0xff), whole, desync, Buffer.alloc(33, 0xff))).toBe(hex(bits));
    expect(decoded(header, ...frames, Buffer.alloc(1001))).toBe(hex(bits));
    const clear = ['00', '08', '10', '18'].map((column) =>
      words(`${column}0fffff`.padEnd(40, '0')),
    );
    const withOnes = frames.filter((frame) => frame.subarray(4).some((byte) => byte > 0));
    expect(decoded(header, ...clear, ...withOnes, desync)).toBe(hex(bits));
  });

  const blankOf = (options: SmallFabricOptions): Buffer => {
    const other = imported(project(options));
    return encodeFrames(other, new Uint8Array(other.tiles.length * other.bitsPerTile));
  };
  it.each<[Buffer[], RegExp]>([
    [[], /^top.bit: not a FABulous bitstream: it has no sync word, FAB0FAB1\./],
    [[Buffer.alloc(1), whole], /not on a 32-bit boundary\. Remove 1 byte from its start/],
    [[whole.subarray(0, 1010)], /it is cut short, in the frame at byte 1,000\./],
    [[header], /cut short, or a partial bitstream: it writes 0 of the 80 frames/],
    [[header, ...frames.slice(1), desync], /it is a partial bitstream: it writes 79 of the 80/],
    [[whole, words('12345678')], /data follows its desync word, from byte 1,624/],
    [[header, words('00200000'.padEnd(40, '0')), ...frames], /byte 20 is not a frame's address/],
    [
      [blankOf({ rows: 3 })],
      /its frames have 5 rows, and those of small have 4\. It is for another/,
    ],
    [[blankOf({ rows: 1 })], /its frames have 3 rows/],
    [[blankOf({ columns: 3 })], /it has 5 columns, and small has 4\. It is for another fabric/],
    [[blankOf({ columns: 1 })], /it has 3 columns, and small has 4\. It is for another fabric/],
    [
      [header, ...frames, words('18000001 00000004'.padEnd(41, '0'))],
      /it sets bit 2 of frame 0 in X3Y3, where small has none/,
    ],
  ])('is refused (%#)', (parts, message) => {
    expect(refusal(() => decoded(...parts))).toMatch(message);
  });

  it('loads in part, and only whole frames between a sync and a desync word', () => {
    const loadedBy = (...parts: Buffer[]): string => {
      const into = noBits();
      loadFrames(model, Buffer.concat(parts), into);
      return hex(into);
    };
    const isInFrame20 = (address: number): boolean =>
      Math.floor(address / 640) % 4 === 1 && address % 640 < 32;
    const wanted = hex(bits.map((bit, address) => (isInFrame20(address) ? bit : 0)));
    expect(loadedBy(frames[21], header, frames[20], desync, frames[22])).toBe(wanted);
    expect(loadedBy(header, desync, header, frames[20], frames[21].subarray(0, 19))).toBe(wanted);
  });

  it('never makes a load throw, whatever its bytes', () =>
    forSeeds(100, (seed) => {
      const random = new Random(seed);
      const bytes = Buffer.from(whole.subarray(0, random.below(2 * whole.length)));
      for (let count = 0; count < 20; count++) bytes[random.below(bytes.length)] = random.word();
      const into = noBits();
      loadFrames(model, bytes, into);
      expect(into.every((bit, address) => bit <= usedBits(model)[address])).toBe(true);
      succeedsOrIsRefused(() => decoded(bytes));
    }));
});

describe('FASM', () => {
  const bitsOf = (text: string, of = model): string => hex(parseFasm(of, text, 'top.fasm').bits);
  const counter = textOf('designs/counter.fasm');

  it('names nets by their comments, and counts each pip with bits once', () => {
    const { netNames, muxPips } = parseFasm(model, counter, '');
    expect(netNames.get('X0Y3.GBUF_A_IN')).toBe('clk');
    expect(netNames.get('X1Y1.LA_CLK')).toBe('clk_buffered');
    const lines = new Set(counter.split('\n'));
    const listed = model.pips.filter((pip) => pip.addresses.length > 0 && lines.has(pip.feature));
    expect(muxPips).toBe(listed.length);
    expect(parseFasm(model, `${counter}X2Y2.E1END0.LA_I0\n`, '').netNames).toEqual(netNames);
    expect(parseFasm(model, counter + counter, '').muxPips).toBe(muxPips);
  });

  it.each([
    "X1Y1.A.INIT[15:0] = 16'b0000_0000_0001_0101",
    "X1Y1.A.INIT[15:0]='h15 # a comment",
    "X1Y1.A.INIT[7:0] = 8'o25",
    'X1Y1.A.INIT[15:0] = 21 { note = "a # and a }" }',
    'X1Y1.A.INIT[0]\r\n\tX1Y1.A.INIT[4:2] = 3\'d5\nX1Y1.A.FF = 0\nX1Y1.E1END0.LA_I0 = 1\'b0\n{ a = "b" }',
  ])('reads %j', (text) => {
    expect(bitsOf(text)).toBe(bitsOf('X1Y1.A.INIT\nX1Y1.A.INIT[2]\nX1Y1.A.INIT[4] = 1'));
    expect(bitsOf(text)).not.toBe(hex(noBits()));
  });

  it.each([
    ['\nX1Y1.A.FFF', /^top.fasm:2: unknown feature "X1Y1.A.FFF"\. Did you mean X1Y1.A.FF\?/],
    ['# nothing\n', /^top.fasm: it lists no features/],
    ['X9Y1.A.FF', /The tiles of small run from X0Y0 to X3Y3/],
    ['X1Y1.A.INIT[99999999999:0] = 0', /unknown feature "X1Y1.A.INIT\[16\]"/],
    ['X1Y1.A.INIT[0:15] = 1', /has a wrong range/],
    ['X1Y1.A.INIT[3:0] = 16', /"16" does not fit in 4 bits/],
    ["X1Y1.A.INIT[3:0] = 4'b0120", /is not a value/],
    ['X1Y1.A.INIT[3:0] =', /expected a feature, such as/],
    ['X1Y1.A.FF { a = "', /the annotation does not end/],
    ['X1Y1.N1END0.LA_I0\nX1Y1.E1END0.LA_I0', /:2: .* contradicts X1Y1.N1END0.LA_I0 on line 1/],
    ['X1Y1.N1END0.LA_I0\n# bits with no feature: X1Y1 12', /:2: these bits contradict X1Y1.N1/],
    ['# bits with no feature: X3Y3 1', /small has no bit "1" in "X3Y3"/],
    ['# Reweave FASM, version 2', /format version 2 is newer than this release reads/],
  ])('refuses %j', (text, message) => {
    expect(refusal(() => bitsOf(text))).toMatch(message);
  });

  it('survives mangling', () => survivesMangling(counter, (mangled) => bitsOf(mangled)));

  it('writes any bits so that they read back, spare codes too', () =>
    forSeeds(20, (seed) => {
      const bits = randomBits(seed);
      const { text, muxPips } = writeFasm(model, bits, []);
      expect(text).toContain('# bits with no feature: ');
      const parsed = parseFasm(model, text, '');
      expect([hex(parsed.bits), parsed.muxPips]).toEqual([hex(bits), muxPips]);
    }));

  it('reads back a blank design', () => {
    expect(bitsOf(writeFasm(model, noBits(), []).text)).toBe(hex(noBits()));
  });

  it("lists each net's pips, code 0 too, and keeps its name in the comment", () => {
    const { bits, netNames, muxPips } = parseFasm(model, counter, '');
    const nets = [...new Set(netNames.values())].map((name) => ({
      name,
      pips: model.pips.filter(
        (pip) => netNames.get(pip.to) === name && counter.includes(`${pip.feature}\n`),
      ),
    }));
    const written = writeFasm(model, bits, nets);
    expect(written.text.split('\n')[0]).toBe('# Reweave FASM, version 1');
    expect(written.muxPips).toBe(muxPips);
    expect(parseFasm(model, written.text, '').netNames).toEqual(netNames);

    const odd = writeFasm(model, bits, [{ name: 'a\nX2Y2.A.FF', pips: model.pips }]).text;
    expect(odd).toContain("# routing for net 'a?X2Y2.A.FF'");
    expect(bitsOf(odd)).toBe(hex(bits));
  });

  it("reads both spellings of I0mux, and writes the fabric's own", () => {
    const respell = swap(/I0mux/g, 'IOmux');
    const old = imported(edited({ [BELS]: respell, [SPEC]: respell }));
    const { bits } = parseFasm(old, 'X1Y1.A.I0mux', '');
    expect(bitsOf('X1Y1.A.IOmux', old)).toBe(hex(bits));
    expect(writeFasm(old, bits, []).text).toContain('\nX1Y1.A.IOmux\n');
  });
});
