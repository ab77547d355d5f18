import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Evaluator } from '../src/netlist/evaluate.js';
import { sinkNets, sourceNets, type Netlist } from '../src/netlist/netlist.js';
import { readBench } from '../src/netlist/read-bench.js';
import { readBlif } from '../src/netlist/read-blif.js';
import { readDesign } from '../src/netlist/read-design.js';
import { VerilogSource } from '../src/netlist/verilog-source.js';
import { writeBlif } from '../src/netlist/write-blif.js';
import { fileWith, savedForms } from './support/files.js';
import { survivesMangling } from './support/mangle.js';
import { nested } from '../bench/nested.js';
import { folderWith } from './support/samples.js';

/** Each sink's truth table over the named sources, as a string from row 0. */
function tables(netlist: Netlist, ...sources: string[]) {
  const columns = [0xaaaa, 0xcccc, 0xf0f0, 0xff00];
  const words = new Evaluator(netlist).evaluate(
    Int32Array.from(sourceNets(netlist), (net) => columns[sources.indexOf(net)] ?? 0),
  );
  const rows = (word: number) =>
    Array.from({ length: 1 << sources.length }, (_, row) => (word >> row) & 1).join('');
  return sinkNets(netlist).map((_, sink) => rows(words[sink]));
}

const read = (name: string, text: string | Uint8Array, top?: string) =>
  readDesign(fileWith(name, text), 6, top);

const MODELS = `.model top
.inputs a b clk
.outputs y one a
.conn clk tick
.subckt half x=a z=b c=tick sum=s
.cname first
.attr src "top.v:1"
.subckt $lut A[0]=s A[1]=b Y=y
.param LUT 0010
.param WIDTH 10
.conn $true one
.end
.model half
.inputs x z c
.outputs sum
.gate $_XOR_ A=x B=z Y=sum
.latch sum q re c 1
.end
`;

const cell = (type: string, connections: object, parameters = {}) => ({
  type,
  connections,
  parameters,
});
const NETLIST = {
  modules: {
    top: {
      ports: {
        clk: { direction: 'input', bits: [2] },
        y: { direction: 'output', bits: [5, '1', 3], upto: 1 },
        a: { direction: 'input', bits: [3, 4], offset: 1 },
      },
      cells: {
        gate: cell('$lut', { A: [3, 4], Y: [5] }, { LUT: 2, WIDTH: 2 }),
        store: cell('$_DFFE_PN_', { C: [2], D: [3], E: [4], Q: [6] }),
      },
      netnames: { $hidden: { bits: [6] }, q: { bits: [6], attributes: { init: '1' } } },
    },
  },
};
const JSON_TEXT = JSON.stringify(NETLIST, null, 1);

