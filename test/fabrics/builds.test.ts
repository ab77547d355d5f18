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
import { fileWith, scratch } from '../support/files.js';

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

  it("a Tiny Tapeout project takes the board's own pins", async () => {
    const source = `module tt_um_echo(input [7:0] ui_in, uio_in, output [7:0] uo_out, uio_out, uio_oe, input ena, clk, rst_n);
      assign uo_out = {6'b0, uio_in[3], ena & ui_in[5]}, uio_out = {8{ui_in[1]}}, uio_oe = {4'b0, ui_in[0], 3'b0};
    endmodule`;
    const design = await built(tapedOut('tt-gf0p3').arch, fileWith('project.v', source));
    const pinOf = (port: string) =>
      design.fabric.pads.find(({ bel }) => bel === design.pins[port])?.pin;
    expect(['ui_in[5]', 'uo_out[1]', 'uio[3]'].map(pinOf)).toEqual(['ui[5]', 'uo[1]', 'uio[3]']);
    const board = new Board(design);
    expect(board.set({ 'ui_in[0]': 1, 'ui_in[1]': 1, 'ui_in[5]': 1 })).toMatchObject({
      'uio[3]': '1',
      'uo_out[0]': '1',
    });
    expect(board.set({ 'ui_in[0]': 0, 'uio[3]': 0 })).toMatchObject({ 'uo_out[1]': '0' });
  });

  it("a wrapper's pads are where its BEL attributes say, and drive as the chip has it", async () => {
    const { arch, design: fileOf } = tapedOut('gf180');
    const sites = [...readFileSync(fileOf('uart.pcf'), 'utf8').matchAll(/(X\d+Y\d+)[./](\w)/g)];
    const [first, second] = sites.map(([, tile, bel]) => `${tile}.${bel}`);
    const source = `module wrapper; wire level;
      (* BEL="${first}" *) IO_1_bidirectional_frame_config_pass a(.O(level), .T(1'b1));
      (* BEL="${second}" *) IO_1_bidirectional_frame_config_pass b(.I(!level), .T(1'b0));
    endmodule`;
    const design = await built(arch, fileWith('wrapper.v', source));
    expect(design.pins).toEqual({ a: first, b: second });
    expect(new Board(design).set({ a: 0 }).b).toBe('1');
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
