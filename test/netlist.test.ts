import { truncateSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Random } from '../src/base/random.js';
import { ReweaveError } from '../src/index.js';
import { sampledDifferences, structuralDifferences } from '../src/netlist/compare.js';
import { Evaluator } from '../src/netlist/evaluate.js';
import type { Netlist } from '../src/netlist/netlist.js';
import { readBench } from '../src/netlist/read-bench.js';
import { readBlif } from '../src/netlist/read-blif.js';
import { readDesign } from '../src/netlist/read-design.js';
import { simplify } from '../src/netlist/simplify.js';
import { writeBlif } from '../src/netlist/write-blif.js';
import { randomDesign } from './support/designs.js';
import { fileWith, savedForms } from './support/files.js';
import { forSeeds } from './support/properties.js';

/** Each sink's truth table over up to three sources, as a string from row 0. */
function tables(netlist: Netlist) {
  const evaluator = new Evaluator(netlist);
  const words = evaluator.evaluate(
    Int32Array.of(0xaa, 0xcc, 0xf0).subarray(0, evaluator.sourceCount),
  );
  return [...words].map((word) =>
    Array.from({ length: 1 << evaluator.sourceCount }, (_, row) => (word >> row) & 1).join(''),
  );
}

const BLIF =
  '.model m\n.inputs a b\n.outputs y\n.latch y q 1\n.names a b q y\n1-0 1\n01- 1\n.end\n';
const BENCH = 'INPUT(a)\nINPUT(b)\nOUTPUT(y)\nq = DFF(y)\ny = NAND(a, b, q)\n';

describe('BLIF', () => {
  test('has covers of either polarity, constants, continued lines and ignored directives', () => {
    const text = `.model m # comment\n.INPUTS a \\\n b\n.outputs or nand one zero\n.wire_load_slope 0.0
      .names a b or\n1- 1\n-1 1\n.names a b nand\n11 0\n.names one\n1\n.names zero\n.exdc\n.names a or\n1 1\n.end`;
    expect(tables(readBlif(text, 'm.blif'))).toEqual(['0111', '1110', '1111', '0000']);
  });

  test('has latches with and without a clock', () => {
    const text =
      '.inputs d c\n.outputs p\n.latch d p\n.latch d q 1\n.latch d r re c 1\n.latch d s re NIL 3';
    const { clock, registers } = readBlif(text, 'm.blif');
    expect([clock, ...registers.map(({ initial }) => initial)]).toEqual(['c', 0, 1, 1, 0]);
  });

  test.each([
    [
      '.names a carry y\n11 1',
      'm.blif:3: net "carry" has no driver. Drive it, or declare it as an input.',
    ],
    [
      '.names a y\n1 1\n.names b y\n1 1',
      'm.blif:5: net "y" has two drivers (the other is on line 3). Remove or rename one.',
    ],
    [
      '.names a n y\n11 1\n.names y n\n0 1',
      'm.blif:3: combinational loop through "y", "n". Break it with a register.',
    ],
    ['', 'm.blif:2: net "y" has no driver'],
    ['.names b a\n1 1', 'net "a" has two drivers'],
    ['.names a b y\n1 1', 'm.blif:4: row "1 1" does not fit the .names of "y"'],
    ['.names a b y\n11 1\n00 0', 'm.blif:5: the rows of "y" mix outputs'],
    ['.nmes a y', 'unknown directive ".nmes". Did you mean .names?'],
    ['.subckt adder a=a y=y', 'm.blif:3: "adder" is a black box'],
    ['.latch a y ah b 0', 'is a level-sensitive latch'],
    ['.latch y p re a\n.latch p y re b', 'm.blif:4: two clocks, "a" and "b"'],
    ['.names a b g\n11 1\n.latch a y re g', 'clock "g" is not an input'],
    ['.latch a q re b\n.names q b y\n11 1', 'm.blif:4: clock "b" is also used as data'],
  ])('with %j is refused', (body, message) => {
    expect(() => readBlif(`.inputs a b\n.outputs y\n${body}`, 'm.blif')).toThrow(message);
  });

  test('may chain 100,000 cells, in any order', () => {
    const cells = Array.from(
      { length: 100_000 },
      (_, index) => `.names n${index} n${index + 1}\n0 1`,
    ).reverse();
    expect(
      tables(readBlif(`.inputs n0\n.outputs n100000\n${cells.join('\n')}`, 'deep.blif')),
    ).toEqual(['01']);
  });
});

