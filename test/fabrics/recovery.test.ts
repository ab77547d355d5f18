// Designs that nextpnr placed on taped-out fabrics, recovered from faults that spoil their transcripts.
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { givesReference, readReference, type Reference } from '../../bench/fabulous-trials.js';
import { Random } from '../../src/base/random.js';
import { Configuration } from '../../src/fabric/configuration.js';
import { ConstantLevels } from '../../src/fabric/constant-levels.js';
import { Defects } from '../../src/fabric/defects.js';
import type { Fault, NodeFault } from '../../src/fabric/fault-model.js';
import { faultName, faultsOfNode, parseFault } from '../../src/fabric/faults.js';
import { findNode } from '../../src/fabric/names.js';
import type { FabulousBuild } from '../../src/families/fabulous/build/fabulous-build.js';
import { layoutOf } from '../../src/families/fabulous/fabric/tile-kinds.js';
import { familyOf } from '../../src/families/registry.js';
import {
  adopted,
  hasTapedOutFabrics,
  openFabulousBuild,
  tapedOut,
} from '../support/fabulous-chips.js';
import { Sketch } from '../support/fabulous-sketch.js';
import { fileWith } from '../support/files.js';
import { sized } from '../support/properties.js';

type Chip = ReturnType<typeof tapedOut>;

const CLASSES = ['mux', 'input', 'select', 'lut'];
/** A fault that spoils the start of a transcript spoils it all, and is quicker to find. */
const VECTORS_TO_SPOIL = sized(Infinity, 40);
const OPTIONS = { level: 'auto', seed: 1 } as const;

/** With no build folder, which would have the fabric read again. */
async function open({ fabric, folder }: Chip, design: string, hasPins: boolean) {
  const file = (extension: string) => join(folder, 'designs', `${design}.${extension}`);
  const request = { design: file('bit'), pins: hasPins ? file('pcf') : undefined };
  const { built } = await familyOf(fabric).build(fabric, [], {
    ...request,
    placer: 'anneal',
    seed: 1,
  });
  return built as FabulousBuild;
}

/** Faults on different nodes, each of which spoils the reference by itself. */
function drawFaults(build: FabulousBuild, reference: Reference, most: number, random: Random) {
  const { fabric, design } = build;
  const used = new Set([...design.linksInto.keys(), ...design.links.flatMap(({ route }) => route)]);
  const all = [...used].flatMap((node) => faultsOfNode(fabric, node));
  const pools = CLASSES.map((name) =>
    all.filter((each) => fabric.faultModel.classOf(each) === name),
  );
  const start = { ...reference, vectors: reference.vectors.slice(0, VECTORS_TO_SPOIL) };
  const faults: NodeFault[] = [];
  for (const count = 1 + random.below(most); faults.length < count;) {
    const pool = pools[random.below(pools.length)];
    const fault = pool[random.below(pool.length)];
    if (faults.some(({ node }) => node === fault.node)) continue;
    if (build.differences([fault]).length === 0) continue;
    if (!givesReference(fabric, build.bytes(), [fault], start)) faults.push(fault);
  }
  return faults;
}

/** The level of each pad's enable and each quiet pin, where it is constant. */
function guardedLevels({ fabric, design }: FabulousBuild, faults: readonly Fault[]) {
  const chip = new Configuration(
    fabric,
    design.configuration.logicBits,
    new Defects(fabric, faults),
  );
  const levels = new ConstantLevels(chip);
  return [
    ...fabric.pads
      .filter(({ direction }) => direction === 'both')
      .map(({ enablePin }) => enablePin),
    ...fabric.opaquePins.filter(({ quietAt }) => quietAt !== undefined).map(({ node }) => node),
  ].map((node) => levels.at(node));
}

/** Gives the faults of the trials that failed for any other reason than a pin cut off. */
async function failedTrials(chip: Chip, design: string, mostFaults: number, trials: number) {
  const { fabric } = chip;
  const reference = readReference(chip.folder, design, fabric);
  const builds = [await open(chip, design, true), await open(chip, design, false)];
  const failed: string[] = [];
  let recoveries = 0;
  for (let trial = 0; trial < trials; trial++) {
    const faults = drawFaults(builds[0], reference, mostFaults, new Random(mostFaults, trial));
    const names = faults.map((fault) => faultName(fabric, fault)).join(' ');
    for (const before of builds) {
      const outcome = await before.recover(faults, OPTIONS).catch((error: Error) => error);
      if (outcome instanceof Error) {
        expect(outcome, names).toMatchObject({ code: 'unrecoverable' });
        if (!outcome.message.includes('cut off')) failed.push(names);
        continue;
      }
      recoveries++;
      const after = outcome.build as FabulousBuild;
      expect(givesReference(fabric, after.bytes(), faults, reference), names).toBe(true);
      expect(guardedLevels(after, faults), names).toEqual(guardedLevels(before, []));
    }
  }
  expect(recoveries).toBeGreaterThanOrEqual(trials);
  return [...new Set(failed)];
}

