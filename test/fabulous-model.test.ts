import { cpSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ReweaveError } from '../src/base/errors.js';
import { parseJson } from '../src/base/json.js';
import { Random } from '../src/base/random.js';
import {
  type Description,
  descriptionSchema,
  descriptionText,
} from '../src/families/fabulous/model/description.js';
import { parseFasm, writeFasm } from '../src/families/fabulous/model/fasm.js';
import { decodeFrames, encodeFrames, loadFrames } from '../src/families/fabulous/model/frames.js';
import { importModel } from '../src/families/fabulous/model/import-model.js';
import { modelOf } from '../src/families/fabulous/model/model-of.js';
import type { Model } from '../src/families/fabulous/model/model.js';
import { parsePickle, PickledDict } from '../src/families/fabulous/model/pickle.js';
import { parseSpecPickle } from '../src/families/fabulous/model/read-spec.js';
import { usedBits } from '../src/families/fabulous/model/used-bits.js';
import { type SmallFabricOptions, writeSmallFabric } from './support/fabulous-fabric.js';
import { fileWith, readJsonFile, savedForms, scratch } from './support/files.js';
import { survivesMangling } from './support/mangle.js';
import { pickled, type Plain } from './support/pickle.js';
import { forSeeds } from './support/properties.js';

const PIPS = '.FABulous/pips.txt';
const BELS = '.FABulous/bel.v2.txt';
const SPEC = 'bitStreamSpec.csv';
const PINS = 'constraints.pcf';

type Edits = Record<string, (text: string) => string | Buffer>;

function project(options?: SmallFabricOptions): string {
  const folder = scratch('small');
  writeSmallFabric(folder, options);
  return folder;
}

const small = project();
const textOf = (name: string, folder = small): string => readFileSync(join(folder, name), 'utf8');

/** A copy of the small fabric with some files changed. */
function edited(edits: Edits = {}): string {
  const folder = scratch('small');
  cpSync(small, folder, { recursive: true });
  for (const [name, edit] of Object.entries(edits))
    writeFileSync(join(folder, name), edit(textOf(name)));
  return folder;
}

const imported = (folder: string, chip = 'tiny-tapeout'): Model =>
  modelOf(importModel(folder, chip).description);
const chipWith = (changes: object): string =>
  fileWith(
    'chip.json',
    JSON.stringify({ ...readJsonFile('arch/chips/tiny-tapeout.json'), ...changes }),
  );
const swap = (old: string | RegExp, now: string) => (text: string) => text.replace(old, now);
const cutBefore = (mark: string) => (text: string) => text.slice(0, text.lastIndexOf(mark));

/** The message of the bad input that `action` must end in. */
function refusal(action: () => unknown): string {
  try {
    action();
  } catch (error) {
    if (error instanceof ReweaveError && error.code === 'bad-input') return error.message;
    throw error;
  }
  throw new Error('it was not refused');
}

function succeedsOrIsRefused(action: () => unknown): void {
  try {
    action();
  } catch (error) {
    if (!(error instanceof ReweaveError) || error.code !== 'bad-input') throw error;
  }
}

/** What the users of a model rely on, checked the slow way. */
function expectSound({ pips, bels }: Model): void {
  const addresses = bels.flatMap((bel) => [...bel.features.values()]);
  const bySink = new Map<string, Model['pips']>();
  for (const pip of pips) bySink.set(pip.to, [...(bySink.get(pip.to) ?? []), pip]);
  for (const [wire, inputs] of bySink) {
    addresses.push(...inputs[0].addresses);
    const isOneMux =
      new Set(inputs.map((pip) => pip.addresses.join())).size === 1 &&
      new Set(inputs.map((pip) => pip.values.join())).size === inputs.length;
    if (!isOneMux || inputs[0].addresses.length > 8) throw new Error(`${wire} is no MUX`);
    for (let back = inputs[0], steps = 0; back?.addresses.length === 0; steps++) {
      if (steps > pips.length) throw new Error(`${wire} is on a loop`);
      back = bySink.get(back.from)?.[0] as typeof back;
    }
  }
  expect(new Set(addresses).size).toBe(addresses.length);
}

