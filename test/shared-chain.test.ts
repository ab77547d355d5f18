// The chip among other TAPs, behind a bridge. OpenOCD has its turn in test/hardware.
import { describe, expect, test } from 'vitest';
import { SimulatedChip } from '../sim/island/chip.js';
import { chainOf } from '../sim/island/shared-chain.js';
import { SimulatedTap } from '../sim/island/tap.js';
import { Random } from '../src/base/random.js';
import { loadIsland } from '../src/families/island/fabric/load.js';
import { diagnose, openDevice, program, simulateChip, writeRtl } from '../src/index.js';
import {
  bench,
  FAULTS,
  foreignArch,
  inVirtualTime,
  randomOperations,
  type BenchOptions,
} from './support/bench.js';
import { archWith, scratch } from './support/files.js';
import { forSeeds } from './support/properties.js';
import {
  contentsOf,
  FPGA,
  LAYOUTS,
  neighbours,
  PROCESSOR,
  type Layout,
} from './support/shared-chain.js';

const arch = 'ip4';
const small = { columns: 2, rows: 1 };
const LONG = { capture: `11${'0'.repeat(35)}1`, idcode: 0x1234_5679 };
/** Its capture looks like that of a short TAP and the chip's own. */
const LOOKALIKE = { capture: '000101', idcode: 0x1234_5679 };

async function diagnoseAmong(layout: Layout, options: BenchOptions = {}, plan = 'six') {
  const others = neighbours(layout);
  const { connect } = bench({ cable: others.cable, ...options });
  const outcome = await inVirtualTime(() =>
    diagnose({ arch: options.arch ?? arch, port: connect(), plan, history: false }),
  );
  expect(others.strayInstructions()).toEqual([]);
  return outcome;
}

const alone = (inject: string[], plan = 'six') =>
  diagnose({ arch, plan, port: simulateChip({ arch, inject, serialNumber: '1' }), history: false });

describe.each(LAYOUTS)('with other TAPs %s', (_, layout) => {
  test('any operations give the answers, and the clock pulses, of a chip alone', () =>
    forSeeds(4, async (seed) => {
      const description = seed % 2 === 0 ? archWith(small) : foreignArch(small);
      const others = neighbours(layout);
      const rig = bench({ arch: description, cable: others.cable, jtagChain: others.text });
      const operations = randomOperations(rig.fabric, new Random(seed), 30);
      let pulses = 0;
      const execute = rig.chip.execute.bind(rig.chip);
      rig.chip.execute = (each) => (
        (pulses += each.op === 'clock' ? each.cycles : 0),
        execute(each)
      );
      const { result } = await inVirtualTime(() => rig.connect().run(operations));
      expect(result).toEqual(await new SimulatedChip(rig.fabric).run(operations));
      expect(pulses).toBe(
        operations.reduce((sum, each) => sum + (each.op === 'clock' ? each.cycles : 0), 0),
      );
    }));

  test.each([[FAULTS], [['X2Y3:chain-sa1']], [['X3Y2.LB.FF1:scan-sa1']], [['CHAIN.IO:broken']]])(
    'the diagnosis of %j is that of a chip alone',
    async (inject) => {
      const { result, error } = await diagnoseAmong(layout, { inject });
      expect(error ?? result).toEqual(await alone(inject));
    },
  );

  test('one wrong bit on the cable is a link error, or changes nothing', () =>
    forSeeds(6, async (seed) => {
      const others = neighbours(layout);
      let left = 4000 + (seed % 9000);
      const { connect } = bench({
        arch: archWith(small),
        cable: (tap) => {
          const chain = others.cable(tap);
          return { clock: (tms, tdi) => chain.clock(tms, tdi) ^ Number(left-- === 0) };
        },
      });
      const { result, error } = await inVirtualTime(() =>
        diagnose({ arch: archWith(small), port: connect(), history: false }),
      );
      expect(error ?? result).toMatchObject(error ? { exitCode: 3 } : { verdict: 'healthy' });
    }));
});

test('instruction registers may be longer than the 32 bits of the protocol', async () => {
  const layout = { tdiSide: [LONG], tdoSide: [FPGA] };
  const { result, error } = await diagnoseAmong(layout, { inject: FAULTS });
  expect(error ?? result).toEqual(await alone(FAULTS));
});

test('a neighbour may capture bits that keep changing', async () => {
  const random = new Random(1);
  const restless = {
    idcode: FPGA.idcode,
    get capture() {
      return `${random.bit()}${random.bit()}01`;
    },
  };
  const others = neighbours({ tdiSide: [FPGA], tdoSide: [] });
  Object.assign(others.taps[0], { facts: restless });
  const { connect } = bench({ inject: FAULTS, cable: others.cable });
  const { result } = await inVirtualTime(() => diagnose({ arch, port: connect(), history: false }));
  expect(result).toEqual(await alone(FAULTS));
});

