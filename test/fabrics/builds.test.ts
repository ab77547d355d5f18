import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { givesReference, harmfulFaults, readReference } from '../../bench/fabulous-trials.js';
import { Random } from '../../src/base/random.js';
import { FLOATING } from '../../src/fabric/configuration.js';
import { faultName } from '../../src/fabric/faults.js';
import { levelOf } from '../../src/fabric/traced-design.js';
import type { FabulousBuild } from '../../src/families/fabulous/build/fabulous-build.js';
import { openBuild } from '../../src/files/build-folder.js';
import { recover, simulateChip, verify } from '../../src/index.js';
import { Board, built } from '../support/fabulous-builds.js';
import { hasTapedOutFabrics, tapedOut } from '../support/fabulous-chips.js';
import { scratch } from '../support/files.js';

function builtOn(name: Parameters<typeof tapedOut>[0], design: string, avoid: string[] = []) {
  const chip = tapedOut(name);
  return built(chip.arch, chip.design(`${design}.v`), {
    pins: chip.design(`${design}.pcf`),
    avoid,
  });
}

describe.runIf(hasTapedOutFabrics())('built from Verilog', () => {
  it.each([
    ['tt-gf0p3', 'adder'],
    ['tt-gf0p3', 'counter'],
    ['tt-gf0p3', 'crc'],
    ['tt-gf0p3', 'dense'],
    ['gf180', 'uart'],
    ['gf180', 'accumulator'],
    ['gf180', 'dense'],
  ] as const)('%s %s gives its transcript, with quiet blocks and no ring', async (name, design) => {
    const { fabric, bytes, out, muxesUsed } = await builtOn(name, design);
    expect(
      givesReference(fabric, bytes, [], readReference(tapedOut(name).folder, design, fabric)),
    ).toBe(true);
    const { configuration } = (openBuild({ build: out }) as FabulousBuild).design;
    for (const { node, quietAt } of fabric.opaquePins)
      if (quietAt !== undefined)
        expect(levelOf(configuration, configuration.source(node))).toBe(quietAt);
    expect(
      [...fabric.graph.kind.keys()].filter((node) => configuration.source(node) === FLOATING),
    ).toEqual([]);

    const theirs = new Set(
      readFileSync(tapedOut(name).design(`${design}.fasm`), 'utf8').split('\n'),
    );
    const theirMuxes = fabric.model.pips.filter(
      ({ feature, addresses }) => addresses.length > 0 && theirs.has(feature),
    );
    // nextpnr's accumulator is on the carry chain.
    if (design !== 'accumulator') expect(muxesUsed).toBeLessThan(theirMuxes.length);
  });

  it('mpw5 gray counts in Gray code', async () => {
    const design = await builtOn('mpw5', 'gray');
    expect(design.registers).toBe(6);
    const board = new Board(design);
    for (let count = 0; count < 70; count++) {
      board.set({ rst: Number(count === 0), en: Number(count > 0) });
      const read = board.tick();
      const code = [5, 4, 3, 2, 1, 0].map((bit) => read[`code[${bit}]`]).join('');
      expect(Number.parseInt(code, 2)).toBe((count % 64) ^ ((count % 64) >> 1));
    }
  });

  it('a design is verified, and gets round harmful faults by a recovery and by a new build', async () => {
    const { fabric, out } = await builtOn('tt-gf0p3', 'crc');
    const reference = readReference(tapedOut('tt-gf0p3').folder, 'crc', fabric);
    expect((await verify({ build: out, port: simulateChip({ build: out }) })).verdict).toBe('pass');
    const faults = harmfulFaults(
      openBuild({ build: out }) as FabulousBuild,
      reference,
      new Random(2),
    );
    const names = faults.map((fault) => faultName(fabric, fault));
    const recovered = scratch('recovered');
    await recover({ build: out, faults: names, out: recovered });
    for (const bytes of [
      readFileSync(join(recovered, 'design.bin')),
      (await builtOn('tt-gf0p3', 'crc', names)).bytes,
    ])
      expect(givesReference(fabric, bytes, faults, reference)).toBe(true);
  });
});