const { description, warnings } = importModel(small, 'tiny-tapeout');
const model = modelOf(description);
const noBits = (): Uint8Array => new Uint8Array(model.tiles.length * model.bitsPerTile);
const hex = (bytes: Uint8Array): string => Buffer.from(bytes).toString('hex');

function randomBits(seed: number, of = model): Uint8Array {
  const random = new Random(seed);
  return usedBits(of).map((used) => used & random.bit());
}

describe('import', () => {
  it('gives the grid, the pips and the BELs', () => {
    expect(warnings).toEqual([]);
    expect(model).toMatchObject({ name: 'small', columns: 4, rows: 4, bitsPerTile: 640 });
    expect(model.tiles[6]).toEqual({ name: 'X2Y1', x: 2, y: 1 });
    const listed = textOf(PIPS).match(/^X.*/gm) ?? [];
    const expected = listed.map((line) => {
      const [tile, from, toTile, to, , name] = line.split(',');
      return `${tile}.${name} ${tile}.${from} ${toTile}.${to} 400`;
    });
    const found = model.pips.map((pip) => `${pip.feature} ${pip.from} ${pip.to} ${pip.delayPs}`);
    expect(found.sort()).toEqual(expected.sort());
    const cell = model.bels.find((bel) => bel.tile === 'X1Y1' && bel.letter === 'A');
    expect(cell?.inputs.get('I2')).toBe('X1Y1.LA_I2');
    expect(cell?.features.get('INIT[0]')).toBe(5 * 640 + 31);
    expectSound(model);
  });

  it("keeps the spec's order of a MUX's bits, also across frames", () => {
    const pip = model.pips.find(({ feature }) => feature === 'X1Y1.E1END0.LA_I0');
    expect(pip).toMatchObject({ addresses: [3212, 3211, 3210], values: [1, 0, 0] });
    const frameCount = (addresses: readonly number[]): number =>
      new Set(addresses.map((address) => address >> 5)).size;
    expect(model.pips.some(({ addresses }) => frameCount(addresses) > 1)).toBe(true);
  });

  it("takes the pads in the chip's order, and ignores other names", () => {
    const reversed = (text: string): string =>
      `set_io all[0] X1Y1/A\nset_frequency clk 10\n${text.split('\n').reverse().join('\n')}`;
    expect(imported(edited({ [PINS]: reversed })).pads).toEqual(model.pads);
    expect(model.pads.map(({ pin }) => pin).join(' ')).toBe(
      'clk rst_n ui[0] ui[1] ui[2] ui[3] ui[4] uo[0] uo[1] uo[2] uo[3] uio[0] uio[1] uio[2]',
    );
    expect(model.pads[1]).toEqual({ bel: 'X1Y3.B', pin: 'rst_n', direction: 'input', held: 1 });
    expect(model.pads[7]).toMatchObject({ direction: 'output', readsBack: 0 });
  });

  it('ties constants, and the carry only where nothing drives it', () => {
    const carries = [...model.tied].filter(([wire]) => wire.endsWith('CI0'));
    expect(Object.fromEntries(carries)).toEqual({ 'X1Y2.CI0': 0, 'X2Y2.CI0': 0 });
    expect(model.tied.get('X1Y1.VCC0')).toBe(1);
    expect(importModel(small, chipWith({ ties: [] })).warnings).toEqual([
      '2 wires undriven in the model (X1Y2.CI0, X2Y2.CI0): taken as unknown.',
    ]);
  });

  it('takes pads by BEL with no pin file, and quiet pins by type and port', () => {
    const folder = edited();
    rmSync(join(folder, PINS));
    const pads = [{ bel: 'X0Y1/B', direction: 'both' }];
    const chip = chipWith({ pads, quiet: [{ type: 'GBUF', port: 'IN', level: 1 }] });
    const result = importModel(folder, chip);
    expect(result.warnings).toEqual([expect.stringMatching(/^13 pads with no pin on this chip/)]);
    const other = modelOf(result.description);
    expect(other.pads).toEqual([{ bel: 'X0Y1.B', pin: 'X0Y1.B', direction: 'both' }]);
    expect(Object.fromEntries(other.quiet)).toEqual({ 'X0Y3.GBUF_A_IN': 1, 'X0Y3.GBUF_B_IN': 1 });
  });

  it('has a fingerprint that never changes with the format, the order, names or delays', () => {
    expect(model.fingerprint).toBe('15ca220e9398dd03');
    expect(importModel(project({ spec: 'pickle' }), 'tiny-tapeout').description).toEqual(
      description,
    );
    const shuffled = (text: string): string =>
      new Random(1).shuffle(text.replace(',8,', ',2.5,').split('\n')).join('\n');
    const other = imported(edited({ [PIPS]: shuffled }), chipWith({ name: 'other' }));
    expect(other.fingerprint).toBe(model.fingerprint);
    expect(other.pips.filter((pip) => pip.delayPs === 125)).toHaveLength(1);
  });

  it('has a fingerprint that changes with the meaning of a bit or a pad', () => {
    const others = [
      imported(edited({ [SPEC]: swap('A.EN_REG,{31', 'A.EN_REG,{600') })),
      imported(small, chipWith({ cellPriority: 'enable' })),
      imported(small, chipWith({ padDrivesAt: 0 })),
      imported(small, chipWith({ ties: [] })),
      imported(edited({ [PINS]: cutBefore('set_io') })),
    ];
    expect(new Set([model, ...others].map(({ fingerprint }) => fingerprint)).size).toBe(6);
  });

  it('reads files as editors and spreadsheets save them', () => {
    for (const form of ['crlf', 'UTF-16 LE', 'byte-order mark', 'no final newline']) {
      const save = (text: string): Buffer => savedForms(text.replaceAll('\r', ''))[form];
      const folder = edited({ [PIPS]: save, [BELS]: save, [SPEC]: save, [PINS]: save });
      expect(imported(folder).fingerprint).toBe(model.fingerprint);
    }
    const spreadsheet = (text: string): string =>
      text.replace(/^([\w.[\]]+),/gm, '$1;').replace(/^X\dY\d/gm, '"$&";');
    expect(imported(edited({ [SPEC]: spreadsheet })).fingerprint).toBe(model.fingerprint);
  });

  it('finds files in odd places, past copies, links and skipped folders', () => {
    const top = scratch('repository');
    const folder = join(top, 'a', 'b');
    cpSync(small, join(folder, 'fabric'), { recursive: true });
    renameSync(join(folder, 'fabric/.FABulous'), join(folder, 'fabric/npnroutput'));
    renameSync(join(folder, 'fabric', PINS), join(top, PINS));
    cpSync(join(folder, 'fabric'), join(folder, 'copy'), { recursive: true });
    writeSmallFabric(join(folder, 'node_modules'), { columns: 1 });
    symlinkSync(folder, join(folder, 'up'));
    symlinkSync('self', join(folder, 'self'));
    expect(imported(folder)).toMatchObject({ name: 'b', fingerprint: model.fingerprint });
  });

  it('lists the fabrics of a folder that has several', () => {
    const folder = scratch('two');
    cpSync(small, join(folder, 'one'), { recursive: true });
    writeSmallFabric(join(folder, 'two'), { columns: 1 });
    expect(refusal(() => imported(folder))).toMatch(
      /it holds 2 different fabrics: .*one.*pips.txt, .*two.*pips.txt\. Name a folder that/,
    );
    const moved = edited({ [SPEC]: swap('A.EN_REG,{31', 'A.EN_REG,{600') });
    cpSync(moved, join(folder, 'two'), { recursive: true });
    expect(refusal(() => imported(folder))).toMatch(/2 different fabrics: .*bitStreamSpec.csv, /);
  });

  it('says which file is missing', () => {
    const without = (name: string): string => {
      const folder = edited();
      rmSync(join(folder, name));
      return folder;
    };
    expect(refusal(() => imported(without(PIPS)))).toMatch(/no pips.txt is under this folder/);
    expect(refusal(() => imported(without(SPEC)))).toMatch(/no bitStreamSpec.bin or bitStream/);
    expect(refusal(() => imported(without(PINS)))).toMatch(/no constraints.pcf is under this/);
    const old = without(BELS);
    writeFileSync(join(old, 'bel.txt'), 'X1Y1,X1,Y1,A,FABULOUS_LC,LA_I0\n');
    expect(refusal(() => imported(old))).toMatch(/bel.txt: only this older file is here, and/);
    expect(refusal(() => imported(scratch('none')))).toMatch(/no such file or folder/);
    expect(refusal(() => imported(join(small, PINS)))).toMatch(/it is a file\. Name the folder/);
    expect(refusal(() => imported(small, 'tiny-tapout'))).toMatch(/Did you mean tiny-tapeout\?/);
  });

  const wider = project({ columns: 3 });
  it.each<[string, Edits[string], RegExp]>([
    [PIPS, () => '', /pips.txt: it has no pips/],
    [PIPS, cutBefore(',8,'), /pips.txt:\d+: expected tile,wire,tile,wire,delay,name, but found/],
    [PIPS, cutBefore('X2Y3,GBUF_END1'), /pips.txt:\d+: it ends without 2 features of the spec/],
    [PIPS, () => textOf(PIPS, wider), /pips.txt:\d+: the pip X\S+ is not in .*another fabric's/],
    [PIPS, (text) => `${text}X1Y1,GND0,X1Y1,CO0,8,LD_Co.CO0`, /names another pip on line \d+/],
    [BELS, cutBefore('BelEnd'), /bel.v2.txt:\d+: X1Y3.B has no BelEnd, so the file is cut short/],
    [BELS, cutBefore('BelBegin'), /bel.v2.txt:\d+: it ends without 3 features .*"X1Y3.B.EN_REG"/],
    [BELS, swap('CFG,FF', 'CFG,GG'), /bel.v2.txt:\d+: the feature X1Y1.A.GG is not in/],
    [BELS, swap('I,EN,', 'X,EN,'), /bel.v2.txt:6: expected a port, a feature, GlobalClk or BelEnd/],
    [BELS, swap('X1Y0,B,', 'X1Y0,A,'), /a second BEL is named X1Y0.A/],
    [BELS, swap('X1Y0.B_OUT', 'X1Y0.A_OUT'), /two ports drive X1Y0.A_OUT/],
    [BELS, () => 'X1Y1,X1,Y1,A,FABULOUS_LC\n', /:1: this is the format of the older bel.txt/],
    [SPEC, cutBefore('X2Y3'), /pips.txt:\d+: the pip X\S+ is not in .*bitStreamSpec.csv/],
    [SPEC, cutBefore("'1'"), /bitStreamSpec.csv:\d+: expected a tile, or feature/],
    [SPEC, swap('A.EN_REG,{31', 'A.EN_REG,{640'), /csv:7: bit 640 of X1Y0 lies past its 20 frames/],
    [SPEC, swap('A.EN_REG,{31', 'A.EN_REG,{30'), /has bit 30, which another feature has too/],
    [SPEC, (text) => `${text}X32Y0\n`, /X32Y0 is past the limit of 32 columns and 256 rows/],
    [PINS, swap('X1Y3/A', 'X1Y1/A'), /pcf:1: X1Y1.A is not a pad, but a FABULOUS_LC\. Correct/],
    [PINS, swap('X1Y3/A', 'X9Y1/A'), /pcf:1: "X9Y1.A" is not a pad: this fabric has no such BEL/],
    [PINS, swap('X1Y3/B', 'X1Y3/A'), /pcf:2: X1Y3.A is both clk and rst_n/],
    [PINS, swap('ui[2]', 'ux[2]'), /it gives no pad for the chip's pin ui\[2\]/],
    [PINS, swap('ui[2]', 'ui[1]'), /pcf:5: ui\[1\] has another pad on line 4/],
    [PINS, swap(' X1Y3/A', ''), /pcf:1: expected set_io PIN BEL/],
  ])('refuses a bad %s (%#)', (name, edit, message) => {
    expect(refusal(() => imported(edited({ [name]: edit })))).toMatch(message);
  });

  it('refuses a BEL file that is cut before a BEL with no features', () => {
    const boot = 'BelBegin,X3Y3,A,WARMBOOT,\nO,RESET,X3Y3.RESET\nBelEnd\n';
    const withBoot = (bels: Edits[string]): string =>
      edited({
        [PIPS]: (text) => `${text}X3Y3,RESET,X3Y3,OUT,8,RESET.OUT\n`,
        [SPEC]: (text) => `${text}RESET.OUT,{}\n`,
        [BELS]: bels,
      });
    expect(importModel(withBoot(swap(/$/, boot)), 'tiny-tapeout').warnings).toEqual([]);
    expect(refusal(() => imported(withBoot(cutBefore('#Tile_X3Y3'))))).toMatch(
      /it ends before the BEL that drives X3Y3.RESET, so it is cut short/,
    );
  });

  it.each<[object, RegExp]>([
    [{ version: 2 }, /newer than this release reads/],
    [{ pads: [{ direction: 'both' }] }, /pads.0: needs a pin or a bel/],
    [{ pads: [{ pin: 'clk', direction: 'both', held: 1 }] }, /only an input can be held/],
    [
      { pads: [{ bel: 'X0Y3.A', direction: 'both' }] },
      /chip.json: X0Y3.A is not a pad, but a GBUF/,
    ],
    [{ framing: {} }, /X1Y0 has bits, but the framing leaves out the top and bottom rows/],
    [{ framing: { desyncBit: 3 } }, /the desync bit, 3, is also the bit of one of the 20 frames/],
  ])('refuses a chip with %j', (changes, message) => {
    expect(refusal(() => imported(small, chipWith(changes)))).toMatch(message);
  });

  /** Adds pips to the last tile, which is empty. Each is `FROM TILE TO BITS`. */
  const withPips = (pips: readonly string[]): string => {
    const fields = pips.map((pip) => pip.split(' '));
    const lines = fields.map(([from, tile, to]) => `X3Y3,${from},${tile},${to},8,${from}.${to}\n`);
    const entries = fields.map(([from, , to, bits = '']) => `${from}.${to},"{${bits}}"\n`);
    return edited({ [PIPS]: swap(/$/, lines.join('')), [SPEC]: swap(/$/, entries.join('')) });
  };
  it.each<[string[], RegExp]>([
    [['GND0 X4Y3 P', 'GND0 X3Y-1 Q'], /^2 pips leading off the grid \(X3Y3.GND0.P, /],
    [['GND0 X3Y3 P', 'VCC0 X3Y3 P'], /^1 pip into a wire that has another driver \(X3Y3.VCC0.P\)/],
    [['GND0 X3Y3 P', 'VCC0 X3Y3 P 0:1'], /another driver \(X3Y3.GND0.P\)/],
    [['GND0 X1Y1 LA_O'], /another driver \(X3Y3.GND0.LA_O\)/],
    [['GND0 X3Y3 P 0:1,1:0', 'VCC0 X3Y3 P 1:0,0:1'], /^1 pip with the code of another input/],
    [['GND0 X3Y3 P 0:1', 'VCC0 X3Y3 P 1:1,0:0'], /^1 pip with fewer bits than the rest/],
    [['GND0 X3Y3 P 0:1,1:0,2:0,3:0,4:0,5:0,6:0,7:0,8:0'], /too many select bits \(X3Y3.P\)/],
    [['GND0 X3Y3 P 0:1', 'GND0 X3Y3 Q 0:1'], /whose bits have another use \(X3Y3.Q\)/],
    [['P X3Y3 Q', 'Q X3Y3 P'], /^1 wire on a loop of plain wires/],
    [['P X3Y3 Q'], /^1 wire undriven in the model \(X3Y3.P\): taken as unknown\.$/],
  ])('warns of %j, and goes on', (pips, warning) => {
    const result = importModel(withPips(pips), 'tiny-tapeout');
    expect(result.warnings[0]).toMatch(warning);
    expectSound(modelOf(result.description));
  });

  it("keeps a pip's own name, and takes a repeated line once", () => {
    const folder = edited({
      [PIPS]: (text) => text.replace('8,LD_Co.CO0', '8,carry.out').replace(/^X.*\n/m, '$&$&'),
      [SPEC]: swap('LD_Co.CO0', 'carry.out'),
    });
    const { pips } = imported(folder);
    expect(pips).toHaveLength(model.pips.length);
    expect(pips.find(({ to }) => to === 'X1Y1.CO0')?.feature).toBe('X1Y1.carry.out');
  });

  it.each([PIPS, BELS, SPEC, PINS])('survives a mangled %s', async (name) => {
    const folder = project({ columns: 1, rows: 1 });
    const read = (mangled: string): void => {
      writeFileSync(join(folder, name), mangled);
      expectSound(imported(folder));
    };
    await survivesMangling(textOf(name, folder), read, 25);
  });
});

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

describe('a description', () => {
  it('reads back as it was written, and shares the types of tiles that are alike', () => {
    expect(parseJson(descriptionText(description), '', descriptionSchema)).toEqual(description);
    const { grid } = importModel(project({ columns: 3, rows: 3 }), 'tiny-tapeout').description;
    expect(grid[1][1]).toBe(grid[2][3]);
  });

  const logic = (damaged: Description): Description['tileTypes'][number] =>
    damaged.tileTypes[damaged.grid[1][1]];
  it.each<[(damaged: Description) => unknown, RegExp]>([
    [(damaged) => (damaged.grid[0][0] = 99), /X0Y0 has no type/],
    [(damaged) => damaged.grid[1].pop(), /its rows differ in length/],
    [(damaged) => (damaged.grid = []), /grid: /],
    [(damaged) => (damaged.pads[0].bel = 'X0Y0.Z'), /the pad X0Y0.Z has no BEL/],
    [(damaged) => damaged.pads.push(damaged.pads[0]), /the pad X1Y3.A is listed twice/],
    [(damaged) => (damaged.framing.framesPerColumn = 1), /lies past a tile's frames/],
    [(damaged) => (damaged.framing.hasBorderRows = false), /in a row that frames leave out/],
    [(damaged) => logic(damaged).sinks.push({ to: 'P', from: ['A', 'B'] }), /do not match its/],
    [(damaged) => logic(damaged).sinks.push({ to: 'P', from: ['A'], bits: [31] }), /two uses/],
    [(damaged) => logic(damaged).sinks.push({ to: 'LA_O', from: ['A'] }), /two drivers/],
    [(damaged) => logic(damaged).sinks.push({ to: 'P', from: ['P'] }), /loop through X1Y1.P/],
    [(damaged) => logic(damaged).sinks.push({ to: 'P', from: ['A'], offset: [9, 0] }), /off the/],
  ])('is refused when damaged (%#)', (damage, message) => {
    const damaged = structuredClone(description);
    damage(damaged);
    const found = refusal(() => modelOf(damaged, 'fabric.json'));
    expect(found).toMatch(/^fabric.json: /);
    expect(found).toMatch(message);
  });

  it('is refused before it expands past the limit', () => {
    const sinks = Array.from({ length: 1000 }, (_, index) => ({ to: `P${index}`, from: ['GND0'] }));
    const grid = Array.from({ length: 256 }, () => Array<number>(32).fill(0));
    const huge = { ...description, grid, tileTypes: [{ sinks, bels: [] }] };
    expect(refusal(() => modelOf(huge))).toMatch(/more than the limit of 1,500,000/);
  });

  it('survives mangling', async () => {
    const text = descriptionText(
      importModel(project({ columns: 1, rows: 1 }), 'tiny-tapeout').description,
    );
    const read = (mangled: string): void =>
      expectSound(modelOf(parseJson(mangled, '', descriptionSchema)));
    await survivesMangling(text, read, 100);
  });
});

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
