import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { SimulatedChip } from '../../sim/island/chip.js';
import { SimulatedTap } from '../../sim/island/tap.js';
import { testPortOf } from '../../src/families/island/tap/test-port.js';
import { writeField } from '../../src/base/bits.js';
import { Random } from '../../src/base/random.js';
import { padName } from '../../src/families/island/fabric/island.js';
import { loadIsland } from '../../src/families/island/fabric/load.js';
import {
  chainContents,
  CLOCK,
  exchange,
  setControls,
  shiftIn,
} from '../../src/families/island/tap/operations.js';
import {
  build,
  diagnose,
  program,
  recover,
  verify,
  writeRtl,
  type ChipOperation,
  type ChipPort,
} from '../../src/index.js';
import {
  bench,
  FAULTS,
  foreignArch,
  inVirtualTime,
  randomBits,
  randomOperations,
} from '../support/bench.js';
import { reweave, reweaveJson } from '../support/command.js';
import { bitsOf, randomDesign, runOnChip, usedResources } from '../support/designs.js';
import { SPARES } from '../support/fabrics.js';
import { archWith, LOOPED, readJsonFile, scratch } from '../support/files.js';
import { sized } from '../support/properties.js';
import { hasTool } from '../support/tools.js';
import { brokenBuild, compiled, firmwareOnPty, hostFirmware, rtlChip, runTool } from './support.js';

const looped = archWith(LOOPED);
const SOURCES = ['reweave_chip.v', 'reweave_fabric.v', 'reweave_tap.v'];

/** Runs a job on the simulator, then gives the Verilog the same pins and compares TDO in every cycle. */
async function expectAgreement(
  arch: string,
  inject: string[],
  job: (port: ChipPort) => Promise<void>,
) {
  let commands = '';
  let expected = '';
  const { connect } = bench({
    arch,
    inject,
    idcode: testPortOf(loadIsland(arch)).idcodes.written,
    cable: (tap) => ({
      clock(tms, tdi) {
        const tdo = tap.clock(tms, tdi);
        commands += `${2 * tms + tdi}R${4 + 2 * tms + tdi}`;
        expected += tdo;
        return tdo;
      },
    }),
  });
  const { error } = await inVirtualTime(() => job(connect()));
  if (error) throw error;
  const found = await (await rtlChip(arch, inject)).exchange(commands, expected.length);
  expect(expected.length).toBeGreaterThan(5000);
  expect([...expected].findIndex((tdo, cycle) => tdo !== found[cycle])).toBe(-1);
}

