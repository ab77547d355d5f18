// The real OpenOCD on chains as benches have them, as a server and as a player of SVF.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { serveBitbang } from '../../sim/island/servers.js';
import type { Tap } from '../../sim/island/shared-chain.js';
import { loadIsland } from '../../src/families/island/fabric/load.js';
import { TclClient } from '../../src/families/island/tap/tcl-client.js';
import { testPortOf } from '../../src/families/island/tap/test-port.js';
import {
  diagnose,
  openDevice,
  program,
  repair,
  simulateChip,
  writePatterns,
  type ChipPort,
  type DeviceOptions,
  type PatternsOptions,
} from '../../src/index.js';
import { bench, FAULTS, inVirtualTime, type BenchOptions } from '../support/bench.js';
import { reweaveJson } from '../support/command.js';
import { scratch } from '../support/files.js';
import { contentsOf, FPGA, LAYOUTS, neighbours, PROCESSOR } from '../support/shared-chain.js';
import { hasTool } from '../support/tools.js';
import { background, brokenBuild, openOcd, openOcdArguments } from './support.js';

const arch = 'ip4';

async function target(options: BenchOptions = {}, cable = (tap: Tap) => tap) {
  const { chip, tap } = bench(options);
  const server = await serveBitbang(cable(tap), 0);
  onTestFinished(() => server.close());
  return { chip, port: Number(server.address.split(':')[1]) };
}

/** OpenOCD declares from TDO. */
const declared = (lengths: number[]) =>
  lengths
    .map((length, index) => `jtag newtap part${index} tap -irlen ${length}`)
    .reverse()
    .join('; ');

async function on<Result>(
  device: string,
  job: (port: ChipPort) => Promise<Result>,
  more: Partial<DeviceOptions> = {},
) {
  const port = await openDevice({ device, arch, timeout: 30, ...more });
  return job(port).finally(() => port.close());
}

const identify = (device: string, more: Partial<DeviceOptions> = {}) =>
  on(device, (port) => port.identify(), more);

async function tcl(device: string, script: string) {
  const client = new TclClient(new URL(device), 30_000);
  return client.evaluate(script).finally(() => client.close());
}

/** Changes what TDO gives, or what TDI takes. */
const spoiling =
  ({ tdo = (level: number) => level, tdi = (level: number) => level }) =>
  (tap: Tap): Tap => {
    let level = tdo(tap.tdo);
    return {
      get tdo() {
        return level;
      },
      clock(tms, sent) {
        const before = level;
        tap.clock(tms, tdi(sent));
        level = tdo(tap.tdo);
        return before;
      },
    };
  };

