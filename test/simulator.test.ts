import { describe, expect, test } from 'vitest';
import { SimulatedChip } from '../sim/island/chip.js';
import { Random } from '../src/base/random.js';
import { enumerateFaults } from '../src/fabric/faults.js';
import { findNode } from '../src/fabric/names.js';
import { IslandConfiguration } from '../src/families/island/fabric/configuration.js';
import type { Island } from '../src/families/island/fabric/island.js';
import { loadIsland } from '../src/families/island/fabric/load.js';
import {
  chainContents,
  CLOCK,
  exchange,
  setControls,
  shiftIn,
} from '../src/families/island/tap/operations.js';
import type { ChipOperation } from '../src/index.js';
import { rewire } from '../src/netlist/truth-table.js';
import { TINY, TINY_SPARES, TINY_STACK } from './support/fabrics.js';
import { archWith } from './support/files.js';
import { PlainChip, X } from './support/plain-chip.js';
import { forSeeds } from './support/properties.js';

const load = (fabric: Island, bits: Uint8Array) =>
  chainContents(fabric, bits).map(([chain, part]) => shiftIn(chain, part));

function randomOperation(fabric: Island, random: Random): ChipOperation {
  const bits = (length: number) => Uint8Array.from({ length }, () => random.bit());
  const choices: (() => ChipOperation)[] = [
    () => exchange('scan', bits(random.below(2 * fabric.scanChain.length))),
    () => exchange('tiles', bits(random.bit() ? fabric.layout.rowBits : random.below(9))),
    () => exchange('io', bits(random.below(5))),
    () =>
      setControls({
        testMode: random.bit() === 1,
        phase: random.bit(),
        sel: random.below(4),
        releasePads: random.bit() === 1,
      }),
    () => ({ op: 'drive-pads', values: bits(fabric.pads.length) }),
    () => ({ op: 'read-pads' }),
    () => ({ op: 'clock', cycles: 1 + random.below(2) }),
  ];
  return choices[random.below(choices.length)]();
}

test.each([
  ['MUX-type analysers', 30, TINY],
  ['XOR-type analysers', 30, { ...TINY, ora: 'xor' }],
  ['spare columns', 8, TINY_SPARES],
  ['two layers', 8, { ...TINY_STACK, columns: 2, rows: 1 }],
])(
  'agrees with a bit-by-bit model on random bits and faults, with %s',
  async (_, runs, changes) => {
    const fabric = loadIsland(archWith(changes));
    const allFaults = [...enumerateFaults(fabric)];
    const seen = { known: 0, unknown: 0 };
    await forSeeds(runs, async (seed) => {
      const random = new Random(seed);
      const faults = Array.from(
        { length: random.below(40) },
        () => allFaults[random.below(allFaults.length)],
      );
      const chip = new SimulatedChip(fabric, faults);
      const twin = new PlainChip(fabric, faults);
      const operations = [
        ...load(
          fabric,
          Uint8Array.from({ length: fabric.layout.totalBits }, () => random.bit()),
        ),
        ...Array.from({ length: 60 }, () => randomOperation(fabric, random)),
      ];
      for (const operation of operations) {
        const [answer] = await chip.run([operation]);
        const expected = twin.execute(operation);
        expect(answer && [...answer]).toEqual(
          expected?.map((bit, index) => (bit === X ? answer[index] : bit)),
        );
        if (operation.op === 'shift' && operation.chain !== 'scan') continue;
        for (const bit of expected ?? []) seen[bit === X ? 'unknown' : 'known']++;
      }
      // The control register has 3 flags and `Sel`; each register takes one more cycle to update.
      const count = (...ops: string[]) => operations.filter(({ op }) => ops.includes(op)).length;
      const registerCycles =
        count('controls') * (4 + Math.ceil(Math.log2(fabric.selSteps))) +
        count('drive-pads', 'read-pads') * (fabric.pads.length + 1);
      expect(chip.cycles).toBe(twin.shiftsAndClocks + registerCycles);
    });
    expect(seen.known).toBeGreaterThan(5 * seen.unknown);
    expect(seen.unknown).toBeGreaterThan(0);
  },
);

describe('a loop through a LUT', () => {
  const fabric = loadIsland(archWith(TINY));
  const node = (item: string) => findNode(fabric, `X1Y1.${item}`);
  const position = (item: string) => fabric.scanChain.indexOf(node(item));

  /** LUT 0 sees its own output on pin 0, and flip-flop 1 on pin 1. */
  async function chipWith(table: number[], seed = 1) {
    const configuration = new IslandConfiguration(fabric);
    configuration.connect(node('XBAR.L0P0'), node('LB.OUT0'));
    configuration.connect(node('XBAR.L0P1'), node('LB.OUT1'));
    configuration.connect(node('LB.OUT1'), node('LB.FF1'));
    configuration.setTable(node('LB.LUT0'), rewire(Uint8Array.from(table), [0, 1], 3));
    const chip = new SimulatedChip(fabric, [], seed);
    await chip.run(load(fabric, configuration.bits));
    return async (control: number) => {
      const state = new Uint8Array(fabric.scanChain.length);
      state[position('LB.FF1')] = control;
      const [captured] = await chip.run([shiftIn('scan', state), CLOCK, exchange('scan', state)]);
      return captured[position('LB.FF0')];
    };
  }
  const repeated = async (read: () => Promise<number>) => {
    let bits = '';
    for (let turn = 0; turn < 32; turn++) bits += await read();
    return bits;
  };

  test('that settles holds its value', async () => {
    const setLatch = await chipWith([0, 1, 1, 1]);
    expect(await setLatch(1)).toBe(1);
    expect(await repeated(() => setLatch(0))).toBe('1'.repeat(32));
  });

  test('that oscillates reads as seeded noise, and settles when it is gated off', async () => {
    const nand = [1, 1, 1, 0];
    const [first, again, other] = await Promise.all([
      chipWith(nand),
      chipWith(nand),
      chipWith(nand, 2),
    ]);
    const noise = await repeated(() => first(1));
    expect(noise).toMatch(/01.*10|10.*01/);
    expect(await repeated(() => again(1))).toBe(noise);
    expect(await repeated(() => other(1))).not.toBe(noise);
    expect(await repeated(() => first(0))).toBe('1'.repeat(32));
  });
});