describe('BLIF of several models', () => {
  test('is flattened, with registers named by their instance and the clock traced', () => {
    const netlist = readBlif(MODELS, 'm.blif');
    expect(tables(netlist, 'a', 'b')).toEqual(['0100', '1111', '0101', '0110']);
    expect(netlist).toMatchObject({ clock: 'clk', registers: [{ output: 'first.q', initial: 1 }] });
  });

  test('reads the same with keywords and cell names in another case', () => {
    const shouted = MODELS.replace(/^\.\w+|\$lut|\bre\b|half(?= )/gm, (word) => word.toUpperCase());
    expect(readBlif(shouted.replace('$_XOR_ A', '$_xor_ a'), 'm.blif')).toEqual(
      readBlif(MODELS, 'm.blif'),
    );
  });

  test('has the unused model as its top, unless --top names another', async () => {
    const reversed = MODELS.split(/(?=\.model)/)
      .reverse()
      .join('');
    expect((await read('m.blif', reversed)).netlist.name).toBe('top');
    expect((await read('m.blif', MODELS, 'HALF')).netlist.name).toBe('half');
    await expect(read('m.blif', MODELS, 'halv')).rejects.toThrow('Did you mean half?');
    const { notes } = await read('m.blif', `${MODELS}.model spare\n.latch a b ah c 0\n`);
    expect(notes).toEqual(['"top" was taken as the top, not "spare": --top chooses another.']);
  });

  test('may be in files that are listed, or that search each other', async () => {
    const [top, half] = MODELS.split(/(?=\.model)/);
    const path = folderWith({
      'top.blif': top,
      'a.blif': `.search lib/b.blif\n${top}`,
      'lib/b.blif': `${half}.search ../a.blif`,
    });
    for (const files of [[path('a.blif')], [path('lib/b.blif')]])
      expect(writeBlif((await readDesign(files, 6)).netlist)).toBe(
        writeBlif(readBlif(MODELS, 'm')),
      );
    await expect(readDesign([path('top.blif'), path('a.blif')], 6)).rejects.toThrow(
      /a.blif:2: model "top" is defined twice/,
    );
    await expect(readDesign([path('top.blif'), 'examples/counter.v'], 6)).rejects.toThrow(
      /all Verilog or all BLIF/,
    );
  });

  test.each([
    [
      'SIS',
      '.inputs a\n.outputs y\n.clock c\n.input_arrival a 1 1\n.latch a y re c 1\n.start_kiss\n.i 1\n.o 1\n1 s0 s1 1\n.end_kiss\n.latch_order y\n.code s0 0\n.exdc\n.inputs a\n.outputs y\n.names a y\n1 1\n.end',
    ],
    [
      'Odin',
      '.model t\n.inputs a top^clk\n.outputs y\n.names gnd\n.names unconn\n.names vcc\n1\n.latch a top^FF~0 re top^clk 3\n.names top^FF~0 y\n1 1\n.end\n\n.model adder\n.inputs a[0] b[0]\n.outputs sumout[0]\n.blackbox\n.end',
    ],
    [
      'Yosys, with a stray alias,',
      '.inputs a\n.outputs y\n.latch a y 2\n.names gone alias\n1 1\n.conn alias again',
    ],
  ])('as %s writes it is read', async (_, text) => {
    const { netlist, notes } = await read('m.blif', text);
    expect([tables(netlist, 'a')[1], notes]).toEqual(['01', []]);
  });

  test('with flip-flop cells says what it changed and assumed', async () => {
    const { netlist, notes } = await read(
      'm.blif',
      '.inputs d r c\n.outputs q\n.subckt $_DFF_PN1_ C=c D=d R=r Q=q',
    );
    expect(tables(netlist, 'd', 'r')).toEqual(['1100', '1101']);
    expect(notes).toEqual([
      expect.stringContaining('reset of "q" is now synchronous'),
      expect.stringContaining('0 is used for "q"'),
    ]);
  });

  test.each([
    [
      '.subckt box a=a y=y\n.model box\n.inputs a\n.outputs y\n.blackbox',
      'm.blif:3: "box" is a black box',
    ],
    ['.subckt halv x=a', 'Did you mean half?'],
    ['.subckt half x=a summ=y', 'm.blif:3: "half" has no port "summ". Did you mean sum?'],
    ['.subckt half x=a c=b sum=y', 'net "half_0.z" has no driver'],
    ['.subckt half x=a x=b', 'port "x" is connected twice'],
    ['.subckt half x=a z=a c=b\n.latch b y re a', 'two clocks, "a" and "b"'],
    ['.subckt $_DLATCH_P_ E=a D=b Q=y', 'm.blif:3: "y" is a level-sensitive latch'],
    ['.subckt $_DFFE_NP_ C=a D=b E=b Q=y', '"y" is a falling-edge register'],
    ['.subckt $_TBUF_ A=a E=b Y=y', '"y" is a tri-state driver'],
    ['.subckt $_AND_ A=a Y=y', 'has nothing on pin B'],
    ['.subckt $lut A=a Y=y', 'needs parameter LUT'],
    ['.subckt $add A=a B=b Y=y', '"$add" is a word-level cell'],
    ['.start_kiss\n.end_kiss', 'has a state table and no logic'],
    ['.subckt loop\n.model loop\n.subckt top', '"top" contains itself, through "loop"'],
  ])('with %j is refused', (body, message) => {
    const half = MODELS.slice(MODELS.indexOf('.model half'));
    expect(() =>
      readBlif(`.inputs a b\n.outputs y\n${body}\n${body.includes('loop') ? '' : half}`, 'm.blif'),
    ).toThrow(message);
  });
});

