import { existsSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { allFaults, collapsedFaults } from '../src/atpg/faults.js';
import { Random } from '../src/base/random.js';
import { atpg, compact, grade } from '../src/index.js';
import { readBench } from '../src/netlist/read-bench.js';
import { reweave, reweaveJson } from './support/command.js';
import { fileWith, savedForms, scratch } from './support/files.js';
import {
  everyPattern,
  patternLines,
  patternsIn,
  PlainSimulator,
  randomGates,
  randomPatterns,
} from './support/plain-faults.js';
import { forSeeds } from './support/properties.js';

/** y = a OR (a AND b), so b does not matter; z = a XOR q. */
const SMALL = `INPUT(a)\nINPUT(b)\nOUTPUT(y)\nq = DFF(z)\nm = AND(a, b)\ny = OR(a, m)\nz = XOR(a, q)\n`;
const small = fileWith('small.bench', SMALL);

function randomCircuit(seed: number, inputs = 6, gates = 30) {
  const text = randomGates(seed, inputs, gates);
  const netlist = readBench(text, 'random.bench');
  const model = collapsedFaults(netlist);
  const missedBy = (patterns: string[]) => {
    const plain = new PlainSimulator(netlist, patterns);
    return allFaults(model)
      .map(model.nameOf)
      .filter((name) => plain.misses(name));
  };
  return { circuit: fileWith('random.bench', text), netlist, missedBy, out: scratch('patterns') };
}

describe('atpg', () => {
  test.each([
    { effort: 'fast' },
    { effort: 'normal' },
    { effort: 'high' },
    { engine: 'sat' },
    { compaction: 'two-by-one' },
    { compaction: 'm-by-n' },
  ] as const)('with %o detects every fault that has a test, and names the others', (options) =>
    forSeeds(3, async (seed) => {
      const { circuit, netlist, missedBy, out } = randomCircuit(seed);
      const result = await atpg({ circuit, out, list: true, ...options });
      const redundantFaults = missedBy(everyPattern(8));
      expect(result).toMatchObject({ redundantFaults, undetectedFaults: [], aborted: 0 });
      expect(result.detected + redundantFaults.length).toBe(result.faults);
      expect(missedBy(patternsIn(out))).toEqual(redundantFaults);
      expect(patternLines(out).map(([, response]) => response)).toEqual(
        new PlainSimulator(netlist, patternsIn(out)).responses(),
      );
    }),
  );

  test.each([true, false])(
    'the Hopfield engine reports what it detects (clamped: %s)',
    (necessaryAssignments) =>
      forSeeds(2, async (seed) => {
        const { circuit, missedBy, out } = randomCircuit(seed, 6, 12);
        const options = { engine: 'hopfield', effort: 'fast', list: true } as const;
        const result = await atpg({ circuit, out, necessaryAssignments, ...options });
        const { undetectedFaults = [], redundantFaults = [] } = result;
        expect([...undetectedFaults, ...redundantFaults].sort()).toEqual(
          missedBy(patternsIn(out)).sort(),
        );
        expect(missedBy(everyPattern(8))).toEqual(expect.arrayContaining(redundantFaults));
        expect(result.detected).toBeGreaterThan(
          0.9 * (result.faults - missedBy(everyPattern(8)).length),
        );
        expect(result.aborted).toBe(undetectedFaults.length);
      }),
  );

  test('the same seed gives the same bytes, and another seed others', async () => {
    const { circuit, out } = randomCircuit(1, 20, 60);
    const bytes = async (seed: number) => {
      await atpg({ circuit, out, seed });
      return readFileSync(out, 'utf8');
    };
    const first = await bytes(5);
    expect(await bytes(5)).toBe(first);
    expect(await bytes(6)).not.toBe(first);
  });

  test('constants, a clock, wide covers and ports that pass straight through', async () => {
    const wide = 'a b c d e f g h i j';
    const blif = `.inputs clock ${wide}\n.outputs one zero y a\n.names one\n1\n.names zero\n.latch y q re clock 0
.names ${wide} y\n1--------- 1\n-111111111 1\n`;
    const out = scratch('patterns');
    const result = await atpg({ circuit: fileWith('odd.blif', blif), out, list: true });
    expect(result.redundantFaults?.sort()).toEqual(['one:sa1', 'q:sa0', 'q:sa1', 'zero:sa0']);
    expect(result.undetected).toBe(0);
    expect(patternLines(out)[0].map(({ length }) => length)).toEqual([12, 5]);

    const circuit = fileWith('constant.blif', '.outputs one\n.names one\n1\n');
    const expected = { faults: 2, detected: 1, redundant: 1, patterns: 1 };
    expect(await atpg({ circuit, out })).toMatchObject(expected);
    expect(await grade({ circuit, patterns: out })).toMatchObject({
      ...expected,
      wrongResponses: [],
    });
  });

  test('a stem whose only way out is one of hundreds of branches', async () => {
    const branches = Array.from({ length: 300 }, (_, index) => `n${index}`);
    const lines = branches.map(
      (net, index) => `${net} = AND(a, b, ${index === 200 ? 'c' : 'notB'})`,
    );
    const text = `INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(y)\nnotB = NOT(b)\ny = OR(${branches.join(', ')})\n`;
    const circuit = fileWith('fan.bench', text + lines.join('\n'));
    const out = scratch('patterns');
    const { redundant } = await grade({
      circuit,
      patterns: fileWith('all', everyPattern(3).join('\n')),
    });
    expect(await atpg({ circuit, out })).toMatchObject({ redundant, undetected: 0 });
    expect(await grade({ circuit, patterns: fileWith('none', '') })).toMatchObject({
      redundant,
      aborted: 0,
    });
  });
});

describe('grade', () => {
  test('counts only what no X can hide, and tells undetected from redundant', () =>
    forSeeds(5, async (seed) => {
      const { circuit, missedBy } = randomCircuit(seed);
      const given = randomPatterns(40, 8, new Random(seed), '01X');
      const result = await grade({
        circuit,
        patterns: fileWith('given', given.join('\n')),
        list: true,
      });
      const redundantFaults = missedBy(everyPattern(8));
      const undetectedFaults = missedBy(given).filter((name) => !redundantFaults.includes(name));
      expect(result).toMatchObject({ patterns: 40, redundantFaults, undetectedFaults, aborted: 0 });
    }));

  test('names the lines whose expected outputs are wrong', async () => {
    const patterns = fileWith('given', '100 11\n100 10\n1x0 1 X # fine\n000\n101 1\n');
    expect((await grade({ circuit: small, patterns })).wrongResponses).toEqual([2, 5]);
  });

  test.each(Object.entries(savedForms('100 11\n0X1 01\n')))(
    'reads a file with %s',
    async (_, bytes) => {
      const result = await grade({ circuit: small, patterns: fileWith('given', bytes) });
      expect(result).toMatchObject({ patterns: 2, detected: 10, wrongResponses: [] });
    },
  );

  test('opens a file of version 1', async () => {
    const patterns = 'test/fixtures/v1/adder.patterns';
    const result = await grade({ circuit: 'examples/adder.blif', patterns });
    expect(result).toMatchObject({ undetected: 0, wrongResponses: [] });
  });
});

describe('compact', () => {
  test.each(['drop', 'two-by-one', 'm-by-n', 'dynamic', 'move'] as const)(
    'by %s loses no fault',
    (compaction) =>
      forSeeds(3, async (seed) => {
        const { circuit, missedBy, out } = randomCircuit(seed, 14, 50);
        const given = randomPatterns(60, 16, new Random(seed), '0011X');
        const result = await compact({
          circuit,
          patterns: fileWith('given', given.join('\n')),
          out,
          compaction,
        });
        const missed = missedBy(patternsIn(out));
        expect(missedBy(given)).toEqual(expect.arrayContaining(missed));
        expect(result).toMatchObject({
          patternsBefore: 60,
          detected: result.faults - missed.length,
        });
        expect(result.patterns).toBeLessThan(40);
      }),
  );

  test('every method gets below a minimal set, and two-by-one heeds its threshold', async () => {
    const gates = [...'abcd'].map(
      (net) => `INPUT(${net}0)\nINPUT(${net}1)\nOUTPUT(${net})\n${net} = AND(${net}0, ${net}1)`,
    );
    const circuit = fileWith('ands.bench', gates.join('\n'));
    // One gate is tested at a time, so each pattern has an essential fault and none can just be dropped.
    const given = [0, 1, 2, 3].flatMap((gate) =>
      ['01', '10', '11'].map((pair) => '00'.repeat(gate) + pair + '00'.repeat(3 - gate)),
    );
    const count = async (options: object) =>
      (
        await compact({
          circuit,
          patterns: fileWith('given', given.join('\n')),
          out: scratch('out'),
          ...options,
        })
      ).patterns;
    expect(await count({ compaction: 'drop' })).toBe(12);
    expect(await count({})).toBe(3);
    expect(await count({ compaction: 'm-by-n' })).toBeLessThan(12);
    const merged = await count({ compaction: 'two-by-one' });
    expect(merged).toBeLessThanOrEqual(4);
    expect(await count({ compaction: 'two-by-one', threshold: 1 })).toBeGreaterThan(merged);
  });
});

describe('bad input', () => {
  test.each([
    [
      '100\n\n10\n',
      /given:3: the pattern has 2 values, but the circuit takes 3\. Give 2 inputs, then 1 flip-flop/,
    ],
    ['1000 11\n', /given:1: the pattern has 4 values/],
    ['100\n1Z0\n', /given:2: "Z" is not a value/],
    ['# reweave-patterns 2\n', /given:1: format version 2 is newer/],
  ])('patterns %j are refused', async (text, message) => {
    const out = scratch('out');
    await expect(
      compact({ circuit: small, patterns: fileWith('given', text), out }),
    ).rejects.toMatchObject({
      exitCode: 2,
      message: expect.stringMatching(message),
    });
    expect(existsSync(out)).toBe(false);
  });

  test.each([
    [{ circuit: fileWith('bad.bench', SMALL.replace('XOR', 'MAJ')) }, /bad.bench:7: unknown gate/],
    [
      { circuit: fileWith('bad.bench', SMALL.replace('a, m', 'a, n')) },
      /bad.bench:6: net "n" has no driver/,
    ],
    [{ out: small }, /would replace another file/],
    [{ testbench: small }, /would replace another file/],
    [{ out: dirname(small) }, /it is a folder/],
    [{ necessaryAssignments: false }, /--engine hopfield/],
    [{ threshold: 5 }, /--compaction two-by-one/],
  ])('options %# are refused', (options, message) =>
    expect(atpg({ circuit: small, out: scratch('out'), ...options })).rejects.toMatchObject({
      exitCode: 2,
      message: expect.stringMatching(message),
    }),
  );
});

test('the three commands work from the command line', async () => {
  const long = scratch('long');
  const short = scratch('short');
  const counts = { code: 0, faults: 14, detected: 12, redundant: 2, aborted: 0 };
  expect(await reweaveJson('atpg', small, '--out', long, '--compaction', 'none')).toMatchObject(
    counts,
  );
  expect(await reweaveJson('compact', small, long, '--out', short)).toMatchObject(counts);
  const { stdout } = await reweave('grade', small, short, '--list');
  expect(stdout).toContain('12 (85.71% of all, 100.00% of those not redundant)');
  expect(stdout).toContain('\nredundant b:sa1\n');
});