describe('a chain that can be read in two ways', () => {
  const layout = { tdiSide: [PROCESSOR], tdoSide: [LOOKALIKE] };

  test('asks for a description, and takes it', async () => {
    expect((await diagnoseAmong(layout)).error?.message).toMatch(/does not show.*--jtag-chain/);
    expect((await diagnoseAmong(layout, { jtagChain: '4, chip, 6' })).result?.verdict).toBe(
      'healthy',
    );
  });

  test('with two of our chips tests the one that is named', async () => {
    const fabric = loadIsland(arch);
    const cable = (tap: SimulatedTap) =>
      chainOf([tap, new SimulatedTap(new SimulatedChip(fabric), fabric)]);
    const run = (jtagChain?: string) =>
      diagnoseAmong({ tdiSide: [], tdoSide: [] }, { inject: FAULTS, cable, jtagChain });
    expect((await run()).error?.message).toMatch(/ip4 as number 1 and 2 from TDI.*--jtag-chain/);
    expect((await run('chip,4')).result?.verdict).toBe('faulty');
    expect((await run('4,chip')).result?.verdict).toBe('healthy');
  });
});

describe('a running design keeps every bit', () => {
  const fixture = { arch: 'test/fixtures/v1/arch.json', build: 'test/fixtures/v1/build' };

  test.each<[string, { jtagChain?: string; host?: string; tdi?: number }, RegExp | undefined]>([
    ['through the check of the rig', {}, undefined],
    ['when it is another chip', { host: 'ip16' }, /chain has the IDCODEs 0x0362d093, 0x/],
    ['when it is said to be alone', { jtagChain: 'chip' }, /says chip, but the chain has 2 TAPs/],
    ['when it is said to be first', { jtagChain: 'chip,6' }, /as number 2 from TDI/],
    ['when a length is wrong', { jtagChain: '4,chip' }, /have 10 bits in all/],
    ['when TDI is stuck low', { tdi: 0 }, /TDI wire/],
    ['when TDI is stuck high', { tdi: 1 }, /TDI wire/],
  ])('%s', async (_, { jtagChain, host, tdi: stuck }, message) => {
    const others = neighbours({ tdiSide: [FPGA], tdoSide: [] });
    const { chip, connect } = bench({
      arch: fixture.arch,
      jtagChain,
      cable: (tap) => {
        const chain = others.cable(tap);
        return { clock: (tms, tdi) => chain.clock(tms, stuck ?? tdi) };
      },
    });
    await program({ build: fixture.build, port: chip, history: false });
    const before = contentsOf(chip);
    const { error } = await inVirtualTime(() =>
      connect(loadIsland(host ?? fixture.arch)).identify(),
    );
    expect(error?.message).toEqual(message && expect.stringMatching(message));
    expect(before.drivenPads).toBeGreaterThan(0);
    expect([contentsOf(chip), others.strayInstructions()]).toEqual([before, []]);
  });
});

test.each(['', '4', 'chip,chip', '1,chip', '65,chip', 'x,chip', `${'4,'.repeat(16)}chip`])(
  '--jtag-chain %j is bad input',
  (jtagChain) =>
    expect(openDevice({ device: 'sim', jtagChain })).rejects.toMatchObject({ exitCode: 2 }),
);

describe('IDCODE', () => {
  const fabric = loadIsland(arch);
  const hashed = (Number.parseInt(fabric.fingerprint.slice(0, 8), 16) | 1) >>> 0;
  const written = Number(writeRtl({ arch, out: scratch('rtl') }).idcode);
  const identify = (idcode: number, host = fabric) => {
    const { connect } = bench({ idcode });
    return inVirtualTime(() => connect(host).identify());
  };

  test('claims no maker in the Verilog', () => {
    expect(written & 0xfff).toBe(1);
  });

  test.each([hashed, written, (hashed ^ 0x1000_0000) >>> 0, written + 0x3000_0000])(
    '%i is accepted',
    async (idcode) => {
      expect((await identify(idcode)).result?.idcode).toBe(idcode);
    },
  );

  test('of another part is refused, and so is another version if the mask says so', async () => {
    expect((await identify(written ^ 0x1000)).error?.message).toMatch(/the chip has IDCODE/);
    const strict = loadIsland(archWith({ chip: { idcode: written, idcodeMask: '0xffffffff' } }));
    expect((await identify(written, strict)).error).toBeUndefined();
    expect((await identify(written + 0x1000_0000, strict)).error?.message).toMatch(/has IDCODE/);
  });
});
