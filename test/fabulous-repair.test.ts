import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { FabulousChip } from '../sim/fabulous/chip.js';
import { parseFault } from '../src/fabric/faults.js';
import { build, history, program, recover, repair, simulateChip, verify } from '../src/index.js';
import { COMMAND, reweave, reweaveJson } from './support/command.js';
import { adopted, overheard, pinsOf, smallChip } from './support/fabulous-chips.js';
import { fileWith, scratch } from './support/files.js';

const { arch, fabric, design } = smallChip();
const withPins = (name: string) => adopted(arch, design(`${name}.bit`), design(`${name}.pcf`));
const bytesOf = (folder: string) => readFileSync(join(folder, 'design.bin'));

function running(folder: string, faults: string[] = []) {
  const chip = new FabulousChip(
    fabric,
    faults.map((name) => parseFault(fabric, name)),
  );
  chip.load(bytesOf(folder));
  return pinsOf(fabric, chip);
}

/** What the counter shows after its load, after a reset, and after each of ten clocks, the fourth of them disabled. */
function counts(folder: string, faults: string[] = []) {
  const pins = running(folder, faults);
  const tick = (reset: number, enable: number) => {
    pins({ 'ui[0]': reset, 'ui[1]': enable });
    return pins({ 'ui[0]': reset, 'ui[1]': enable, clk: 1 }, 'uio[0]', 'uo[1]', 'uo[0]');
  };
  return [
    tick(0, 1),
    tick(1, 0),
    ...[1, 1, 1, 0, 1, 1, 1, 1, 1, 1].map((enable) => tick(0, enable)),
  ].join(' ');
}
const COUNTS = 'xxx 000 001 010 011 011 100 101 110 111 000 001';

/** The cell of the counter's top bit. */
const TOP_CELL = 'X2Y1.C';
let counter: string;
beforeAll(async () => {
  counter = await withPins('counter');
});

describe('adopting', () => {
  test.each(['counter.bit', 'counter.fasm', 'adder.bit', 'adder.fasm'])(
    '%s gives its bitstream back, and so does its FASM',
    async (file) => {
      const out = scratch('out');
      const again = scratch('again');
      const original = readFileSync(design(file.replace('.fasm', '.bit')));
      expect(await build({ design: design(file), arch, out })).toMatchObject({
        registers: file.startsWith('counter') ? 3 : 0,
      });
      await build({ design: join(out, 'design.fasm'), arch, out: again });
      expect([bytesOf(out), bytesOf(again)]).toEqual([original, original]);
    },
  );

  test('the chip runs it, with flip-flops unknown until they are reset', () => {
    expect(counts(counter)).toBe(COUNTS);
  });

  test('a build whose bitstream was changed is refused', async () => {
    const folder = await withPins('adder');
    writeFileSync(join(folder, 'design.bin'), bytesOf(counter));
    await expect(verify({ build: folder, port: simulateChip({ arch }) })).rejects.toThrow(
      'not the bitstream that build.json was written for',
    );
  });

  test.each([
    ['an unknown feature', () => fileWith('a.fasm', 'X1Y1.NO.SUCH\n'), 'a.fasm:1'],
    ['a cut bitstream', () => fileWith('a.bit', bytesOf(counter).subarray(0, 301)), 'a.bit'],
    ["another fabric's bitstream", () => smallChip({ rows: 3 }).design('adder.bit'), 'adder.bit'],
  ])('%s gets exit 2, and nothing is written', async (_, file, named) => {
    const out = scratch('out');
    const { code, stderr } = await reweave('build', file(), '--arch', arch, '--out', out);
    expect([code, existsSync(out)]).toEqual([2, false]);
    expect(stderr).toContain(named);
  });
});