describe.runIf(hasTool('iverilog', '-V'))('the Verilog', () => {
  describe.each([
    ['ip4', 'ip4'],
    ['a fabric with closed loops', looped],
  ])('agrees with the simulator in every cycle, on %s', (_, arch) => {
    test.each(['screen', 'six', 'rolling'])('for plan %s', (plan) =>
      expectAgreement(arch, plan === 'six' ? FAULTS : [], async (port) => {
        expect((await diagnose({ arch, plan, port })).verdict).toBe(
          plan === 'six' ? 'faulty' : 'healthy',
        );
      }),
    );

    test('for seeded random designs', async () => {
      const builds = [1, 2, 3].map((seed) => ({
        design: randomDesign(seed).file,
        out: scratch('built'),
      }));
      for (const options of builds) await build({ ...options, arch });
      await expectAgreement(arch, [], async (port) => {
        for (const { out } of builds)
          expect((await verify({ build: out, port, vectors: 24 })).verdict).toBe('pass');
      });
    });
  });

  test('agrees with the simulator on faults in cells, inputs and a whole tile', async () => {
    const arch = archWith({ columns: 3, rows: 3 });
    const { built } = await brokenBuild(arch, randomDesign(4).file);
    const [lut] = usedResources(built, '.LUT');
    const inject = [
      `${lut}:cell0-sa1`,
      `${lut}:cell1-sa0`,
      `${usedResources(built, '.CB.')[0]}:sel4-sa1`,
      `${usedResources(built, '.OUT')[0]}:in0-sa1`,
      'X1Y1:dead',
    ];
    await expectAgreement(arch, inject, async (port) => {
      expect((await verify({ build: built, port, vectors: 24 })).verdict).toBe('fail');
    });
  });

  test.each([
    ["somebody else's chip", foreignArch({ columns: 2, rows: 1 })],
    [
      'XOR analysers and one pad an IOB',
      archWith({ columns: 1, rows: 2, ora: 'xor', padsPerIob: 1, lutSize: 4 }),
    ],
  ])('agrees with the simulator on random operations, for %s', (_, arch) =>
    expectAgreement(arch, [], async (port) => {
      const fabric = loadIsland(arch);
      // A live chip listens to its pins, which the simulator does not have.
      const taken = { op: 'clock', cycles: 1 } as const;
      await port.run(
        randomOperations(fabric, new Random(1), 120).flatMap((operation) =>
          operation.op === 'controls' ? [operation, taken] : [operation],
        ),
      );
    }),
  );

  test('agrees with the simulator on a break in the scan chain, which is located', () =>
    expectAgreement('ip4', ['X2Y3.LB.FF2:scan-sa0'], async (port) => {
      expect((await diagnose({ arch: 'ip4', port })).explanation).toEqual(['X2Y3.LB.FF2:scan-sa0']);
    }));

  test('releases the pads at a reset of the TAP in test mode, and not while a design runs', async () => {
    const arch = 'ip4';
    const { built } = await brokenBuild(arch);
    const fabric = loadIsland(arch);
    for (const testMode of [true, false]) {
      const chip = await rtlChip(arch);
      const simulated = new SimulatedChip(fabric);
      const tap = new SimulatedTap(simulated, fabric);
      let commands = '';
      const { connect } = bench({
        arch,
        cable: () => ({
          clock(tms, tdi) {
            commands += `${2 * tms + tdi}${4 + 2 * tms + tdi}`;
            return tap.clock(tms, tdi);
          },
        }),
      });
      await inVirtualTime(async () => {
        const port = connect();
        await program({ build: built, port, history: false });
        await port.run([setControls({ testMode, releasePads: false })]);
        await port.identify();
      });
      const driven = (await chip.exchange(`${commands}0o`, fabric.pads.length)).replaceAll('z', '');
      expect([driven.length, simulated.drivenPads]).toEqual(testMode ? [0, 0] : [9, 9]);
    }
  });

  test('agrees with the simulator on a broken chain, which is a fault of the chip', () =>
    expectAgreement('ip4', ['CHAIN.IO:broken'], async (port) => {
      expect(await diagnose({ arch: 'ip4', port })).toMatchObject({
        verdict: 'faulty',
        explanation: ['CHAIN.IO:broken'],
      });
    }));

  test('agrees with the simulator for plan full, with the pads driven', async () => {
    const arch = archWith({ ...LOOPED, columns: 1, rows: 1 });
    await expectAgreement(arch, [], async (port) => {
      expect((await diagnose({ arch, plan: 'full', drivePads: true, port })).verdict).toBe(
        'healthy',
      );
    });
  });

  // Agreement in every cycle means that the Verilog gave the very bits that the verdict rests on.
  test('shows plan full a forced CB fault and a forced LUT fault', () => {
    const arch = archWith({ columns: sized(4, 2), rows: sized(4, 2) });
    const inject = ['X1Y1.CB.I5:sa1', 'X2Y2.LB.LUT1:cell37-sa0'];
    return expectAgreement(arch, inject, async (port) => {
      const { faults } = await diagnose({ arch, plan: 'full', port });
      expect(faults.map(({ candidates }) => candidates)).toEqual(inject.map((name) => [name]));
    });
  });

  test('runs a design on 2 x 2 tile arrays, each with a dead tile, after a shift alone', async () => {
    const arch = archWith(SPARES);
    const out = scratch('shifted');
    const shape = { inputs: 6, registers: 8, luts: 60, outputs: 12, width: 4 };
    const { built } = await brokenBuild(arch, randomDesign(5, shape).file);
    const faults = ['X1Y1:dead', 'X5Y2:dead', 'X2Y3:dead', 'X4Y4:dead'];
    expect(await recover({ build: built, faults, out, level: 'shift' })).toMatchObject({
      arraysShifted: 4,
      netsRerouted: 0,
      clustersMoved: 0,
    });
    await expectAgreement(arch, faults, async (port) => {
      expect((await verify({ build: built, port })).verdict).toBe('fail');
      expect((await verify({ build: out, port })).verdict).toBe('pass');
    });
  });

  test('agrees with the simulator on two layers', async () => {
    const arch = archWith({
      ...LOOPED,
      columns: 2,
      rows: 2,
      stack: readJsonFile('arch/stack3d.json').stack,
    });
    const { built } = await brokenBuild(arch, randomDesign(6).file);
    await expectAgreement(arch, [], async (port) => {
      expect((await verify({ build: built, port, vectors: 24 })).verdict).toBe('pass');
    });
  });

  test('agrees with the simulator on every shift of a fault-tolerant fabric, with a stuck cell', async () => {
    const tileArrays = { ...readJsonFile('arch/teg20.json').tileArrays, columns: 2, rows: 2 };
    const arch = archWith({ ...LOOPED, columns: 4, rows: 2, tileArrays });
    const { built } = await brokenBuild(arch, randomDesign(7).file);
    const fabric = loadIsland(arch);
    const random = new Random(1);
    const { configuration } = bitsOf(built);
    const stuckCells = usedResources(built, '.LB.OUT').map((output) => `${output}:sel0-sa1`);
    await expectAgreement(arch, stuckCells, async (port) => {
      for (const code of [0, 1, 2, 3]) {
        for (const { codeStart, codeWidth } of fabric.tileArrays)
          writeField(configuration, codeStart, codeWidth, code);
        const loads = chainContents(fabric, configuration).map(([chain, bits]) =>
          shiftIn(chain, bits),
        );
        const vectors = Array.from({ length: 8 }, (): ChipOperation[] => [
          { op: 'drive-pads', values: randomBits(random, fabric.pads.length) },
          { op: 'read-pads' },
          CLOCK,
          exchange('scan', randomBits(random, fabric.scanChain.length)),
        ]);
        await port.run([...loads, ...vectors.flat()]);
      }
    });
  });

  test('follows any walk through the states of the TAP as the simulator does', async () => {
    const arch = archWith({ columns: 1, rows: 1 });
    const fabric = loadIsland(arch);
    const { written } = testPortOf(fabric).idcodes;
    const tap = new SimulatedTap(new SimulatedChip(fabric), fabric, '1', written);
    const random = new Random(1);
    const cycles = Array.from({ length: 20_000 }, () => [
      Number(random.below(3) === 0),
      random.bit(),
    ]);
    const expected = cycles.map(([tms, tdi]) => tap.clock(tms, tdi)).join('');
    const commands = cycles.map(([tms, tdi]) => `${2 * tms + tdi}R${4 + 2 * tms + tdi}`).join('');
    expect(await (await rtlChip(arch)).exchange(commands, cycles.length)).toBe(expected);
  });

  test('does not hang on a configuration of random bits', async () => {
    const arch = archWith({ columns: 2, rows: 2 });
    const bits = randomBits(new Random(1), loadIsland(arch).layout.tileBits);
    const cycles = `222220 2200 1012 20 200 ${bits.join('')} 220 222220 200 00000000`.replaceAll(
      ' ',
      '',
    );
    const commands = [...cycles].map((digit) => `${digit}${4 + Number(digit)}`).join('');
    expect(await (await rtlChip(arch)).exchange(`${commands}0R`, 1)).toMatch(/^[01]$/);
  });

  test('passes its testbench, and fails it with a wire forced', async () => {
    const arch = archWith({ ...LOOPED, columns: 2, rows: 2 });
    const out = scratch('rtl');
    writeRtl({ arch, out });
    expect((await runTool('vvp', [await compiled(out, arch, [])])).stdout).toMatch(/^PASS: [1-9]/);
    await expect(
      runTool('vvp', [await compiled(out, arch, ['X1Y2.SB.E2:sa0'])]),
    ).rejects.toMatchObject({
      stdout: expect.stringContaining('FAIL: '),
    });
  });

  test.runIf(hasTool('socat', '-V') && hasTool('cc', '--version'))(
    'is diagnosed and repaired through a serial port and the C firmware, and then runs from its pins',
    async () => {
      const design = randomDesign(5);
      const { built, pins } = await brokenBuild('ip4', design.file);
      const faults = usedResources(built, '.SB.').map((wire) => `${wire}:sa1`);
      while (`${await runOnChip(built, pins, design, [faults[0]])}` === `${design.expected}`)
        faults.shift();
      const [fault] = faults;
      const chip = await rtlChip('ip4', [fault]);
      const device = [
        '--device',
        await firmwareOnPty(await hostFirmware(), await chip.serve()),
        '--timeout',
        '120',
      ];
      const run = async () => {
        const outputs: number[][] = [];
        const padNames = loadIsland('ip4').pads.map((_, pad) => padName(loadIsland('ip4'), pad));
        for (const driven of design.stimulus) {
          const levels = padNames.map(
            (pad) => Object.entries(driven).find(([net]) => pins[net] === pad)?.[1] ?? 0,
          );
          const seen = await chip.exchange(`p${levels.join('')}ok`, padNames.length);
          outputs.push(
            design.outputs.map((net) =>
              Number(seen[padNames.indexOf(pins[`out:${net}`] ?? pins[net])]),
            ),
          );
        }
        return outputs;
      };
      // The chip lets the clock in after two of its falling edges.
      const startClock = () => chip.exchange('kko', 32);

      expect(await reweaveJson('program', built, ...device)).toMatchObject({ code: 0 });
      await startClock();
      expect(await run()).not.toEqual(design.expected);

      expect(await reweaveJson('diagnose', '--arch', 'ip4', ...device)).toMatchObject({
        code: 1,
        faults: [{ candidates: [fault] }],
      });
      expect(await startClock()).toBe('z'.repeat(32));

      expect(
        await reweaveJson(
          'repair',
          built,
          '--out',
          scratch('repaired'),
          '--plan',
          'six',
          '--vectors',
          '32',
          ...device,
        ),
      ).toMatchObject({ code: 0, verdict: 'repaired' });
      await startClock();
      expect(await run()).toEqual(design.expected);
    },
  );
});

