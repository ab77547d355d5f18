import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { FabulousChip } from '../../sim/fabulous/chip.js';
import { parseFault } from '../../src/fabric/faults.js';
import { build } from '../../src/index.js';
import { scratch } from '../support/files.js';
import { hasTapedOutFabrics, tapedOut } from '../support/fabulous-chips.js';

describe.runIf(hasTapedOutFabrics()).each([
  ['tt-gf0p3', { luts: 64, pads: 26, muxes: 1850, muxInputs: 10_744 }, 4, true],
  ['gf180', { luts: 480, pads: 48, muxes: 17_601, muxInputs: 112_680 }, 4, true],
  ['mpw5', { luts: 576, pads: 24, muxes: 20_046, muxInputs: 127_104 }, 1, false],
] as const)('%s', (name, counts, designs, hasTranscripts) => {
  test('imports', () => {
    expect(tapedOut(name).result).toMatchObject(counts);
  });

  test("each design's FASM gives its bitstream, and so do the adopted bitstream and our FASM of it", async () => {
    const { arch, design } = tapedOut(name);
    const files = readdirSync(design('.')).filter((file) => file.endsWith('.bit'));
    expect(files).toHaveLength(designs);
    for (const file of files) {
      const adopted = scratch('adopted');
      const builds = [
        [design(file.replace('.bit', '.fasm')), scratch('theirs')],
        [design(file), adopted],
        [join(adopted, 'design.fasm'), scratch('ours')],
      ];
      for (const [source, out] of builds) {
        await build({ design: source, arch, out });
        expect(
          readFileSync(join(out, 'design.bin')).equals(readFileSync(design(file))),
          source,
        ).toBe(true);
      }
    }
  });

  test.runIf(hasTranscripts)(
    "the simulator gives every 0 and 1 that the chip's own Verilog gave",
    () => {
      const { folder, fabric } = tapedOut(name);
      for (const file of readdirSync(join(folder, 'transcripts'))) {
        let chip = new FabulousChip(fabric);
        let order: number[] = [];
        let readings: string[] = [];
        const tally = { compared: 0, wrong: 0 };
        for (const line of readFileSync(join(folder, 'transcripts', file), 'utf8').split('\n')) {
          const [mark, word, ...rest] = line.split(' ');
          if (mark === '!')
            chip = new FabulousChip(fabric, word === 'none' ? [] : [parseFault(fabric, word)]);
          if (mark === '>' && word === 'pads')
            order = rest.map((pad) => chip.padNames.indexOf(pad));
          if (mark === '>' && word === 'load') chip.load(Buffer.from(rest[0], 'hex'));
          if (mark === '>' && word === 'apply') readings = rest.map((vector) => chip.apply(vector));
          for (const [step, reading] of (mark === '<' ? rest : []).entries()) {
            for (const { index, 0: level } of reading.matchAll(/[01]/g)) {
              tally.compared++;
              if (readings[step][index] !== level) tally.wrong++;
            }
          }
        }
        expect(order, 'the order of the pads').toEqual([...fabric.pads.keys()]);
        expect(tally.wrong, file).toBe(0);
        expect(tally.compared, file).toBeGreaterThan(500);
      }
    },
  );
});
