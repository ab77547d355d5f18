import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { SimulatedChip } from '../sim/island/chip.js';
import { Random } from '../src/base/random.js';
import { REFERENCE_INSTRUCTIONS } from '../src/families/island/fabric/chip-map.js';
import { loadIsland } from '../src/families/island/fabric/load.js';
import { exchange, setControls, shiftIn } from '../src/families/island/tap/operations.js';
import { build, diagnose, repair, simulateChip, writePatterns, writeRtl } from '../src/index.js';
import { bench, foreignArch, inVirtualTime, randomOperations, shuffled } from './support/bench.js';
import { usedResources } from './support/designs.js';
import { archWith, scratch } from './support/files.js';
import { forSeeds } from './support/properties.js';

const tiny = { columns: 1, rows: 2 };
const plain = (answers?: Uint8Array[]) => answers?.map((bits) => bits.join(''));

test.each([
  ['the reference order', archWith(tiny)],
  ['a shuffled order', foreignArch(tiny)],
  [
    'an order that repeats',
    archWith({ ...tiny, chip: { order: { tiles: shuffled(524), scan: [1, 0] } } }),
  ],
  ['no signature', foreignArch(tiny, ['serial', 'signature', 'readTiles', 'readIo', 'readScan'])],
])('bit by bit through the TAP, a chip with %s answers as it does in whole buffers', (_, arch) =>
  forSeeds(4, async (seed) => {
    const { fabric, connect } = bench({ arch });
    const port = connect();
    const direct = new SimulatedChip(fabric);
    const random = new Random(seed);
    for (let batch = 0; batch < 2; batch++) {
      const operations = randomOperations(fabric, random, 25);
      const { result } = await inVirtualTime(() => port.run(operations));
      expect(plain(result)).toEqual(plain(await direct.run(operations)));
    }
  }),
);

describe('a programmed chip', () => {
  async function programmed() {
    const rig = bench({ serial: 'c0ffee' });
    const enabled = new Uint8Array(rig.fabric.layout.ioBits).fill(1);
    await rig.chip.run([shiftIn('io', enabled)]);
    return rig;
  }

  test('tells its serial number, and drives its pads on through a rig check', async () => {
    const { chip, connect } = await programmed();
    await chip.run([setControls({ releasePads: false })]);
    const { result } = await inVirtualTime(() => connect().identify());
    expect(result).toEqual({ idcode: (await chip.identify()).idcode, serial: '0000000000c0ffee' });
    expect(chip.drivenPads).toBe(32);
  });

  test('drives no pad after a scan of its controls that is cut short', async () => {
    const { chip, tap } = await programmed();
    const cycles = (digits: string) =>
      [...digits].forEach((digit) => tap.clock(+digit >> 1, +digit & 1));
    cycles('222220' + '2200' + '1102' + '20');
    for (const ones of ['3', '13', '113', '1113']) cycles(`200${ones}20`);
    expect(chip.drivenPads).toBe(0);
    cycles('200' + '11113' + '20');
    expect(chip.drivenPads).toBe(32);
  });
});

