// What goes wrong between a host and a chip. The failures that need a real port are in serial.test.ts.
import { describe, expect, test } from 'vitest';
import type { JtagPins } from '../../firmware-protocol/device.js';
import { REPLY, seal, UNO_LIMITS } from '../../firmware-protocol/frame.js';
import { Random } from '../../src/base/random.js';
import { loadIsland } from '../../src/families/island/fabric/load.js';
import { CLOCK, shiftIn } from '../../src/families/island/tap/operations.js';
import { diagnose, listFaults, program, simulateChip } from '../../src/index.js';
import {
  bench,
  FAULTS,
  foreignArch,
  inVirtualTime,
  noise,
  randomBits,
  type BenchOptions,
} from '../support/bench.js';
import { archWith } from '../support/files.js';
import { forSeeds, sized } from '../support/properties.js';

const inProcess = await diagnose({
  arch: 'ip4',
  port: simulateChip({ arch: 'ip4', inject: FAULTS, serialNumber: '1' }),
  history: false,
});

async function diagnoseOn(
  options: BenchOptions,
  prepare?: (rig: ReturnType<typeof bench>) => void,
) {
  const rig = bench({ inject: FAULTS, ...options });
  const outcome = await inVirtualTime(() => {
    const port = rig.connect();
    prepare?.(rig);
    return diagnose({ arch: options.arch ?? 'ip4', port });
  });
  return { ...outcome, ...rig };
}

function expectLinkError(outcome: { error?: Error; seconds: number }, message: RegExp) {
  expect(outcome.error).toMatchObject({ exitCode: 3, message: expect.stringMatching(message) });
  expect(outcome.seconds).toBeLessThan(10);
}

/** Passes the first `count` writes, and hands the later ones to `then`. */
const after = (count: number, then: (bytes: string) => string[]) => (bytes: string) =>
  count-- > 0 ? [bytes] : then(bytes);

describe('the diagnosis is the same as in process when', () => {
  test('the board is deaf for 3 s after the port opens', async () => {
    let isDeaf = true;
    const { result, seconds } = await diagnoseOn(
      { toDevice: (bytes) => (isDeaf ? [] : [bytes]) },
      () => setTimeout(() => (isDeaf = false), 3000),
    );
    expect(result).toEqual(inProcess);
    expect(seconds).toBeGreaterThan(3);
  });

  test.each<[string, BenchOptions]>([
    [
      'boot text comes where a reply is due',
      { toHost: (bytes) => [`rst:0x1 <boot>\r\n\xff\x00ets ${bytes}`] },
    ],
    [
      'lines arrive byte by byte',
      { toHost: (bytes) => [...bytes], toDevice: (bytes) => [...bytes] },
    ],
    ['lines end in CR LF', { toHost: (bytes) => [bytes.replace('\n', '\r\n')] }],
    [
      'every line comes twice',
      { toHost: (bytes) => [bytes, bytes], toDevice: (bytes) => [bytes, bytes] },
    ],
    ['the window is wide', { limits: { ...UNO_LIMITS, window: 1024 }, latencyMs: 16 }],
  ])('%s', async (_, options) => {
    expect((await diagnoseOn(options)).result).toEqual(inProcess);
  });

  test('ModemManager writes AT commands between requests and into them', async () => {
    let writes = 0;
    const toDevice = (bytes: string) =>
      writes++ % 3 === 0 ? [bytes.slice(0, 9), 'AT+GCAP\r', bytes.slice(9)] : ['AT\r', bytes];
    expect((await diagnoseOn({ toDevice })).result).toEqual(inProcess);
  });

  test('a busy board has a buffer of 64 bytes, which is never overrun', async () => {
    const { result, line } = await diagnoseOn({ busyMs: 30, bufferBytes: 63 });
    expect(result).toEqual(inProcess);
    expect(line.traffic.overrun).toBe(0);
    // The same board does overflow if it claims more.
    const overrunWith = async (window: number) => {
      const rig = bench({ busyMs: 30, bufferBytes: 63, limits: { ...UNO_LIMITS, window } });
      await inVirtualTime(() =>
        rig.connect().run([shiftIn('tiles', randomBits(new Random(1), 4000))]),
      );
      return rig.line.traffic.overrun;
    };
    expect(await overrunWith(64)).toBe(0);
    expect(await overrunWith(512)).toBeGreaterThan(0);
  });

  test('each reply is 16 ms late, which costs ip16 under 2 s', async () => {
    const prompt = await diagnoseOn({ arch: 'ip16' });
    const late = await diagnoseOn({ arch: 'ip16', latencyMs: 16 });
    expect(late.result).toMatchObject({ ...prompt.result, verdict: 'faulty' });
    expect(late.seconds - prompt.seconds).toBeLessThan(2);
  });

  test('the run before was cut off at any point', () =>
    forSeeds(10, async (seed) => {
      let left = 1 + (seed % 45);
      const { chip, connect, error } = await diagnoseOn({
        toDevice: (bytes) => (left-- > 0 ? [bytes] : []),
      });
      expect(error).toMatchObject({ exitCode: 3 });
      left = Infinity;
      const port = connect();
      await inVirtualTime(() => port.identify());
      expect(chip.drivenPads).toBe(0);
      expect((await inVirtualTime(() => diagnose({ arch: 'ip4', port }))).result).toEqual(
        inProcess,
      );
    }));
});

