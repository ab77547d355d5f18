// Pin files, fault lists, diagnoses, fabrics and plans, as people write and save them.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { PinFile } from '../src/families/island/build/pin-file.js';
import { readArchitecture } from '../src/families/island/fabric/architecture.js';
import { padName } from '../src/families/island/fabric/island.js';
import { loadIsland } from '../src/families/island/fabric/load.js';
import { readPlan } from '../src/families/island/plans/plan.js';
import { Obstacles } from '../src/families/island/pnr/obstacles.js';
import { faultsToAvoid } from '../src/files/fault-list.js';
import { build } from '../src/index.js';
import { readBlif } from '../src/netlist/read-blif.js';
import { simplify } from '../src/netlist/simplify.js';
import { Design } from '../src/pnr/design.js';
import { randomDesign, runOnChip } from './support/designs.js';
import { fileWith, savedForms, scratch } from './support/files.js';
import { survivesMangling } from './support/mangle.js';

const fabric = loadIsland('ip4');
const PADS = fabric.pads.map((_, pad) => padName(fabric, pad));
const BLIF =
  '.inputs clk data[0] data[1] spare\n.outputs result data[0]\n.names data[0] data[1] n\n11 1\n.latch n result re clk 0';
const PCF =
  'set_io data[1] X0Y3.IOB.PAD0 # left\nset_io -nowarn -pullup no out:data[0] X1Y0.IOB.PAD1\n';

const buildWith = (pcf: string, options = {}) =>
  build({
    design: fileWith('m.blif', BLIF),
    out: scratch('build'),
    arch: 'ip4',
    pins: fileWith('m.pcf', pcf),
    ...options,
  });

function fixedPads(file: string) {
  const design = new Design(simplify(readBlif(BLIF, 'm.blif')));
  return [...new PinFile(fabric, file).planFor(design, new Obstacles(fabric)).fixedPads];
}

describe('a pin file', () => {
  test.each([3, Infinity])('fixes %d ports, and the design still works', async (count) => {
    const design = randomDesign(5, { inputs: 6, registers: 2, luts: 12, outputs: 4, width: 4 });
    const options = { design: design.file, out: scratch('build'), arch: 'ip4' };
    const ports = Object.keys((await build(options)).pins).slice(0, count);
    const wanted = ports.map((port, index) => [port, PADS[(index * 3) % PADS.length]]);
    const file = fileWith('m.pcf', wanted.map((words) => `set_io ${words.join(' ')}`).join('\n'));
    const { pins } = await build({ ...options, pins: file });
    expect(pins).toMatchObject(Object.fromEntries(wanted));
    expect(await runOnChip(options.out, pins, design)).toEqual(design.expected);
  });

  test('keeps other ports off the pads of signals that take none', async () => {
    const free = ['X0Y1', 'X0Y3', 'X2Y0', 'X5Y2'].map((tile) => `${tile}.IOB.PAD0`);
    const [clock, spare, ...others] = PADS.filter((pad) => !free.includes(pad));
    const absent = others.map((pad, index) => `set_io -nowarn other${index} ${pad}\n`);
    const pcf = `set_io clk ${clock}\nset_io spare ${spare}\n${absent.join('')}`;
    const { pins, notes } = await buildWith(pcf);
    expect(Object.values(pins).sort()).toEqual(free);
    expect(notes).toEqual([
      expect.stringContaining('"clk", "spare" is left free'),
      expect.stringContaining('the build put "data[0]" on'),
    ]);
    await expect(buildWith(`${pcf}set_io -nowarn last ${free[0]}`)).rejects.toThrow('too few pads');
  });

  test.each([
    ['set_io reslt X0Y1.IOB.PAD0', 'm.pcf:3: the design has no port "reslt". Did you mean result?'],
    ['set_io data X0Y1.IOB.PAD0', '"data" is a bus'],
    ['set_io result X0Y1.IOB.PD0', 'ip4 has no pad "X0Y1.IOB.PD0". Did you mean X0Y1.IOB.PAD0?'],
    ['set_io result x0y3.iob.pad0', 'pad X0Y3.IOB.PAD0 is already taken by "data[1]" (line 1)'],
    ['set_io data[1] X0Y1.IOB.PAD0', 'port "data[1]" is already on X0Y3.IOB.PAD0 (line 1)'],
    ['set_io result X0Y2.IOB.PAD0', 'm.pcf:3: pad X0Y2.IOB.PAD0 is faulty'],
    ['setio result X0Y1.IOB.PAD0', 'Did you mean set_io?'],
    ['set_io result', 'Write set_io PORT PAD.'],
  ])('with %j is refused', (line, message) =>
    expect(buildWith(PCF + line, { avoid: ['X0Y2:dead'] })).rejects.toThrow(message),
  );
});

