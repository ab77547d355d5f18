import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { FabulousChip } from '../sim/fabulous/chip.js';
import { Configuration } from '../src/fabric/configuration.js';
import { ConstantLevels } from '../src/fabric/constant-levels.js';
import { Defects } from '../src/fabric/defects.js';
import { parseFault } from '../src/fabric/faults.js';
import { findNode, nodeName } from '../src/fabric/names.js';
import type { FabulousBuild } from '../src/families/fabulous/build/fabulous-build.js';
import { recover } from '../src/index.js';
import { chainsOf } from '../src/recover/cells/cells.js';
import { SiteOrder } from '../src/recover/cells/site-order.js';
import { adopted, openFabulousBuild, smallChip } from './support/fabulous-chips.js';
import { Sketch } from './support/fabulous-sketch.js';
import { fileWith, readJsonFile, scratch } from './support/files.js';

type Chip = ReturnType<typeof smallChip>;

function sketched({ arch, fabric }: Chip, draw: (sketch: Sketch) => void) {
  const sketch = new Sketch(fabric);
  draw(sketch);
  return adopted(arch, fileWith('sketch.bin', sketch.bytes()));
}

async function recovered(build: string, faults: string[]) {
  const out = scratch('recovered');
  await recover({ build, faults, out });
  return openFabulousBuild(out);
}

const parsed = ({ fabric }: FabulousBuild, names: string[]) =>
  names.map((name) => parseFault(fabric, name));

/** What `uo` reads for each value of `ui`, on a chip with some faults. */
function behaviour(build: FabulousBuild, faults: string[] = []) {
  const { pads } = build.fabric;
  const chip = new FabulousChip(build.fabric, parsed(build, faults));
  chip.load(build.bytes());
  return Array.from({ length: 32 }, (_, value) => {
    const vector = pads.map(({ pin, direction, held = 0 }) => {
      if (direction !== 'input') return 'z';
      return pin.startsWith('ui') ? (value >> Number(pin[3])) & 1 : held;
    });
    const outputs = [...chip.apply(vector.join(''))].filter((_, pad) => /^uo/.test(pads[pad].pin));
    return Number(`0b${outputs.reverse().join('')}`);
  });
}

/** The name of what a node follows, or its level. */
function signalAt(build: FabulousBuild, name: string, faults: string[] = []) {
  const { fabric, design } = build;
  const defects = new Defects(fabric, parsed(build, faults));
  const chip = new Configuration(fabric, design.configuration.logicBits, defects);
  const node = findNode(fabric, name);
  return new ConstantLevels(chip).at(node) ?? nodeName(fabric, chip.source(node));
}

const plain = smallChip();

describe('a carry chain', () => {
  const CHAIN = ['X1Y2.B', 'X1Y2.C', 'X1Y2.D', 'X1Y1.A'];
  const pin = (cell: string, port: string) => cell.replace(/\.(.)/, `.L$1_${port}`);
  const SUMS = Array.from(
    { length: 32 },
    (_, value) => (value & 3) + ((value >> 2) & 3) + (value >> 4) + 8 * (~value & 1),
  );

  /** Adds two words and a carry across two tiles. Beside it, an inverter drives `uo[3]`. */
  const adder = sketched(plain, (sketch) => {
    for (const port of ['I1', 'I2']) sketch.connect('ui[4]', pin(CHAIN[0], port));
    CHAIN.slice(1).forEach((cell, bit) => {
      sketch.connect(pin(CHAIN[bit], 'Co'), `${cell}.I0mux`);
      sketch.table(cell, (carry, a, b) => (bit < 2 ? carry ^ a ^ b : carry));
      if (bit < 2) sketch.connect(`ui[${bit}]`, pin(cell, 'I1'));
      if (bit < 2) sketch.connect(`ui[${bit + 2}]`, pin(cell, 'I2'));
    });
    CHAIN.slice(1).forEach((cell, bit) => sketch.connect(cell, `uo[${bit}]`));
    sketch.table('X1Y1.B', (_, a) => 1 - a);
    sketch.connect('ui[0]', 'X1Y1.LB_I1');
    sketch.connect('X1Y1.B', 'uo[3]');
  });

  function chainsIn({ fabric, design }: FabulousBuild) {
    const chains = chainsOf(design, fabric.sites, new SiteOrder(fabric, fabric.sites));
    const names = chains.map((chain) => chain.map(({ home }) => home.name));
    return names.sort((left, right) => right.length - left.length);
  }

  test('is found from the graph, and starts where two pins hide the carry before', async () => {
    const build = openFabulousBuild(await adder);
    expect(chainsIn(build)).toEqual([CHAIN, ['X1Y1.B']]);
    expect(behaviour(build)).toEqual(SUMS);
  });

  test.each([
    'X1Y2.LB_I1:sa0',
    'X1Y2.LB_Co:sa1',
    'X1Y2.C:cell0-sa1',
    'X1Y2.D.I0mux:sel0-sa0',
    'X1Y1.A:sa1',
    'X1Y1.LA_O:sa0',
  ])('moves whole round %s', async (fault) => {
    expect(behaviour(openFabulousBuild(await adder), [fault])).not.toEqual(SUMS);
    const build = await recovered(await adder, [fault]);
    expect(behaviour(build, [fault])).toEqual(SUMS);
    expect(behaviour(build)).toEqual(SUMS);
    expect(chainsIn(build)[0]).toHaveLength(CHAIN.length);
    expect(chainsIn(build)[0]).not.toEqual(CHAIN);
  });

  test('stays where a route can go round the fault', async () => {
    const { design, fabric } = openFabulousBuild(await adder);
    const code = design.configuration.code(findNode(fabric, 'X1Y2.LC_I1'));
    const fault = `X1Y2.LC_I1:in${code}-sa0`;
    const build = await recovered(await adder, [fault]);
    expect([chainsIn(build)[0], behaviour(build, [fault])]).toEqual([CHAIN, SUMS]);
  });

  const OTHER_COLUMN = ['X2Y2.LD_Co:sa0', 'X2Y2.LB_Co:sa0', 'X2Y1.LB_Co:sa0'];

  test('evicts a cell from the only run of sites that is left', async () => {
    const faults = ['X1Y2.LD_Co:sa0', 'X1Y2.LB_Co:sa0', ...OTHER_COLUMN];
    const build = await recovered(await adder, faults);
    expect(chainsIn(build)[0]).toEqual(['X1Y1.A', 'X1Y1.B', 'X1Y1.C', 'X1Y1.D']);
    expect(behaviour(build, faults)).toEqual(SUMS);
  });

  test('says so when no run is long enough', async () => {
    const faults = OTHER_COLUMN.flatMap((fault) => [fault, fault.replace('X2', 'X1')]);
    await expect(recovered(await adder, faults)).rejects.toThrow(
      'no 4 working sites in a row are free for the carry chain that starts in X1Y2.B.',
    );
  });
});

