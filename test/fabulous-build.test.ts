import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Random } from '../src/base/random.js';
import { Configuration, FLOATING } from '../src/fabric/configuration.js';
import { faultName, faultsOfNode } from '../src/fabric/faults.js';
import { isWire, NodeKind } from '../src/fabric/graph.js';
import type { FabulousBuild } from '../src/families/fabulous/build/fabulous-build.js';
import type { Fabulous } from '../src/families/fabulous/fabric/fabulous.js';
import { designDifferences } from '../src/families/fabulous/pnr/check.js';
import { layoutOf } from '../src/families/fabulous/pnr/finish.js';
import { implement } from '../src/families/fabulous/pnr/implement.js';
import { Stopwatch } from '../src/families/stopwatch.js';
import { MuxEstimate } from '../src/families/fabulous/pnr/mux-estimate.js';
import { pack } from '../src/families/fabulous/pnr/pack.js';
import { PinFile } from '../src/families/fabulous/pnr/pin-file.js';
import { Placement } from '../src/families/fabulous/pnr/placement.js';
import { Resources } from '../src/families/fabulous/pnr/resources.js';
import { breakRings } from '../src/families/fabulous/pnr/rings.js';
import { Seats } from '../src/families/fabulous/pnr/seats.js';
import { loadFabric } from '../src/families/registry.js';
import { openBuild } from '../src/files/build-folder.js';
import { Evaluator } from '../src/netlist/evaluate.js';
import { fitControls, withLuts } from '../src/netlist/fit-controls.js';
import { keepKnown } from '../src/netlist/map-resettable.js';
import { lutCell } from '../src/netlist/netlist.js';
import { readBlifFiles } from '../src/netlist/read-blif.js';
import { simplify } from '../src/netlist/simplify.js';
import { Board, built, smallArch, type Built } from './support/fabulous-builds.js';
import { fileWith } from './support/files.js';

const ARCH = { tiny: smallArch('tiny'), classic: smallArch('classic') };
const KINDS = ['tiny', 'classic'] as const;

const blif = (inputs: string, outputs: string, body: string) =>
  fileWith('design.blif', `.model top\n.inputs ${inputs}\n.outputs ${outputs}\n${body}\n`);
const pins = (text: string) => ({ pins: fileWith('pins.pcf', text) });

/** Counts while `en`, and `rst` loads 4. */
const COUNTER = blif(
  'clk rst en',
  'q0 q1 q2 last',
  `.names q0 d0\n0 1\n.names q0 q1 d1\n01 1\n10 1\n.names q0 q1 q2 d2\n110 1\n0-1 1\n-01 1\n.names q0 q1 q2 last\n111 1
  ${[0, 1, 2].map((bit) => `.subckt $_SDFFE_PP${bit >> 1}P_ C=clk R=rst E=en D=d${bit} Q=q${bit}`).join('\n')}`,
);

function expectCounts(design: Built, faults: string[] = []) {
  const board = new Board(design, faults);
  const random = new Random(3);
  for (let step = 0, count = 0; step < 40; step++) {
    const rst = Number(step % 17 === 0);
    const en = step === 0 ? 0 : Number(random.below(4) > 0);
    count = rst === 1 ? 4 : (count + en) % 8;
    board.set({ rst, en });
    const { q0, q1, q2, last } = board.tick();
    expect(q2 + q1 + q0 + last).toBe(`${count.toString(2).padStart(3, '0')}${Number(count === 7)}`);
  }
}

describe.each(KINDS)('on a %s fabric', (kind) => {
  it('a counter is built, on the same bytes for the same seed', async () => {
    const [one, again, other] = await Promise.all(
      [1, 1, 2].map((seed) => built(ARCH[kind], COUNTER, { seed })),
    );
    expectCounts(one);
    expect(one).toMatchObject({ registers: 3, mapped: false, notes: [] });
    expect('clk' in one.pins).toBe(kind === 'tiny');
    expect(again.bytes).toEqual(one.bytes);
    expect(other.bytes).not.toEqual(one.bytes);
  });

  it('each build keeps off faults in all that the one before used', async () => {
    const random = new Random(5);
    let design = await built(ARCH[kind], COUNTER);
    for (let round = 0; round < 4; round++) {
      const { fabric, design: traced } = openBuild({ build: design.out }) as FabulousBuild;
      const used = [...traced.linksInto.keys(), ...traced.links.flatMap(({ route }) => route)];
      const inLogicTiles = used.filter((node) =>
        fabric.sites.some(({ type, tile }) => type === 'logic' && tile === fabric.graph.tile[node]),
      );
      const avoid = random
        .shuffle(inLogicTiles.flatMap((node) => faultsOfNode(fabric, node)))
        .slice(0, 5)
        .map((fault) => faultName(fabric, fault));
      design = await built(ARCH[kind], COUNTER, { avoid });
      expectCounts(design, avoid);
      expectCounts(design);
    }
  });
});