describe('recovery', () => {
  const faults = [`${TOP_CELL}:sa0`];

  test.each(['mux', 'tile'] as const)(
    'at %s level keeps the logic, with the fault and without',
    async (level) => {
      const out = scratch('out');
      expect(counts(counter, faults)).not.toBe(COUNTS);
      expect(await recover({ build: counter, faults, out, level })).toMatchObject({ level });
      expect([counts(out, faults), counts(out)]).toEqual([COUNTS, COUNTS]);
      if (level === 'tile') expect(counts(out, ['X2Y1:dead'])).toBe(COUNTS);
    },
  );

  test('build --avoid does the same', async () => {
    const out = scratch('out');
    await build({
      design: design('counter.fasm'),
      pins: design('counter.pcf'),
      arch,
      avoid: faults,
      out,
    });
    expect(counts(out, faults)).toBe(COUNTS);
  });

  test('a fault that the design does not meet changes no bit', async () => {
    const out = scratch('out');
    await recover({ build: counter, faults: ['X2Y2.D:sa1'], out });
    expect(bytesOf(out)).toEqual(bytesOf(counter));
  });

  test('a fault that cuts off a pad is unrecoverable', async () => {
    const inject = [`${fabric.pads.find(({ pin }) => pin === 'ui[1]')!.bel}:sa0`];
    expect(
      await repair({ build: counter, port: simulateChip({ arch, inject }), out: scratch('out') }),
    ).toMatchObject({
      verdict: 'unrecoverable',
      reason: expect.stringContaining('cut off'),
    });
  });
});

describe('on the chip', () => {
  test.each([
    [[], 'pass'],
    [['X2Y2.D:sa1'], 'pass'],
    [[`${TOP_CELL}.FF:sa0`], 'fail'],
    // Only a count of 7 reads this cell.
    [[`${TOP_CELL}:cell7-sa1`, `${TOP_CELL}:cell15-sa1`], 'fail'],
  ])('verify with the faults [%s] gives %s', async (inject, verdict) => {
    expect(counts(counter, inject) === COUNTS).toBe(verdict === 'pass');
    expect(await verify({ build: counter, port: simulateChip({ arch, inject }) })).toMatchObject({
      verdict,
    });
  });

  test('program loads the very file, and says that it could not be read back', async () => {
    const { sent, port } = overheard(simulateChip({ arch }));
    expect(await program({ build: counter, port })).toMatchObject({
      verdict: 'pass',
      readBack: false,
    });
    expect(sent).toEqual([{ op: 'load', bytes: bytesOf(counter) }]);
  });

  test('repair loads the new bitstream last and checks it, and a named chip keeps a record', async () => {
    const inject = [`${TOP_CELL}:sa0`];
    const out = scratch('out');
    const { sent, port } = overheard(simulateChip({ arch, inject, serialNumber: 'a1' }));
    expect(await repair({ build: counter, port, out, drivePads: true })).toMatchObject({
      verdict: 'repaired',
    });
    expect(sent.slice(-2)).toMatchObject([{ op: 'load', bytes: bytesOf(out) }, { op: 'apply' }]);
    expect(counts(out, inject)).toBe(COUNTS);
    expect(JSON.stringify(history({ serial: 'a1' }))).toContain(inject[0]);
  });

  test('a repair through a rig is recorded, and replays with no rig', async () => {
    const faults = fileWith('faults.txt', `${TOP_CELL}:sa0\n`);
    const rig = `exec:"${process.execPath}" "${COMMAND}" sim --stdio --arch "${arch}" --inject "${faults}"`;
    const [recording, first, second] = ['run.json', 'first', 'second'].map(scratch);
    const run = (device: string, ...flags: string[]) =>
      reweaveJson('repair', counter, '--device', device, '--drive-pads', ...flags);
    expect(await run(rig, '--out', first, '--record', recording)).toMatchObject({
      code: 0,
      verdict: 'repaired',
    });
    expect(readFileSync(recording, 'utf8')).not.toContain('--stdio');
    expect(await run(`replay:${recording}`, '--out', second)).toMatchObject({
      code: 0,
      verdict: 'repaired',
    });
    expect(bytesOf(second)).toEqual(bytesOf(first));
  });
});
