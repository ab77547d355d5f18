import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Random } from '../src/base/random.js';
import { parseFault } from '../src/fabric/faults.js';
import { NodeKind } from '../src/fabric/graph.js';
import { findNode } from '../src/fabric/names.js';
import { loadIsland } from '../src/families/island/fabric/load.js';
import { checkBitstream } from '../src/families/island/pnr/check.js';
import { implement } from '../src/families/island/pnr/implement.js';
import { Obstacles } from '../src/families/island/pnr/obstacles.js';
import { PlacementCost } from '../src/families/island/pnr/placement-cost.js';
import { openIslandBuild } from '../src/files/build-folder.js';
import { build, listFaults } from '../src/index.js';
import { readBlif } from '../src/netlist/read-blif.js';
import { simplify } from '../src/netlist/simplify.js';
import { Design } from '../src/pnr/design.js';
import {
  bitsOf,
  fasmLines,
  randomDesign,
  runOnChip,
  SMALL,
  usedResources,
} from './support/designs.js';
import { SPARES, STACK } from './support/fabrics.js';
import { archWith, fileWith, LOOPED, scratch } from './support/files.js';
import { forSeeds } from './support/properties.js';

const designOf = (text: string) => new Design(simplify(readBlif(text, 'design.blif')));

test.each([
  {},
  LOOPED,
  { columns: 9, rows: 2, lutSize: 4, clusterSize: 2, lbInputs: 7, fc: 0.3, padsPerIob: 1 },
  { columns: 2, rows: 2, lutSize: 5, clusterSize: 10, lbInputs: 22, padsPerIob: 3, ora: 'xor' },
])('random clocked designs run right on %j', (changes) =>
  forSeeds(12, async (seed) => {
    const design = randomDesign(seed);
    const out = scratch('build');
    const { pins } = await build({ design: design.file, out, arch: archWith(changes), seed });
    expect(await runOnChip(out, pins, design)).toEqual(design.expected);
  }),
);

test('constants, copies and an input wired straight to an output are built', async () => {
  const text =
    '.inputs a unused\n.outputs a copy again one zero\n.names a copy\n1 1\n.names copy again\n1 1\n.names one\n1\n.names zero\n';
  const out = scratch('build');
  const { pins, luts } = await build({ design: fileWith('wires.blif', text), out, arch: 'ip4' });
  expect(Object.keys(pins)).toEqual(['a', 'out:a', 'copy', 'again', 'one', 'zero']);
  // Two constants, and one relay for the three copies.
  expect(luts).toBe(3);
  const run = { stimulus: [{ a: 0 }, { a: 1 }], outputs: ['a', 'copy', 'again', 'one', 'zero'] };
  expect(await runOnChip(out, pins, run)).toEqual([
    [0, 0, 0, 1, 0],
    [1, 1, 1, 1, 0],
  ]);
});

test('every stage keeps off faults of every class', () => {
  const all = [...listFaults({ arch: 'ip4' })];
  const outputs = all.filter((name) => /:sa0$/.test(name) && !name.includes('LB.'));
  return forSeeds(12, async (seed) => {
    const random = new Random(seed);
    const draw = (names: string[], count: number) =>
      Array.from({ length: count }, () => names[random.below(names.length)]);
    const stuck = [...draw(outputs, 60), 'X3Y3.LB.OUT1:sa0', 'X1Y1.LB.FF0:sa0'];
    const avoid = [
      ...stuck,
      ...draw(
        all.filter((name) => /-sa1$/.test(name)),
        60,
      ),
      'X2Y2:dead',
    ];
    const design = randomDesign(seed);
    const out = scratch('build');
    const { pins } = await build({ design: design.file, out, arch: 'ip4', avoid });
    expect(await runOnChip(out, pins, design, avoid)).toEqual(design.expected);
    expect(
      usedResources(out).filter(
        (name) => stuck.includes(`${name}:sa0`) || name.startsWith('X2Y2.'),
      ),
    ).toEqual([]);
  });
});