it('the FASM gives the bitstream, names the nets, and lists every MUX that they pass', async () => {
  const design = await built(ARCH.tiny, COUNTER);
  const file = join(design.out, 'design.fasm');
  const fasm = readFileSync(file, 'utf8');
  expect((await built(ARCH.tiny, file)).bytes).toEqual(design.bytes);
  expect(fasm).toContain("net 'q1'");
  const { fabric, design: traced } = openBuild({ build: design.out }) as FabulousBuild;
  const lines = new Set(fasm.split('\n'));
  const passed = traced.links
    .flatMap(({ route }) => route)
    .filter((mux) => isWire(fabric.graph.kind[mux]));
  for (const mux of passed)
    expect(lines).toContain(fabric.pipsInto(mux, traced.configuration.code(mux)).at(-1)?.feature);
  expect(design.muxesUsed).toBe(
    fabric.model.pips.filter(({ feature, addresses }) => addresses.length > 0 && lines.has(feature))
      .length,
  );
});

it('rings of unused wires are opened, and used ones left alone', () => {
  const fabric = loadFabric(ARCH.tiny) as Fabulous;
  const { graph } = fabric;
  const chip = new Configuration(fabric, fabric.blankBits.slice());
  const wires = [...graph.kind.keys()].filter((node) => isWire(graph.kind[node]));
  for (const wire of wires)
    chip.setCode(
      wire,
      Math.max(
        0,
        graph.inputsOf(wire).findIndex((input) => isWire(graph.kind[input])),
      ),
    );
  const floating = () => wires.filter((wire) => chip.source(wire) === FLOATING);
  const used = floating().filter((_, index) => index % 8 === 0);
  const codes = used.map((wire) => chip.code(wire));
  expect(used).not.toEqual([]);
  breakRings(
    chip,
    new Uint8Array(graph.size).map((_, node) => Number(used.includes(node))),
    new Resources(fabric, []),
  );
  expect(floating()).toEqual([]);
  expect(used.map((wire) => chip.code(wire))).toEqual(codes);
});

it('a falling edge takes the inverter of a global buffer', async () => {
  const design = await built(
    ARCH.tiny,
    blif('clk d', 'q r', '.latch d q fe clk 2\n.latch q r re clk 1'),
  );
  expect(readFileSync(join(design.out, 'design.fasm'), 'utf8')).toMatch(/\.INVERT$/m);
  expect(design.notes).toEqual([expect.stringContaining('the initial value of "r" is lost')]);
  const board = new Board(design);
  board.set({ d: 1 });
  expect([1, 0, 1].map((clk) => board.set({ clk })).map(({ q, r }) => q + r)).toEqual([
    'xx',
    '1x',
    '11',
  ]);
});

