import { cpSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parseJson } from '../src/base/json.js';
import { Random } from '../src/base/random.js';
import {
  type Description,
  descriptionSchema,
  descriptionText,
} from '../src/families/fabulous/model/description.js';
import { importModel } from '../src/families/fabulous/model/import-model.js';
import { modelOf } from '../src/families/fabulous/model/model-of.js';
import { writeSmallFabric } from './support/fabulous-fabric.js';
import { savedForms, scratch } from './support/files.js';
import { survivesMangling } from './support/mangle.js';
import {
  PIPS,
  BELS,
  SPEC,
  PINS,
  project,
  imported,
  chipWith,
  swap,
  refusal,
  type Edits,
  smallModel,
} from './support/small-model.js';

const { small, textOf, edited, model, description, warnings } = smallModel();

const cutBefore = (mark: string) => (text: string) => text.slice(0, text.lastIndexOf(mark));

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