const text = (file: string) => readFileSync(file, 'utf8');
const faults = (file: string) => faultsToAvoid(fabric, file);
const DIAGNOSIS = JSON.stringify(
  {
    verdict: 'faulty',
    faults: [{ candidates: ['X1Y2.SB.E2:sa0'], alsoConsistent: ['X2Y2:dead'] }],
  },
  null,
  1,
);
const upper = (clean: string) => clean.toUpperCase();
/** A name that a file gives itself is kept as it is. */
const upperKeywords = (clean: string) =>
  clean
    .replace(/"\w+":(?! \{ "E")|"(mux|xor|full|shift)"/g, upper)
    .replace(/"[ENWS]"/g, (word) => word.toLowerCase());

describe.each<[string, string, (file: string) => unknown, (clean: string) => string]>([
  ['a pin file', PCF, fixedPads, upper],
  [
    'a fault list',
    'X1Y2.SB.E2:sa0 # seen twice\nX2Y2:dead\n',
    faults,
    (clean) => clean.toLowerCase(),
  ],
  ['a diagnosis', DIAGNOSIS, faults, upper],
  ['a fabric', text('arch/ip4.json'), readArchitecture, upperKeywords],
  ['a plan', text('patterns/six.json'), readPlan, upperKeywords],
])('%s', (_, clean, read, recase) => {
  const readText = (content: string | Uint8Array) => read(fileWith('saved.json', content));
  // A tab may stand between the words of JSON, but not inside a string.
  const tabs = Buffer.from(clean.replace(/"[^"]*"| /g, (part) => (part === ' ' ? '\t' : part)));
  const forms = {
    ...savedForms(clean),
    'tabs and blank lines': tabs,
    'another case': Buffer.from(recase(clean)),
  };

  test.each(Object.entries(forms))('saved with %s reads the same', (_, bytes) =>
    expect(readText(bytes)).toEqual(readText(clean)),
  );

  test('mangled is read or clearly refused', () => survivesMangling(clean, readText));
});

test('JSON may have comments, and an error after one still names its line', () => {
  const commented = `/* two\nlines */ // "\n${text('arch/ip4.json')}`;
  expect(readArchitecture(fileWith('a.json', commented))).toEqual(readArchitecture('ip4'));
  expect(() =>
    readArchitecture(fileWith('a.json', commented.replace('"columns": 4', '"columns": 257'))),
  ).toThrow(/a.json:7: columns: .*256/);
});

test('an inconclusive diagnosis is refused in any case, and so is an endless list', () => {
  expect(() =>
    faults(fileWith('d.json', upper(DIAGNOSIS.replace('faulty', 'inconclusive')))),
  ).toThrow('is inconclusive');
  expect(() => faults(fileWith('f.txt', 'x\n'.repeat(1_000_001)))).toThrow(
    'limit of 1,000,000 entries',
  );
});

test('a Latin-1 comment does not change the names in a UTF-8 file', () => {
  const named = Buffer.from(`\ufeff${text('arch/ip4.json').replace('"ip4"', '"r\u00e9seau"')}`);
  const file = fileWith('a.json', Buffer.concat([named, Buffer.from('// caf\u00e9', 'latin1')]));
  expect(readArchitecture(file).name).toBe('r\u00e9seau');
});