describe('Yosys JSON', () => {
  test('keeps bus indices, constants, feed-throughs and initial values', async () => {
    const { netlist, form } = await read('m.json', JSON_TEXT);
    expect(netlist).toMatchObject({
      inputs: ['clk', 'a[1]', 'a[2]'],
      outputs: ['y[2]', 'y[1]', 'y[0]'],
      clock: 'clk',
      registers: [{ output: 'q', initial: 1 }],
    });
    expect([form, ...tables(netlist, 'a[1]', 'a[2]', 'q')]).toEqual([
      'luts',
      '01000100',
      '11111111',
      '01010101',
      '01000111',
    ]);
  });

  test('takes an inout that is always driven as an output', async () => {
    const { netlist } = await read('m.json', JSON_TEXT.replace('"output"', '"inout"'));
    expect(netlist.outputs).toEqual(['y[2]', 'y[1]', 'y[0]']);
  });

  test.each([
    ['"modules"', '"name"', /m.json:1: modules: not a netlist/],
    ['"1",', '"z",', /"y\[1\]" is a tri-state driver/],
    ['"1",', '1.5,', /m.json:15: modules.top.ports.y.bits.1: not a bit/],
    ['$_DFFE_PN_', 'SB_DFF', /"SB_DFF" is a black box/],
  ])('with %s changed to %s is refused', (from, to, message) =>
    expect(
      read(
        'm.json',
        JSON_TEXT.replace(from, () => to),
      ),
    ).rejects.toThrow(message),
  );
});

describe.each([
  ['m.eblif', MODELS],
  ['m.json', JSON_TEXT],
])('%s', (name, text) => {
  test.each(Object.entries(savedForms(text)))('saved with %s reads the same', async (_, bytes) =>
    expect(writeBlif((await read(name, bytes)).netlist)).toBe(
      writeBlif((await read(name, text)).netlist),
    ),
  );

  test('mangled gives a netlist that can be written and read, or a clear error', () =>
    survivesMangling(text, async (mangled) => {
      // A mangled cell type must not start Yosys in a fast test.
      if (name === 'm.json' && !(mangled.includes('"$lut"') && mangled.includes('"$_'))) return;
      const written = writeBlif((await read(name, mangled)).netlist);
      expect(() => readBlif(written, 'again.blif')).not.toThrow();
    }));
});

test('names that BLIF would misread do not change the logic that is written', async () => {
  const bench = readBench(
    'INPUT(a\\)\nINPUT(a_)\nINPUT(.end)\nOUTPUT(y\\)\ny\\ = XOR(.end, a_, a\\)',
    'm.bench',
  );
  expect(tables(readBlif(writeBlif(bench), 'm.blif'), 'a__1', 'a_', '.end')).toEqual(['01101001']);

  const hostile = JSON_TEXT.replace('"a"', '"a#\\n.end"').replace('"y"', '"</script>=cmd();"');
  const { netlist, notes } = await read('m.json', hostile);
  expect(readBlif(writeBlif(netlist), 'm.blif')).toMatchObject({
    inputs: ['clk', 'a__.end[1]', 'a__.end[2]'],
    outputs: expect.arrayContaining(['</script>=cmd();[0]']),
  });
  expect(notes).toEqual([expect.stringContaining('"a#?.end"')]);
});