describe('.bench', () => {
  test.each([
    ['AND(a, b)', '0001'],
    ['nand(a, b)', '1110'],
    ['OR(a, b)', '0111'],
    ['NOR(a,b)', '1000'],
    ['XOR(a, b)', '0110'],
    ['XNOR(a, b)', '1001'],
    ['NOT(a)', '1010'],
    ['BUFF(b)', '0011'],
  ])('%s is %s', (gate, table) => {
    const netlist = readBench(`INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = ${gate}`, 'c.bench');
    expect([tables(netlist), tables(simplify(netlist))]).toEqual([[table], [table]]);
  });

  test.each([
    ['y = NANDD(a, a)', 'c.bench:3: unknown gate "NANDD". Did you mean NAND?'],
    ['y = NOT(a, a)', 'c.bench:3: NOT has 2 inputs'],
    ['y = AND(a,', 'c.bench:3: cannot read'],
    ['y = NOT(Phi)', 'c.bench:3: net "Phi" has no driver'],
  ])('%s is refused', (line, message) => {
    expect(() => readBench(`INPUT(a)\nOUTPUT(y)\n${line}`, 'c.bench')).toThrow(message);
  });
});

describe.each([
  ['design.blif', BLIF, readBlif, '01110010'],
  ['design.bench', BENCH, readBench, '11111110'],
])('%s', (name, text, read, table) => {
  test.each(Object.entries(savedForms(text)))('saved with %s reads the same', async (_, bytes) => {
    const { netlist } = await readDesign(fileWith(name, bytes), 6);
    expect([netlist.inputs, tables(netlist)]).toEqual([
      ['a', 'b'],
      [table, table],
    ]);
  });

  test('mangled gives a netlist or a clear error', () => {
    const edits = fc.array(
      fc.tuple(
        fc.nat(text.length),
        fc.nat(6),
        fc.string({ unit: fc.constantFrom(...' \n\\#.01-(),=aqy'), maxLength: 3 }),
      ),
      { maxLength: 3 },
    );
    const check = (changes: [number, number, string][]) => {
      try {
        simplify(
          read(
            changes.reduce(
              (edited, [at, cut, added]) => edited.slice(0, at) + added + edited.slice(at + cut),
              text,
            ),
            name,
          ),
        );
      } catch (error) {
        expect(error).toBeInstanceOf(ReweaveError);
      }
    };
    fc.assert(fc.property(edits, check), { seed: 1, numRuns: 2000 });
  });
});

test('a file that is too large, binary or of an unknown kind is refused', async () => {
  const huge = fileWith('huge.blif', '');
  truncateSync(huge, 65 * 2 ** 20);
  await expect(readDesign(huge, 6)).rejects.toThrow(/larger than the limit of 64 MiB/);
  await expect(readDesign(fileWith('b.blif', Uint8Array.of(1, 2, 0, 0, 3)), 6)).rejects.toThrow(
    /not a text file/,
  );
  await expect(readDesign(fileWith('d.vhd', ''), 6)).rejects.toThrow(/unknown kind of design/);
});

describe('random netlists', () => {
  test('keep their function when simplified, written and read again', () =>
    forSeeds(100, (seed) => {
      const original = readBlif(randomDesign(seed).text, 'random.blif');
      const simplified = simplify(original);
      expect(sampledDifferences(original, readBlif(writeBlif(simplified), 'again.blif'))).toEqual(
        [],
      );
      expect(structuralDifferences(simplified, simplify(simplified))).toEqual([]);
    }));

  test('with one table bit flipped never pass for the same', () =>
    forSeeds(100, (seed) => {
      const random = new Random(seed);
      const [design, changed] = [0, 1].map(() =>
        simplify(readBlif(randomDesign(seed).text, 'random.blif')),
      );

      const cells = structuredClone(changed.cells);
      const gates = cells.filter(({ inputs }) => inputs.length > 1);
      if (gates.length === 0) return;
      const { table } = gates[random.below(gates.length)].logic;
      table[random.below(table.length)] ^= 1;
      const differences = structuralDifferences(design, { ...changed, cells });
      expect(differences).not.toEqual([]);
      expect(differences).toEqual(
        expect.arrayContaining(sampledDifferences(design, { ...changed, cells })),
      );
    }));
});