test('a retry never shifts or clocks twice', async () => {
  const cyclesWith = async (toHost?: (bytes: string) => string[]) => {
    let cycles = 0;
    const cable = (tap: JtagPins): JtagPins => ({
      clock: (tms, tdi) => (cycles++, tap.clock(tms, tdi)),
    });
    const { result, line } = await diagnoseOn({ cable, toHost });
    return { cycles, result, requests: line.traffic.requests };
  };
  let replies = 0;
  const clean = await cyclesWith();
  const lossy = await cyclesWith((bytes) => (replies++ % 2 ? [bytes] : []));
  expect(lossy.requests).toBeGreaterThan(1.5 * clean.requests);
  expect(lossy).toMatchObject({ cycles: clean.cycles, result: inProcess });
});

describe('a link error names its cause within 10 s when', () => {
  const greeting = (change: (content: string) => string) => (bytes: string) => [
    seal(REPLY, change(bytes.slice(1, -8))),
  ];
  const stuck = (level: number) => (): JtagPins => ({ clock: () => level });

  test.each<[string, BenchOptions, RegExp]>([
    ['nothing answers', { toHost: () => [] }, /no bridge answered .* firmware is flashed/],
    ['the baud rate is wrong', { toHost: () => ['\xf8\x80\x00'] }, /it sent ".*--baud/],
    [
      'the device falls silent',
      { toHost: after(20, () => []) },
      /silent for 5 s\. Check its USB cable/,
    ],
    [
      'it turns to babbling',
      { toHost: after(20, () => ['<zz*0\n']) },
      /no intact reply .* ModemManager/,
    ],
    [
      'it speaks another version',
      { toHost: greeting((text) => text.replace(' 1 ', ' 2 ')) },
      /speaks protocol "2", not 1\. Flash/,
    ],
    [
      'its window is too small',
      { limits: { ...UNO_LIMITS, window: 63 } },
      /limits that the protocol does not allow/,
    ],
    [
      'a reply has too many bits',
      {
        toHost: after(
          1,
          greeting((text) => `${text} f`),
        ),
      },
      /does not follow the protocol/,
    ],
    ['TDO is stuck high', { cable: stuck(1) }, /TDO is stuck high.* has power/],
    ['TDO is stuck low', { cable: stuck(0) }, /TDO is stuck low/],
    [
      'TDI is not wired',
      { cable: (tap) => ({ clock: (tms) => tap.clock(tms, 1) }) },
      /BYPASS.* TDI wire/,
    ],
  ])('%s', async (_, options, message) => {
    expectLinkError(await diagnoseOn(options), message);
  });

  test('IDCODE differs between reads', async () => {
    const random = new Random(1);
    const cable = (tap: JtagPins): JtagPins => ({
      clock: (tms, tdi) => tap.clock(tms, tdi) ^ Number(random.below(30) === 0),
    });
    expectLinkError(await diagnoseOn({ cable }), /IDCODE differs between reads.*--tck/);
  });

  test('the bridge restarts in mid-run', async () => {
    expectLinkError(
      await diagnoseOn({}, ({ restart }) => setTimeout(restart, 200)),
      /restarted during the run/,
    );
  });

  test('it is the wrong chip, which is then given no instruction', async () => {
    let requests = '';
    const { connect } = bench({ toDevice: (bytes) => [((requests += bytes), bytes)] });
    const outcome = await inVirtualTime(() => connect(loadIsland('ip16')).identify());
    expectLinkError(
      outcome,
      /IDCODE 0x\w{8} \(ip4\), but ip16 has 0x\w{8}\. Name its fabric with --arch ip4/,
    );
    expect(requests).not.toContain('I');
  });
});

test.each(['TILES', 'IO', 'SCAN'])(
  'a broken %s chain behind a sound TAP is a fault of the chip',
  async (chain) => {
    const inject = [`CHAIN.${chain}:broken`];
    for (const arch of ['ip4', foreignArch()])
      expect((await diagnoseOn({ arch, inject })).result).toMatchObject({
        verdict: 'faulty',
        explanation: inject,
      });
  },
);

describe('noise on the JTAG side', () => {
  const GLITCHES: Record<string, (tap: JtagPins, tms: number, tdi: number) => number> = {
    tdo: (tap, tms, tdi) => 1 - tap.clock(tms, tdi),
    tdi: (tap, tms, tdi) => tap.clock(tms, 1 - tdi),
    tms: (tap, tms, tdi) => tap.clock(1 - tms, tdi),
    'a doubled clock': (tap, tms, tdi) => [tap.clock(tms, tdi), tap.clock(tms, tdi)][0],
    'a lost clock': () => 0,
  };
  const small = archWith({ columns: 2, rows: 1 });

  test.each(Object.keys(GLITCHES))(
    'one glitch of %s is exit 3 or changes nothing',
    async (kind) => {
      const run = async (glitchAt: number) => {
        let cycles = 0;
        const cable = (tap: JtagPins): JtagPins => ({
          clock: (tms, tdi) =>
            cycles++ === glitchAt ? GLITCHES[kind](tap, tms, tdi) : tap.clock(tms, tdi),
        });
        return { ...(await diagnoseOn({ arch: small, inject: [], cable })), cycles };
      };
      const clean = await run(-1);
      let caught = 0;
      await forSeeds(20, async (seed) => {
        // Half of them fall on the last captures, where most cycles are read.
        const { result, error } = await run(
          clean.cycles - 1 - (seed % (seed & 1024 ? 300 : clean.cycles)),
        );
        if (error === undefined) expect(result).toEqual(clean.result);
        else expect(error).toMatchObject({ exitCode: 3 });
        caught += Number(error !== undefined);
      });
      expect(caught).toBeGreaterThan(0);
    },
  );

  test('is not blamed on the chip when a load is read back', async () => {
    let cycles = 0;
    const cable = (tap: JtagPins): JtagPins => ({
      clock: (tms, tdi) => tap.clock(tms, tdi) ^ Number(cycles++ === 3000 + fabric.layout.tileBits),
    });
    const build = 'test/fixtures/v1/build';
    const { connect, fabric } = bench({ arch: 'test/fixtures/v1/arch.json', cable });
    expectLinkError(await inVirtualTime(() => program({ build, port: connect() })), /signature/);
  });

  test('that lasts is caught on a chip with no signature, too', async () => {
    const arch = foreignArch({}, ['signature', 'readTiles', 'readIo', 'readScan']);
    let cycles = 0;
    const cable = (tap: JtagPins): JtagPins => ({
      clock: (tms, tdi) => tap.clock(tms, tdi) ^ Number(++cycles > 40_000 && cycles % 50 === 0),
    });
    expectLinkError(await diagnoseOn({ arch, cable }), /went wrong during the run/);
  });
});

test('--tck slows the bridge, and shortens its requests so that it is not taken for dead', async () => {
  let requests = '';
  const { connect, fabric } = bench({ toDevice: (bytes) => [((requests += bytes), bytes)] });
  await inVirtualTime(() => connect(fabric, 2).run([{ ...CLOCK, cycles: 3000 }]));
  expect(requests).toMatch(/>01 S250\*.*W3000Z13\d\d\*.* Z13\d\d\*/s);
});

test('runs with dropped, repeated, split and corrupted bytes give no wrong verdict and no hang', async () => {
  const wires = [...listFaults({ arch: 'ip4', class: 'sb' })];
  const runs = sized(1000, 200);
  const outcomes = { right: 0, linkErrors: 0, damagedRuns: 0 };
  await forSeeds(runs, async (seed) => {
    const random = new Random(seed);
    const inject = random.bit() ? [wires[random.below(wires.length)]] : [];
    // From a line that rarely slips to one that passes almost nothing.
    const mangle = noise(random, [0.0003, 0.001, 0.002, 0.004, 0.02][random.below(5)]);
    let isDamaged = false;
    const damage = (bytes: string) => {
      const fragments = mangle(bytes);
      isDamaged ||= fragments.join('') !== bytes;
      return fragments;
    };
    const limits = { ...UNO_LIMITS, window: random.bit() ? 64 : 256 };
    const { result, error } = await diagnoseOn({
      inject,
      limits,
      toDevice: damage,
      toHost: damage,
    });
    if (error === undefined)
      expect(result).toMatchObject({
        verdict: inject.length ? 'faulty' : 'healthy',
        explanation: inject,
      });
    else expect(error).toMatchObject({ exitCode: 3 });
    outcomes[error === undefined ? 'right' : 'linkErrors']++;
    outcomes.damagedRuns += Number(isDamaged);
  });
  expect(outcomes.right).toBeGreaterThan(0.7 * runs);
  expect(outcomes.damagedRuns).toBeGreaterThan(0.98 * runs);
});

describe('a diagnosis of ip16', () => {
  test.each([
    ['six', 25_000],
    ['rolling', 8000],
  ])('by %s moves at most %i bytes', async (plan, most) => {
    const { line, connect } = bench({ arch: 'ip16', inject: ['X3Y5.SB.E2:sa0'] });
    const { result } = await inVirtualTime(() =>
      diagnose({ port: connect(), plan, followUp: false }),
    );
    expect(result?.explanation).toEqual(['X3Y5.SB.E2:sa0']);
    expect(line.traffic.sent + line.traffic.received).toBeLessThanOrEqual(most);
  });
});