describe('Verilog, before Yosys sees it', () => {
  const gather = (files: Record<string, string | Uint8Array>, define = {}) => {
    const path = folderWith({ 'inc/none': '', ...files });
    return new VerilogSource([path('m.v')], { include: [path('inc')], define });
  };
  const words = ({ units }: VerilogSource) =>
    units
      .at(-1)
      ?.text.replace(/`define.*|\/\/.*/g, '')
      .match(/\S+/g)
      ?.join(' ');

  test('follows conditionals and guarded includes, and remembers where each line was', () => {
    const files = {
      'm.v':
        '// `include "no"\n`ifdef A\n`include "no"\n`elsif B\n`include "h.vh"\n`else\nwrong\n`endif\nlast',
      'inc/h.vh': '`ifndef H\n`define H\n`include "h.vh"\ninner\n`endif',
    };
    const source = gather(files, { B: '1' });
    const [, unit] = source.units;
    const placeOf = (word: string) => source.locator(unit)(unit.text.indexOf(word));
    expect(words(source)).toBe('inner last');
    expect(placeOf('inner')).toEqual({ file: expect.stringMatching(/h.vh$/), line: 4 });
    expect(placeOf('last')).toEqual({ file: expect.stringMatching(/m.v$/), line: 9 });
  });

  test.each(
    Object.entries(savedForms('`ifndef A\n`include "h.vh"\n`endif\n')).filter(
      ([form]) => !form.includes('Latin'),
    ),
  )('saved with %s reads the same', (_, bytes) =>
    expect(
      words(gather({ 'm.v': bytes, 'h.vh': Buffer.from('// caf\u00e9\r\ninner', 'latin1') })),
    ).toBe('inner'),
  );

  const doubling = (item: (level: number) => [string, string]) =>
    Array.from({ length: 40 }, (_, level) => item(level));
  test.each([
    [{ 'm.v': '\n`include "gone.vh"' }, /m.v:2: cannot find "gone.vh"/],
    [{ 'm.v': '`include "h.vh"', 'h.vh': '`include "m.v"' }, /includes itself/],
    [{ 'm.v': '`define A `B\n`define B `A\n`A' }, /m.v:3: macro "A" uses itself/],
    [{ 'm.v': '\n`ifdef A' }, /m.v:2: this conditional never ends/],
    [
      {
        ...Object.fromEntries(doubling((n) => [`h${n}`, `\`include "h${n + 1}"\n`.repeat(2)])),
        h40: '',
        'm.v': '`include "h0"',
      },
      /limit of 64 MiB/,
    ],
    [
      {
        'm.v': `${doubling((n) => [`\`define M${n}`, `\`M${n + 1} \`M${n + 1}\n`])
          .flat()
          .join(' ')}\`M0`,
      },
      /limit of 64 MiB/,
    ],
  ])('case %# is refused', (files, message) => expect(() => gather(files)).toThrow(message));

  test('a definition cannot add lines', () =>
    expect(() => gather({ 'm.v': '' }, { A: '1\n`include "x"' })).toThrow(/cannot define/));

  test('mangled gives text or a clear error', () =>
    survivesMangling(
      readFileSync('examples/chaser/chaser.vh', 'utf8') +
        readFileSync('examples/chaser/chaser.v', 'utf8'),
      (mangled) => {
        new VerilogSource([fileWith('m.v', mangled)], { include: ['examples/chaser'] });
      },
    ));
});

describe('limits', () => {
  test.each(['blif', 'json', 'v'] as const)(
    'a .%s hierarchy may be neither a bomb nor too deep',
    async (kind) => {
      await expect(read(`m.${kind}`, nested[kind](60, 2))).rejects.toThrow(
        'limit of 1,000,000 cells',
      );
      await expect(read(`m.${kind}`, nested[kind](257, 1))).rejects.toThrow('limit of 256 levels');
    },
  );

  test('a hierarchy at the limit is read', async () =>
    expect(tables((await read('m.blif', nested.blif(256, 1))).netlist, 'a')).toEqual(['10']));

  test.each([
    ['m.blif', '.names a\n', 1_000_001, 'limit of 1,000,000 cells'],
    ['m.bench', 'a=NOT(b)\n', 1_000_001, 'limit of 1,000,000 cells'],
    ['m.json', '[', 65, 'limit of 64 levels'],
    ['m.json', '[],', 2_000_001, 'limit of 4,000,000 values'],
    ['m.v', 'module m(); m again(); endmodule', 1, '"m" contains itself'],
  ])('%s of %j, %i times, is refused', (name, text, times, message) =>
    expect(read(name, text.repeat(times))).rejects.toThrow(message),
  );
});