describe('pads', () => {
  const WIRE = blif('a spare', 'y', '.names a y\n1 1');

  it('follow the pin file, in either spelling', async () => {
    const design = await built(
      ARCH.tiny,
      WIRE,
      pins('set_io a X1Y0/A\nset_io y X3Y1.A\nset_io spare X0Y1/A'),
    );
    expect(design.pins).toEqual({ a: 'X1Y0.A', y: 'X3Y1.A' });
    expect(design.notes).toEqual([expect.stringContaining('the pad of "spare" is left free')]);
    expect([0, 1].map((a) => new Board(design).set({ a }))).toEqual([
      { a: 'z', y: '0' },
      { a: 'z', y: '1' },
    ]);
  });

  it('of an input may have their enable stuck off, and an idle one that is stuck on is noted', async () => {
    const avoid = ['X1Y0.A_EN:sa0', 'X2Y0.A_EN:sa1'];
    const design = await built(ARCH.tiny, WIRE, { ...pins('set_io a X1Y0/A'), avoid });
    expect(design.notes).toEqual([
      expect.stringContaining('no working path holds the enable of pad X2Y0.A'),
      expect.stringContaining('the build put "y" on'),
    ]);
    expect(new Board(design, avoid.slice(0, 1)).set({ a: 1 }).y).toBe('1');
  });

  it('are released through a LUT where their own constant is faulty', async () => {
    const avoid = ['X1Y0.A_EN:in0-sa1'];
    expect(new Board(await built(ARCH.tiny, WIRE, { avoid }), avoid).set({ a: 1 }).y).toBe('1');
  });

  it.each([
    ['set_io y X0Y1/A', /pcf:1: pad X0Y1.A \(ui\[0\]\) is only an input, and "y" is an output/],
    ['set_io a X3Y1/A', /pcf:1: pad X3Y1.A \(uo\[0\]\) is only an output, and "a" is an input/],
    ['set_io a X1Y0/A\nset_io y X1Y0/A', /pcf:2: pad X1Y0.A is already taken by "a" \(line 1\)/],
    ['set_io a X1Y0/A\nset_io a X2Y0/A', /pcf:2: port "a" is already on X1Y0.A/],
    ['set_io b X1Y0/A', /pcf:1: the design has no port "b"/],
    ['set_io a X1Y1/A', /pcf:1: .* has no pad "X1Y1\/A"/],
    ['set_io y X3Y2/A', /pcf:1: pad X3Y2.A is faulty, so "y" cannot use it/],
  ])('refuse %j', async (text, message) => {
    await expect(
      built(ARCH.tiny, WIRE, { ...pins(text), avoid: ['X3Y2.A_IN:sa0'] }),
    ).rejects.toThrow(message);
  });

  it('run out', async () => {
    const outputs = [...'abcdefgh'];
    const design = blif(
      'i',
      outputs.join(' '),
      outputs.map((name) => `.names i ${name}\n0 1`).join('\n'),
    );
    await expect(built(ARCH.tiny, design)).rejects.toMatchObject({
      code: 'does-not-fit',
      message: expect.stringContaining('no pad left'),
    });
  });
});

it.each([
  ['classic', '.latch a q re b 2\n.latch a r re c 2', /blif:5: two clocks, "b" and "c"/],
  ['classic', '.latch a q re b 2\n.names b r\n0 1', /clock "b" is also used as data/],
  [
    'tiny',
    '.latch a s re b 2\n.latch s q fe b 2\n.latch a r re c 2',
    /blif:6: .* has 2 clock nets/,
  ],
  ['tiny', '.latch a q ah b 2\n.names b r\n0 1', /blif:4: "q" is a level-sensitive latch/],
  [
    'tiny',
    '.subckt $_DFF_PN0_ C=a R=b D=c Q=q\n.names b r\n0 1',
    /blif:4: "q" is a register with an asynchronous/,
  ],
  ['tiny', '.latch a q re none 2\n.names b r\n0 1', /net "none" has no driver/],
] as const)('a %s fabric refuses %j', async (kind, body, message) => {
  await expect(built(ARCH[kind], blif('a b c', 'q r', body))).rejects.toThrow(message);
});

it('every kind of flip-flop keeps its next state, whichever controls take pins', () => {
  // The rows of a truth table over r, e, d and q.
  const r = 0xaaaa;
  const e = 0xcccc;
  const d = 0xf0f0;
  const q = 0xff00;
  const choose = (select: number, high: number, low: number) =>
    ((select & high) | (~select & low)) & 0xffff;
  for (const type of ['SDFFE', 'SDFFCE'])
    for (const letters of ['P0P', 'N1P', 'P1N', 'N0N'])
      for (const priority of ['reset', 'enable'] as const)
        for (const shared of ['', 'r', 'e', 're']) {
          const twin = `R=${shared.includes('r') ? 'r' : 'd'} E=${shared.includes('e') ? 'e' : 'd'}`;
          const cell = `.subckt $_${type}_P${letters}_ C=c D=d`;
          const file = blif('r e d c', 'q t', `${cell} R=r E=e Q=q\n${cell} ${twin} Q=t`);
          const { logic, flipFlops } = fitControls(
            readBlifFiles([file], undefined, 'controlled'),
            file,
            { priority, leastShare: 2, mostControls: 1, padDrivesAt: 1 },
          );
          const words = new Evaluator(logic).evaluate(Int32Array.of(r, e, d, 0, q, 0));
          const wordOf = (net: string | undefined, tied: number) =>
            net === undefined ? tied : words[logic.outputs.indexOf(net)];
          const next = (
            resetWins: boolean,
            reset: number,
            enable: number,
            data: number,
            level: number,
          ) =>
            resetWins
              ? choose(reset, -level, choose(enable, data, q))
              : choose(enable, choose(reset, -level, data), q);
          const [{ data, enable, reset, resetTo }] = flipFlops;
          expect([reset !== undefined, enable !== undefined]).toEqual([
            shared.includes('r'),
            shared.includes('e'),
          ]);
          expect(
            next(
              priority === 'reset',
              wordOf(reset, 0),
              wordOf(enable, -1),
              wordOf(data, 0),
              resetTo,
            ),
          ).toBe(
            next(
              type === 'SDFFE',
              letters[0] === 'P' ? r : ~r,
              letters[2] === 'P' ? e : ~e,
              d,
              Number(letters[1]),
            ),
          );
        }
});

