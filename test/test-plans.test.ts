import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { SimulatedChip } from '../sim/island/chip.js';
import { isWire, NodeKind } from '../src/fabric/graph.js';
import { readBitstream } from '../src/families/island/fabric/bitstream.js';
import { loadIsland } from '../src/families/island/fabric/load.js';
import { readPlan } from '../src/families/island/plans/plan.js';
import { compilePlan } from '../src/families/island/plans/test-program.js';
import { Reading, type TestPaths } from '../src/families/island/plans/wires/paths.js';
import { exchange } from '../src/families/island/tap/operations.js';
import { diagnose, simulateChip, writePatterns } from '../src/index.js';
import { archWith, fileWith, LOOPED, readJsonFile, scratch } from './support/files.js';

describe('six on ip16', () => {
  const fabric = loadIsland('ip16');
  const { graph } = fabric;
  const steps = compilePlan(fabric, readPlan('six')).method.steps as TestPaths[];
  const loopsOf = (step: number) =>
    steps[step].probes
      .flatMap(({ paths }) => paths)
      .filter(({ nodes }) => graph.kind[nodes.at(-1)!] === NodeKind.FlipFlop);
  const wiresOf = ({ nodes }: { nodes: Int32Array }) =>
    nodes.filter((node) => isWire(graph.kind[node]));

  test('cuts 54 loops of 36 wires in each turning direction, in another tile the second time', () => {
    expect(steps.map((_, step) => loopsOf(step).length)).toEqual([54, 54, 54, 54, 0, 0, 0, 0]);
    for (const first of [0, 2]) {
      for (const loop of loopsOf(first)) {
        expect(wiresOf(loop)).toHaveLength(36);
        const again = steps[first + 1].pathThrough(wiresOf(loop)[0])!;
        expect(wiresOf(again).toSorted()).toEqual(wiresOf(loop).toSorted());
        expect(graph.tile[again.probe.observer]).not.toBe(graph.tile[loop.probe.observer]);
      }
    }
  });

  test('carries both 0 and 1 over every wire in every configuration', () => {
    const wires = [...graph.kind.keys()].filter((node) => isWire(graph.kind[node]));
    const readings = new Set(
      steps.flatMap((step) => wires.map((wire) => step.pathThrough(wire)?.reading)),
    );
    expect(readings).toEqual(new Set([Reading.WithPhase, Reading.AgainstPhase]));
  });
});

test.each([
  ['six', 16, 6, 2, 4],
  ['screen', 16, 5, 0, 4],
  ['six', 4, 6, 2, 0],
])(
  "the cycles of %s on ip%i follow the paper's equations",
  async (plan, side, full, shifts, withLoops) => {
    const chip = new SimulatedChip(loadIsland(`ip${side}`));
    const diagnosis = await diagnose({ port: chip, arch: `ip${side}`, plan });

    const channelWidth = 48;
    const singleShare = 1 / 6;
    const selSteps = 4;
    const iobFlipFlops = 6;
    const sbBits = 3 * (channelWidth / 2) * (1 - (3 / 4) * (1 - singleShare)) * 4; // equation 7
    const tiles = side * side; // equation 3
    const arrayBits = (356 + 60 + sbBits) * tiles; // equation 6
    const iobs = 2 * (side + side);
    const wholeScan = tiles * 4 + iobs * iobFlipFlops; // equation 4
    // Equations 2 and 5 have one scan. Reading each wire by itself, in two phases, takes more: short
    // ones for the IOBs, and three whole ones where logic blocks cut loops.
    const shortScans = (full + shifts) * 2 * selSteps - withLoops * 2;
    const captures = (full + shifts) * 2 * selSteps;
    expect(diagnosis).toMatchObject({ fullConfigurations: full, shiftConfigurations: shifts });
    expect(diagnosis.cycleBreakdown).toEqual({
      configuration: full * (arrayBits + iobs * 43), // equations 1 and 2
      shift: shifts * (arrayBits / side), // equations 1 and 5; the IOB chain stays as it is
      scan: withLoops * 3 * wholeScan + shortScans * iobs * iobFlipFlops,
      control: captures * 7 + 2 * 6 + 3 * 32 + wholeScan,
    });
    expect(diagnosis.cycles).toBe(chip.cycles);
    expect(diagnosis.cycles).toBeLessThanOrEqual(975_278);
  },
);

describe('written patterns', () => {
  test('replay on a healthy chip, leave each bitstream in it, and fail on a faulty one', async () => {
    const arch = archWith({ ...LOOPED, rows: 5 });
    const out = scratch('patterns');
    const fabric = loadIsland(arch);
    writePatterns({ arch, out });
    const replay = async (inject: string[]) => {
      const chip = simulateChip({ arch, inject });
      let wrongAnswers = 0;
      for (const { operations, bitstream } of readJsonFile(join(out, 'expected.json'))
        .configurations) {
        for (const { bits = '', expect: expected, ...operation } of operations) {
          const [answer] = await chip.run([
            { ...operation, bits: Uint8Array.from(bits, Number), read: !!expected },
          ]);
          wrongAnswers += Number(answer?.join('') !== expected);
        }
        const tiles = readBitstream(fabric, join(out, bitstream)).configuration.subarray(
          0,
          fabric.layout.tileBits,
        );
        expect((await chip.run([exchange('tiles', tiles)]))[0].join('')).toBe(tiles.join(''));
      }
      return wrongAnswers;
    };
    expect(await replay([])).toBe(0);
    expect(await replay(['X2Y2.SB.N3:sa1'])).toBe(8);
  });

  test("replace another plan's files in the same folder", () => {
    const out = scratch('patterns');
    writePatterns({ arch: 'ip4', out });
    const { files } = writePatterns({ arch: 'ip4', plan: 'screen', out });
    expect(readdirSync(out).sort()).toEqual(files.sort());
  });
});

describe('a plan file', () => {
  const planWith = (configurations: object[]) =>
    fileWith(
      'plan.json',
      JSON.stringify({ ...readJsonFile('patterns/six.json'), name: 'mine', configurations }),
    );

  test('that leaves loops closed says what it did not cover', async () => {
    const arch = archWith(LOOPED);
    const plan = planWith([{ name: 'turn', load: 'full', rows: ['clockwise'] }]);
    const { verdict, coverage } = await diagnose({ port: simulateChip({ arch }), arch, plan });
    expect(verdict).toBe('healthy');
    // Each of the nine squares between four tiles holds a loop of 36 wires.
    expect(coverage.sb).toEqual({ tested: 2 * (16 - 9) * 36, total: 2 * 16 * 36 });
  });

  test.each([
    [[{ name: 'a', load: 'shift' }], /nothing to shift/],
    [[{ name: 'a', load: 'full', rows: ['strait'] }], /Did you mean straight/],
    [[{ name: '../a', load: 'full', rows: ['straight'] }], /letters, digits/],
  ])('with %j is refused', (configurations, message) => {
    expect(() => readPlan(planWith(configurations))).toThrow(message);
  });

  test('whose switches merge two signals is refused', () => {
    const text = readFileSync('patterns/six.json', 'utf8').replace('"N": "N"', '"N": "E"');
    expect(() => readPlan(fileWith('plan.json', text))).toThrow(
      /plan.json:7: .*two signals leave the same way/,
    );
  });
});