describe.runIf(hasTool('openocd', '--version'))('OpenOCD', () => {
  test.each(LAYOUTS)('with other TAPs %s gives the repair of a chip alone', async (_, layout) => {
    const { built, fault } = await brokenBuild(arch);
    const inject = [fault, 'X1Y4.LB.LUT0:sa1'];
    const repaired = async (port: ChipPort) => {
      const out = scratch('repaired');
      const { verdict, diagnosis } = await repair({ build: built, port, out, history: false });
      const { faults } = diagnosis;
      return { verdict, faults, bits: readFileSync(join(out, 'design.bit')) };
    };
    const expected = await repaired(simulateChip({ arch, inject }));
    expect([expected.verdict, expected.faults.length]).toEqual(['repaired', 2]);

    const others = neighbours(layout);
    const behindBridge = neighbours(layout);
    const { port } = await target({ inject }, others.cable);
    const { device } = await openOcd(port, declared(others.lengths));
    expect(await on(device, repaired)).toEqual(expected);
    const { connect } = bench({ inject, cable: behindBridge.cable });
    expect((await inVirtualTime(() => repaired(connect()))).result).toEqual(expected);
    expect([others.strayInstructions(), behindBridge.strayInstructions()]).toEqual([[], []]);
  });

  test('stops polling a processor on the chain, and starts again', async () => {
    const others = neighbours({ tdiSide: [], tdoSide: [PROCESSOR] });
    const { port } = await target({ inject: FAULTS }, others.cable);
    const processor = 'target create cpu testee -chain-position part1.tap';
    const { device } = await openOcd(port, declared(others.lengths), processor);
    const polling = async () =>
      /polling: (\w+)/.exec(await tcl(device, 'catch poll said; set said'))?.[1];
    const during = await on(device, (chip) => chip.identify().then(polling));
    expect([during, await polling()]).toEqual(['off', 'on']);
  });

  test.each([
    ['is not declared', 4, /added 1 TAP that it was not told of.*declare each/],
    ['is declared too long', declared([8, 4]), /do not read as .* was told.*-irlen/],
  ])('leaves a running design alone when a TAP %s', async (_, taps, message) => {
    const others = neighbours({ tdiSide: [FPGA], tdoSide: [] });
    const { chip, port } = await target({}, others.cable);
    await program({ build: (await brokenBuild(arch)).built, port: chip, history: false });
    const before = contentsOf(chip);
    await expect(identify((await openOcd(port, taps)).device)).rejects.toThrow(message);
    expect([contentsOf(chip), others.strayInstructions()]).toEqual([before, []]);
  });

  test('takes the TAPs that it guessed, if a description agrees', async () => {
    const { port } = await target({}, neighbours({ tdiSide: [PROCESSOR], tdoSide: [] }).cable);
    const { device } = await openOcd(port);
    expect(await identify(device, { jtagChain: '4,chip' })).toHaveProperty('serial');
  });

  test('blames the cable for TAPs that noise made up, and says to restart', async () => {
    const restart = /Noise does that, so check the JTAG cable.* restart OpenOCD/;
    const stuck = await target({}, spoiling({ tdi: () => 0 }));
    await expect(identify((await openOcd(stuck.port)).device)).rejects.toThrow(restart);

    // The bit that is flipped comes just after the IDCODE.
    let left = -1;
    const { port } = await target({}, (tap) =>
      spoiling({
        tdo: (level) => level ^ Number(Reflect.get(tap, 'state') === 'shiftDr' && left-- === 0),
      })(tap),
    );
    const { device } = await openOcd(port);
    await identify(device);
    left = 40;
    await expect(identify(device)).rejects.toThrow(restart);
    await expect(identify(device)).rejects.toThrow(restart);
  });

  test.each([
    [1, 'high'],
    [0, 'low'],
  ])('names the level of a TDO that is stuck at %i', async (level, name) => {
    const { port } = await target({}, spoiling({ tdo: () => level }));
    await expect(identify((await openOcd(port)).device)).rejects.toThrow(`TDO is stuck ${name}:`);
  });

  test('passes over a TAP that is disabled', async () => {
    const taps = 'jtag newtap soc cpu -irlen 4 -disable; jtag newtap chip tap -irlen 4';
    const { device } = await openOcd((await target({ inject: FAULTS })).port, taps);
    const { explanation } = await on(device, (port) => diagnose({ arch, port }));
    expect(explanation.toSorted()).toEqual(FAULTS);
  });

  test.each([
    [4000, '100'],
    [20, '20'],
  ])(
    'with --tck %i runs an adapter of 100 kHz at %s, and leaves it as it was',
    async (tck, khz) => {
      // This driver has a speed, and no chip.
      const commands = [
        'bindto 127.0.0.1; gdb_port disabled; telnet_port disabled; tcl_port 0',
        'adapter driver dummy; adapter speed 100; transport select jtag',
        'jtag newtap chip tap -irlen 4',
      ];
      const server = background('openocd', ...commands.flatMap((each) => ['-c', each]));
      const device = `openocd://127.0.0.1:${await server.says(/Listening on port (\d+) for tcl/)}`;
      const speed = async () => /\d+/.exec(await tcl(device, 'adapter speed'))?.[0];
      const during = await on(device, (port) => port.identify().then(speed, speed), { tck });
      expect([during, await speed()]).toEqual([khz, '100']);
    },
  );

  test('serves two runs in turn, by whichever names they call it', async () => {
    const { device } = await openOcd((await target({ inject: FAULTS })).port);
    const runs = [device, device.replace('127.0.0.1', 'localhost')].map((name) =>
      reweaveJson('diagnose', '--arch', arch, '--device', name, '--no-history', '--plan', 'full'),
    );
    for (const run of await Promise.all(runs)) expect(run.verdict).toBe('faulty');
  });

  describe('playing SVF', () => {
    async function play(
      port: number,
      taps: number | string,
      options: Partial<PatternsOptions>,
      file = 0,
    ) {
      const out = scratch('svf');
      const { files } = writePatterns({ arch, format: 'svf', out, ...options });
      const commands = `init; svf -quiet {${join(out, files[file])}}; shutdown`;
      return background('openocd', ...openOcdArguments(port, taps, commands)).exited;
    }

    test.each(LAYOUTS)('with other TAPs %s passes only a healthy chip', async (_, layout) => {
      const codeWith = async (plan: string, inject: string[]) => {
        const others = neighbours(layout);
        const { port } = await target({ inject }, others.cable);
        const code = await play(port, declared(others.lengths), { plan, jtagChain: others.text });
        expect(others.strayInstructions()).toEqual([]);
        return code;
      };
      for (const plan of ['six', 'rolling', 'full'])
        expect([plan, await codeWith(plan, []), await codeWith(plan, FAULTS)]).toEqual([
          plan,
          0,
          1,
        ]);
    });

    test.each(['written', 'hashed'] as const)('passes a chip with the %s IDCODE', async (kind) => {
      const idcode = testPortOf(loadIsland(arch)).idcodes[kind];
      expect(await play((await target({ idcode })).port, 4, {})).toBe(0);
    });

    test.each([0, 1])('file %i stops before it touches the wrong chip or chain', async (file) => {
      const others = neighbours({ tdiSide: [FPGA], tdoSide: [] });
      const { built } = await brokenBuild(arch);
      for (const [options, cable, taps] of [
        [{ arch: 'teg20', plan: 'screen' }, undefined, 4],
        [{}, others.cable, declared(others.lengths)],
        [{ jtagChain: 'chip,6' }, others.cable, declared(others.lengths)],
      ] as const) {
        const { chip, port } = await target({}, cable);
        await program({ build: built, port: chip, history: false });
        const before = contentsOf(chip);
        expect(await play(port, taps, options, file)).toBe(1);
        expect([contentsOf(chip), others.strayInstructions()]).toEqual([before, []]);
      }
    });
  });
});