describe('a build', () => {
  const design = randomDesign(5, { ...SMALL, luts: 50, width: 6 });
  const buildWith = async (seed: number) => {
    const out = scratch('build');
    return { out, ...(await build({ design: design.file, out, arch: 'ip4', seed })) };
  };

  test('has the same bytes for the same seed', async () => {
    const files = ({ out }: { out: string }) =>
      ['design.bit', 'design.fasm', 'build.json'].map((name) =>
        readFileSync(join(out, name), 'latin1'),
      );
    const first = files(await buildWith(7));
    expect(files(await buildWith(7))).toEqual(first);
    expect(files(await buildWith(8))[0]).not.toEqual(first[0]);
  });

  test('has a FASM file that gives exactly its bits', async () => {
    const { out } = await buildWith(1);
    const fabric = loadIsland('ip4');
    const { configuration, state } = bitsOf(out);
    const rebuilt = { configuration: configuration.map(() => 0), state: state.map(() => 0) };
    for (const line of fasmLines(out)) {
      const [, resource, feature, width, base, digits] =
        /^(\S+)\.([A-Z]+)(?:\S* = (\d+)'([bh])(\w+))?/.exec(line)!;
      const node = findNode(fabric, resource);
      if (feature === 'ENABLE')
        rebuilt.configuration[fabric.pads.find(({ output }) => output === node)!.enableBit] = 1;
      else if (resource.includes('.FF'))
        rebuilt.state[fabric.scanChain.indexOf(node)] = Number(digits);
      else {
        const value = BigInt(`0${base === 'h' ? 'x' : 'b'}${digits}`);
        for (let bit = 0; bit < Number(width); bit++)
          rebuilt.configuration[fabric.graph.bitStart[node] + bit] = Number(
            (value >> BigInt(bit)) & 1n,
          );
      }
    }
    expect(rebuilt).toEqual({ configuration, state });
  });

  test('reports the wirelength and the longest path that its FASM shows', async () => {
    const { out, wirelength, criticalPathNs } = await buildWith(1);
    const fabric = loadIsland('ip4');
    const from = new Map(
      fasmLines(out).flatMap((line) =>
        line.includes(' from ') ? [[line.split('.SEL')[0], line.split(' from ')[1]] as const] : [],
      ),
    );
    const delay = (name: string) => fabric.graph.delayPs[findNode(fabric, name)];
    const known = new Map<string, number>();
    const arrival = (name: string): number => {
      if (known.has(name)) return known.get(name)!;
      const lut = /^(.*)\.LB\.LUT(\d)$/.exec(name);
      const before = lut
        ? [...from.keys()].filter((pin) => pin.startsWith(`${lut[1]}.XBAR.L${lut[2]}`))
        : [from.get(name) ?? []].flat();
      known.set(name, delay(name) + Math.max(0, ...before.map(arrival)));
      return known.get(name)!;
    };
    expect(criticalPathNs).toBe(Math.max(...usedResources(out).map(arrival)) / 1000);
    expect(wirelength).toBe(
      [...from.keys()].reduce((sum, name) => sum + fabric.graph.span[findNode(fabric, name)], 0),
    );
  });

  test('fails its check if a LUT is inverted or a used wire is stuck', async () => {
    const { out } = await buildWith(1);
    const { placement, bitstream } = openIslandBuild({ build: out });
    const { fabric } = placement;
    for (const name of usedResources(out)) {
      const node = findNode(fabric, name);
      expect(
        () => checkBitstream(placement, bitstream, [parseFault(fabric, `${name}:sa1`)]),
        name,
      ).toThrow(/does not compute/);
      if (fabric.graph.kind[node] !== NodeKind.Lut) continue;
      const start = fabric.graph.bitStart[node];
      const configuration = bitstream.configuration.map(
        (bit, index) => bit ^ Number(index >= start && index < start + 64),
      );
      expect(() => checkBitstream(placement, { ...bitstream, configuration }, []), name).toThrow(
        /does not compute/,
      );
    }
  });
});

test("the annealer's running costs equal a recount after any moves", () =>
  forSeeds(20, (seed) => {
    const random = new Random(seed);
    const design = designOf(randomDesign(seed, { ...SMALL, luts: 80, outputs: 20 }).text);
    const blocks = 25;
    const blockOf = new Int32Array(design.atomCount).map(() => random.below(blocks));
    const weights = new Float32Array(design.connectionCount).map(() => random.fraction());
    const [cost, fresh] = [0, 1].map(
      () => new PlacementCost(loadIsland('ip4'), design, blockOf, blocks),
    );
    for (const axis of [cost.x, cost.y]) axis.set(axis.map(() => random.below(6)));
    cost.recount(weights);
    for (let move = 0; move < 300; move++) {
      const block = random.below(blocks);
      const other = random.bit() ? (block + 1 + random.below(blocks - 1)) % blocks : -1;
      const [x, y] =
        other < 0 ? [random.below(6), random.below(6)] : [cost.x[other], cost.y[other]];
      cost.tryMove(block, x, y, 0, other);
      if (random.bit()) cost.commitMove(block, x, y, 0, other);
    }
    fresh.x.set(cost.x);
    fresh.y.set(cost.y);
    fresh.recount(weights);
    expect(cost.wiring).toBeCloseTo(fresh.wiring, 2);
    expect(cost.weightedDelay).toBeCloseTo(fresh.weightedDelay, 0);
  }));

describe('a design that cannot be built', () => {
  const large = randomDesign(1, { inputs: 10, registers: 8, luts: 150, outputs: 14, width: 6 });
  const implementOn = (changes: object) =>
    implement(designOf(large.text), new Obstacles(loadIsland(archWith(changes))), { seed: 1 });

  test('for want of pads is told how many, and nothing is written', async () => {
    const inputs = Array.from({ length: 17 }, (_, index) => `p${index}`).join(' ');
    const out = scratch('build');
    const attempt = build({
      design: fileWith('wide.blif', `.inputs ${inputs}\n.outputs ${inputs}`),
      out,
      arch: 'ip4',
    });
    await expect(attempt).rejects.toMatchObject({
      exitCode: 1,
      message: expect.stringMatching(/needs 34 pads, and ip4 has 32/),
    });
    expect(existsSync(out)).toBe(false);
  });

  test('for want of logic blocks is told how many', () =>
    expect(implementOn({})).rejects.toThrow(
      /needs at least \d+ logic blocks for its \d+ LUTs, and custom has 16/,
    ));

  test('for want of wires is told which are overused', () =>
    expect(
      implementOn({ columns: 7, rows: 7, fc: 1, wires: [{ length: 1, count: 2, delayNs: 0.1 }] }),
    ).rejects.toMatchObject({
      exitCode: 1,
      message: expect.stringMatching(
        /routing failed with \d+ overused resources: X\dY\d\.\S+ \(\d+ nets\)/,
      ),
    }));
});

test.each([
  ['a flat fabric', {}],
  ['spare columns', SPARES],
  ['two layers', STACK],
])('the SOM placer keeps to fixed pins and off a dead tile, with %s', (_, changes) =>
  forSeeds(3, async (seed) => {
    const arch = archWith(changes);
    const design = randomDesign(seed);
    const out = scratch('build');
    const layer = 'stack' in changes ? 'Z1' : '';
    const pad = `X0Y2${layer}.IOB.PAD1`;
    const avoid = [`X2Y2${layer}:dead`];
    const file = fileWith(
      'pins.pcf',
      `set_io ${design.outputs.find((net) => net[0] === 'n')} ${pad}`,
    );
    const { pins } = await build({
      design: design.file,
      arch,
      out,
      placer: 'som',
      pins: file,
      avoid,
      seed,
    });
    expect(pins[design.outputs.find((net) => net[0] === 'n')!]).toBe(pad);
    expect(await runOnChip(out, pins, design, avoid)).toEqual(design.expected);
  }),
);

test('an input reaches an output on the same IOB, though no wire can turn back there', async () => {
  const design = fileWith('wire.blif', '.inputs a\n.outputs y\n.names a y\n1 1\n');
  const out = scratch('build');
  const file = fileWith('pins.pcf', 'set_io a X2Y5.IOB.PAD0\nset_io y X2Y5.IOB.PAD1');
  const { pins } = await build({ design, arch: 'ip4', out, pins: file });
  expect(await runOnChip(out, pins, { stimulus: [{ a: 0 }, { a: 1 }], outputs: ['y'] })).toEqual([
    [0],
    [1],
  ]);
});