describe.runIf(hasTapedOutFabrics())('recovery', () => {
  let gf180: Chip;
  let tinyTapeout: Chip;
  beforeAll(() => {
    gf180 = tapedOut('gf180');
    tinyTapeout = tapedOut('tt-gf0p3');
  });

  test.each(['uart', 'accumulator', 'dense', 'mac'])('of %s on gf180', async (design) => {
    const trials = sized(100, 1);
    expect((await failedTrials(gf180, design, 5, trials)).slice(Math.floor(trials / 50))).toEqual(
      [],
    );
  });

  test.each(['adder', 'counter', 'crc', 'dense'])('of %s on tt-gf0p3', async (design) => {
    expect(await failedTrials(tinyTapeout, design, 3, sized(100, 3))).toEqual([]);
  });

  test.each([
    [
      'a carry, and the LUTs that BOOT and a CEN follow',
      'accumulator',
      'X1Y8.LD_Co:sa0 X1Y12.H:sa1 X7Y4.C:sa1',
    ],
    ["an enable's constant, and a pin of an unused SRAM", 'uart', 'X0Y8.A_T:in7-sa0 X8Y2.A0:sa1'],
  ])('goes round %s', async (_, design, names) => {
    const { fabric, folder } = gf180;
    const faults = names.split(' ').map((name) => parseFault(fabric, name));
    const before = await open(gf180, design, false);
    const after = (await before.recover(faults, OPTIONS)).build as FabulousBuild;
    const reference = readReference(folder, design, fabric);
    expect(after.bytes().equals(before.bytes())).toBe(false);
    expect(givesReference(fabric, after.bytes(), faults, reference)).toBe(true);
    expect(guardedLevels(after, faults)).toEqual(guardedLevels(before, []));
  });

  test("is refused where a block's pin is cut off", async () => {
    const before = await open(gf180, 'mac', true);
    await expect(
      before.recover([parseFault(gf180.fabric, 'X4Y10.D0:sa0')], OPTIONS),
    ).rejects.toThrow('the faults cut off X4Y10.D0');
  });

  test('reroutes the nets of a wide MUX, and cannot move the cells that feed it', async () => {
    const { arch, fabric } = gf180;
    const sketch = new Sketch(fabric);
    for (const [index, pin] of ['X2Y6.LA_I1', 'X2Y6.LB_I1', 'X2Y6.S0'].entries())
      sketch.connect(`io[${index}]`, pin);
    for (const lut of ['X2Y6.A', 'X2Y6.B']) sketch.table(lut, (_, level) => 1 - level);
    sketch.connect('X2Y6.M_AB', 'io[20]');
    const before = openFabulousBuild(await adopted(arch, fileWith('mux.bin', sketch.bytes())));
    const code = before.design.configuration.code(findNode(fabric, 'X2Y6.S0'));
    const faults = [`X2Y6.S0:in${code}-sa0`, 'X2Y6.LA_I1:sa0', 'X2Y6.C:sa1'].map((name) =>
      parseFault(fabric, name),
    );
    const { build, changes } = await before.recover(faults, OPTIONS);
    expect([changes.netsRerouted, build.differences(faults)]).toEqual([2, []]);
    await expect(before.recover([parseFault(fabric, 'X2Y6.B:sa0')], OPTIONS)).rejects.toThrow(
      'cut off the pin of a fixed block that only X2Y6.B can feed',
    );
  });

  test("is reported on a map of gf180's mixed tiles", () => {
    const rows = layoutOf(gf180.fabric).map((row) => row.join(' '));
    expect(new Set(rows.slice(1, -1))).toEqual(
      new Set(['iob logic logic logic registers logic dsp logic memory']),
    );
    expect(rows.at(-1)).toMatch(/^empty block( routing){7}$/);
  });
});