it('an output that a reset would leave unknown takes the faithful logic', () => {
  const ports = { name: 'top', inputs: ['rst', 'q'], outputs: ['next', 'other'], registers: [] };
  const table = (rows: string) => Uint8Array.from(rows, Number);
  const other = lutCell('other', ['rst', 'q'], table('0110'));
  const faithful = { ...ports, cells: [lutCell('next', ['rst', 'q'], table('0010')), other] };
  // q ^ (q & rst) is 0 in a reset, but not to a simulator that does not know q.
  const free = {
    ...ports,
    cells: [
      lutCell('both', ['rst', 'q'], table('0001')),
      lutCell('next', ['q', 'both'], table('0110')),
      other,
    ],
  };
  const gates = keepKnown(free, faithful, 1).cells.filter(({ inputs }) => inputs.length > 1);
  expect(gates.map(({ logic }) => logic.table.join(''))).toEqual(['0110', '0010']);
  expect(keepKnown(faithful, free, 1)).toBe(faithful);
});

describe('the parts', () => {
  const fabric = loadFabric(ARCH.tiny) as Fabulous;
  const fitted = fitControls(readBlifFiles([COUNTER], undefined, 'controlled'), COUNTER, {
    priority: 'reset',
    leastShare: 1,
    mostControls: 1,
    padDrivesAt: 1,
  });
  const design = withLuts(fitted, simplify(fitted.logic));
  const resources = new Resources(fabric, []);
  const seats = new Seats(
    pack(design, resources, new Map()),
    resources,
    new Map(),
    new PinFile(fabric, undefined, new Set()),
  );

  it('the estimate after many moves is that of a recount', () => {
    const random = new Random(1);
    const placement = new Placement(seats);
    placement.fill(random);
    const prices = new Float64Array(fabric.tiles.length).fill(0.1);
    const estimate = new MuxEstimate(seats, placement.placeOf, prices);
    const first = estimate.total;
    for (let move = 0; move < 2000; move++) {
      const block = random.below(placement.placeOf.length);
      const to = random.below(seats.places.length);
      const from = placement.placeOf[block];
      const other = placement.occupant[to];
      if (to === from || !placement.swap(block, to)) continue;
      estimate.move(block, to);
      if (other >= 0) estimate.move(other, from);
    }
    expect(estimate.total).not.toBeCloseTo(first);
    expect(estimate.total).toBeCloseTo(new MuxEstimate(seats, placement.placeOf, prices).total);
  });

  it('the check sees a wrong bit in any LUT of the design, and on any route', async () => {
    const { wiring, configuration } = await implement(seats, 1, new Stopwatch());
    const { graph } = fabric;
    const differences = (bits: Uint8Array) =>
      designDifferences(design, layoutOf(wiring), fabric, bits, []);
    expect(differences(configuration.logicBits)).toEqual([]);
    const luts = wiring.places.flatMap((place) => (place.kind === 'logic' ? place.lut : []));
    for (const lut of luts) {
      const bits = configuration.logicBits.slice();
      bits[graph.bitStart[lut]] ^= 1;
      expect(differences(bits)).not.toEqual([]);
    }
    const ends = wiring.terminals.goals.flatMap((goals) => (goals.length === 1 ? goals : []));
    const wrong = [
      ...ends,
      ...fabric.pads
        .filter(({ direction }) => direction === 'both')
        .map(({ enablePin }) => enablePin),
    ];
    for (const mux of wrong.filter((node) => graph.kind[node] === NodeKind.Wire)) {
      const chip = new Configuration(fabric, configuration.logicBits.slice());
      chip.setCode(mux, chip.code(mux) ^ 1);
      expect(differences(chip.logicBits)).not.toEqual([]);
    }
  });
});