test.runIf(hasTool('verilator', '--version'))('Verilator finds nothing to warn of', async () => {
  const out = scratch('rtl');
  writeRtl({ arch: foreignArch({ columns: 2, rows: 1 }), out });
  expect((await runTool('verilator', ['--lint-only', ...SOURCES], out)).stderr).toBe('');
});

test.runIf(hasTool('yosys', '-V'))(
  'Yosys synthesises ip4, with a flip-flop for each cell and no latch',
  async () => {
    const out = scratch('rtl');
    expect(await reweave('rtl', '--arch', 'ip4', '--out', out)).toMatchObject({ code: 0 });
    const script = `read_verilog ${SOURCES.join(' ')}; synth -top reweave_chip; tee -o cells.txt stat -top reweave_chip`;
    await runTool('yosys', ['-q', '-w', 'logic loop', '-p', script], out);
    const cells = readFileSync(join(out, 'cells.txt'), 'utf8').split('design hierarchy')[1];
    const flipFlops = [...cells.matchAll(/\$_S?DFF\w+ +(\d+)/g)].reduce(
      (sum, [, count]) => sum + Number(count),
      0,
    );
    const { layout, scanChain } = loadIsland('ip4');
    expect(flipFlops).toBeGreaterThan(layout.totalBits + scanChain.length);
    expect(cells).not.toMatch(/LATCH|\$(?!paramod)[a-z]/);
  },
);
