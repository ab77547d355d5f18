// The files in `fixtures/v1` were written by the first release. They must never be regenerated.
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Random } from '../src/base/random.js';
import {
  build,
  diagnose,
  extract,
  program,
  recover,
  ReweaveError,
  simulateChip,
  verify,
} from '../src/index.js';
import { fasmLines } from './support/designs.js';
import { scratch } from './support/files.js';
import { forSeeds } from './support/properties.js';

const V1 = 'test/fixtures/v1';
// A copy, since verify leaves its patterns in the folder.
const stored = { build: scratch('build'), diagnosis: join(V1, 'diagnosis.json') };
cpSync(join(V1, 'build'), stored.build, { recursive: true });

describe("version 1 of FABulous's", () => {
  const folder = 'test/fixtures/fabulous-v1';
  const arch = join(folder, 'fabric.json');

  test('a repaired build passes on the chip that its diagnosis describes, and keeps its bits', async () => {
    const build = join(folder, 'build');
    const out = scratch('again');
    const inject = join(build, 'diagnosis.json');
    expect(await verify({ build, port: simulateChip({ arch, inject }) })).toMatchObject({
      verdict: 'pass',
    });
    await recover({ build, faults: [], out });
    expect(readFileSync(join(out, 'design.bin'))).toEqual(readFileSync(join(build, 'design.bin')));
    expect(readFileSync(join(out, 'build.json'), 'utf8')).toContain('X2Y1.C:sa0');
  });
});

describe('version 1', () => {
  test('a build runs, and keeps its routes and the faults that it avoids', async () => {
    const port = simulateChip({ arch: 'ip4', inject: join(V1, 'avoided.txt') });
    expect(await verify({ build: stored.build, port })).toMatchObject({ verdict: 'pass' });
    const out = scratch('again');
    await recover({ build: stored.build, faults: [], out });
    expect(readFileSync(join(out, 'design.bit'))).toEqual(
      readFileSync(join(stored.build, 'design.bit')),
    );
    expect(fasmLines(out)).toEqual(fasmLines(stored.build));
    expect(readFileSync(join(out, 'build.json'), 'utf8')).toContain('X2Y3.SB.E2:sa0');
  });

  test('a diagnosis can be injected and recovered from', async () => {
    const check = async (folder: string) =>
      (
        await verify({
          build: folder,
          port: simulateChip({ arch: 'ip4', inject: stored.diagnosis }),
        })
      ).verdict;
    const out = scratch('recovered');
    await recover({ build: stored.build, faults: stored.diagnosis, out });
    expect([await check(stored.build), await check(out)]).toEqual(['fail', 'pass']);
  });

  test('a fabric description and a plan work', async () => {
    const arch = join(V1, 'arch.json');
    const plan = join(V1, 'plan.json');
    const port = simulateChip({ arch: 'ip4', inject: ['X2Y3.SB.E2:sa0'] });
    expect((await diagnose({ port, arch, plan })).explanation).toEqual(['X2Y3.SB.E2:sa0']);
  });
});

describe('a damaged build', () => {
  function copyWith(name: string, change: (bytes: Buffer) => Buffer | string) {
    const folder = scratch('build');
    cpSync(stored.build, folder, { recursive: true });
    writeFileSync(join(folder, name), change(readFileSync(join(folder, name))));
    return folder;
  }
  const load = (folder: string) => program({ build: folder, port: simulateChip({ arch: 'ip4' }) });
  async function adderBits(arch: string) {
    const out = scratch('adder');
    await build({ design: 'examples/adder.blif', out, arch });
    return readFileSync(join(out, 'design.bit'));
  }

  test.each([
    [
      'a flipped bit',
      (bytes: Buffer) => bytes.fill(bytes[500] ^ 4, 500, 501),
      /checksum does not match/,
    ],
    ['a missing end', (bytes: Buffer) => bytes.subarray(0, 900), /damaged or cut short/],
    ['no content', () => '', /not a Reweave bitstream/],
    ['a later version', (bytes: Buffer) => bytes.fill(9, 4, 5), /format version 9 is newer/],
  ])('whose bitstream has %s is refused', (_, change, message) =>
    expect(load(copyWith('design.bit', change))).rejects.toThrow(message),
  );

  test("with another fabric's or design's bitstream is refused, not blamed on the chip", async () => {
    const ip16 = await adderBits('ip16');
    const ip4 = await adderBits('ip4');
    await expect(load(copyWith('design.bit', () => ip16))).rejects.toThrow(/for another fabric/);
    const swapped = copyWith('design.bit', () => ip4);
    await expect(load(swapped)).rejects.toThrow(/does not hold the design/);
    expect(extract({ build: swapped }).blif).not.toBe(extract({ build: stored.build }).blif);
  });

  test('whose manifest is mangled loads right or gives a clear error', () =>
    forSeeds(200, async (seed) => {
      const random = new Random(seed);
      const folder = copyWith('build.json', (bytes) =>
        bytes.fill(
          '0123456789aXY"'[random.below(14)],
          ...((at) => [at, at + 1] as const)(random.below(bytes.length)),
        ),
      );
      const outcome = await load(folder).catch((error) => error);
      expect(outcome instanceof ReweaveError || outcome.verdict === 'pass', String(outcome)).toBe(
        true,
      );
    }));
});

describe('an output folder', () => {
  const folderWith = (name: string) => {
    const out = scratch('out');
    mkdirSync(out);
    writeFileSync(join(out, name), 'mine');
    return out;
  };

  test("keeps the user's other files", async () => {
    const out = folderWith('notes.txt');
    await recover({ build: stored.build, faults: [], out });
    await recover({ build: out, faults: stored.diagnosis, out });
    expect(readdirSync(out).sort()).toEqual(
      [...readdirSync(stored.build), 'design.pcf', 'notes.txt'].sort(),
    );
  });

  test("with someone else's build.json, or behind a file, is refused", async () => {
    const out = folderWith('build.json');
    await expect(recover({ build: stored.build, faults: [], out })).rejects.toThrow(
      /will not be replaced/,
    );
    await expect(
      recover({ build: stored.build, faults: [], out: join(out, 'build.json', 'deeper') }),
    ).rejects.toThrow(/build.json is a file/);
    expect(readFileSync(join(out, 'build.json'), 'utf8')).toBe('mine');
  });
});