describe("somebody else's chip", () => {
  const arch = foreignArch();

  test('is diagnosed and repaired as the reference is, with a build made for the reference', async () => {
    const built = scratch('built');
    await build({ design: 'examples/adder.blif', arch: 'ip4', out: built });
    const inject = [`${usedResources(built, '.SB.')[0]}:sa1`];
    const options = { build: built, vectors: 32, plan: 'six' };
    const reference = await repair({
      ...options,
      out: scratch('a'),
      port: simulateChip({ build: built, inject }),
    });
    const { connect } = bench({ arch, inject });
    const { result } = await inVirtualTime(() =>
      repair({ ...options, arch, out: scratch('b'), port: connect() }),
    );
    expect(result).toMatchObject({
      verdict: 'repaired',
      diagnosis: { faults: reference.diagnosis.faults },
      verification: { ...reference.verification, generatedPatterns: 0 },
    });
  });

  test('has its bits where its map says', async () => {
    const order = { io: [2, 0, 1] };
    const mapped = archWith({ columns: 2, rows: 1, chip: { order } });
    const { chip, fabric, connect } = bench({ arch: mapped });
    const bits = new Uint8Array(fabric.layout.ioBits);
    await chip.run([shiftIn('io', bits.with(2, 1).with(3, 1))]);
    const unmapped = connect(loadIsland(archWith({ columns: 2, rows: 1 })));
    const { result } = await inVirtualTime(() =>
      unmapped.run([exchange('io', bits.subarray(0, 6))]),
    );
    expect(plain(result)).toEqual(['100010']);
  });

  test('is not healthy to a host that has its codes and not its order', async () => {
    const { connect, fabric } = bench({ arch });
    const careless = archWith({ chip: { ...fabric.architecture.chip, order: undefined } });
    const { result } = await inVirtualTime(() =>
      diagnose({ arch: careless, port: connect(loadIsland(careless)) }),
    );
    expect(result?.verdict).toBe('inconclusive');
  });

  test('shifts a row, and does not load the array again, if its order repeats tile by tile', async () => {
    let requests = '';
    const toDevice = (bytes: string) => [((requests += bytes), bytes)];
    const { connect } = bench({
      arch: archWith({ chip: { order: { tiles: shuffled(524) } } }),
      toDevice,
    });
    await inVirtualTime(() => connect().run([shiftIn('tiles', new Uint8Array(4 * 524))]));
    expect(requests.match(/[RW]\d{4,}/g)).toEqual(['W2096']);
  });

  const instructions = (changes: object) => ({
    instructions: { ...REFERENCE_INSTRUCTIONS, ...changes },
  });
  test.each([
    [{ idcode: '0x10' }, /arch.json:\d+: chip.idcode: an IDCODE is odd/],
    [{ idcode: 'beef' }, /chip.idcode: .*"0x1a"/],
    [instructions({ scan: 5 }), /chip.instructions.scan: tiles has that code/],
    [instructions({ scan: '0b1111' }), /chip.instructions.scan: BYPASS has that code/],
    [instructions({ scan: 16 }), /does not fit 4 bits/],
    [instructions({ clock: undefined }), /chip.instructions.clock: missing/],
    [instructions({ readIo: undefined }), /readIo: missing. Give all of/],
    [{ order: { scan: [0, 0] } }, /chip.order.scan.1: 0 comes twice/],
    [{ order: { scan: [1, 2] } }, /2 is too large/],
    [{ order: { scan: [0, 1, 2] } }, /lists 3 bits, but that chain of custom has 160/],
    [{ order: { tile: [0] } }, /Did you mean tiles/],
  ])('is refused with the map %j', (chip, message) => {
    expect(() => writeRtl({ arch: archWith({ chip }), out: scratch('rtl') })).toThrow(message);
  });
});

test('rtl names every bit, and keeps the name of a fabric inside a comment', () => {
  const out = scratch('rtl');
  const arch = archWith({ ...tiny, name: '*/ `include "x" \\' });
  const { files } = writeRtl({ arch, out });
  const rows = readFileSync(join(out, 'bits.csv'), 'utf8').trimEnd().split('\n');
  const { layout, scanChain, pads } = loadIsland(arch);
  expect(new Set(rows.map((row) => row.split(',').slice(2).join())).size).toBe(
    1 + layout.totalBits + scanChain.length + pads.length,
  );
  expect(rows[2]).toBe('tiles,1,X1Y1.SB.E0,sel1');
  for (const file of files) expect(readFileSync(join(out, file), 'utf8')).not.toContain('`include');
});

test('SVF checks IDCODE before anything else, and keeps to the length of a line', () => {
  const out = scratch('svf');
  const { files } = writePatterns({ arch: foreignArch(), format: 'svf', out });
  const text = readFileSync(join(out, files[0]), 'utf8');
  expect(/^SDR.*/m.exec(text)?.[0]).toBe('SDR 32 TDI (00000000) TDO (1badc0df) MASK (0fffffff);');
  expect(Math.max(...text.split('\n').map((line) => line.length))).toBeLessThanOrEqual(256);
});