describe("a pad's enable", () => {
  const ENABLE = 'X1Y0.A_EN';
  const driving = sketched(plain, (sketch) => {
    sketch.connect('VCC', ENABLE);
    sketch.connect('ui[0]', 'uio[0]');
  });

  test('takes its level from a LUT when its constant is cut off', async () => {
    const faults = [`${ENABLE}:in1-sa0`];
    expect(signalAt(openFabulousBuild(await driving), ENABLE, faults)).toBe(0);
    expect(signalAt(await recovered(await driving, faults), ENABLE, faults)).toBe(1);
  });

  test('may be stuck at the level that it should have, and not at the other', async () => {
    const { design, fabric } = openFabulousBuild(await driving);
    const code = design.configuration.code(findNode(fabric, 'X1Y0.A_IN'));
    const faults = [`${ENABLE}:sa1`, `X1Y0.A_IN:in${code}-sa0`];
    expect(signalAt(await recovered(await driving, faults), 'X1Y0.A_IN', faults)).toBe('X0Y1.A');
    await expect(recovered(await driving, [`${ENABLE}:sa0`])).rejects.toMatchObject({
      code: 'unrecoverable',
      message: expect.stringContaining('cut off the enable of pad X1Y0.A'),
    });
  });
});

describe('an opaque block', () => {
  /** Cell X2Y1.D becomes a BEL of an unknown type. Its `SR` rests at 0. */
  function chipWithBlock(quiet: object[]) {
    const chip = JSON.stringify({ ...readJsonFile('arch/chips/tiny-tapeout.json'), quiet });
    const retype = (folder: string) => {
      const file = join(folder, '.FABulous/bel.v2.txt');
      writeFileSync(file, readFileSync(file, 'utf8').replace('X2Y1,D,FABULOUS_LC', 'X2Y1,D,STORE'));
    };
    return smallChip({ edit: retype, chip: fileWith('chip.json', chip) });
  }
  const unknown = chipWithBlock([]);
  const held = chipWithBlock([{ type: 'STORE', port: 'SR', level: 0 }]);
  const running = chipWithBlock([{ type: 'STORE', port: 'SR', level: 1 }]);
  const PIN = 'X2Y1.LD_I1';
  const feed = (sketch: Sketch) => sketch.connect('ui[0]', PIN);
  const read = (sketch: Sketch) => sketch.connect('X2Y1.LD_O', 'uo[0]');

  test('keeps its connections when their routes change', async () => {
    const before = await sketched(unknown, (sketch) => {
      feed(sketch);
      read(sketch);
    });
    const { design, fabric } = openFabulousBuild(before);
    const output = nodeName(fabric, fabric.pads.find(({ pin }) => pin === 'uo[0]')!.dataPin);
    const faults = [PIN, output].map(
      (mux) => `${mux}:in${design.configuration.code(findNode(fabric, mux))}-sa1`,
    );
    const build = await recovered(before, faults);
    expect([PIN, output].map((mux) => signalAt(build, mux, faults))).toEqual([
      'X0Y1.A',
      'X2Y1.LD_O',
    ]);
  });

  test.each([
    ['that the chip description does not know', unknown, () => undefined],
    ['that is fed', running, feed],
    ['that is read', running, read],
    ['that is held quiet, and read', held, read],
  ])('%s needs every pin', async (_, chip, draw) => {
    await expect(recovered(await sketched(chip, draw), [`${PIN}:sa1`])).rejects.toThrow(
      'cut off X2Y1.D.I1',
    );
  });

  test.each([
    ['that is held quiet', held, feed],
    ['to which nothing was routed', running, () => undefined],
  ])('%s needs only its quiet pin', async (_, chip, draw) => {
    const before = await sketched(chip, draw);
    expect((await recovered(before, [`${PIN}:sa1`])).bytes()).toEqual(
      openFabulousBuild(before).bytes(),
    );
    const faults = ['X2Y1.LD_SR:in0-sa1'];
    expect(signalAt(await recovered(before, faults), 'X2Y1.LD_SR', faults)).toBe(0);
  });
});
