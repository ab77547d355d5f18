import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { faultName, parseFault } from '../src/fabric/faults.js';
import { findNode, nodeName } from '../src/fabric/names.js';
import { loadIsland } from '../src/families/island/fabric/load.js';
import { describeFabric, listFaults } from '../src/index.js';
import { archWith, fileWith } from './support/files.js';

const inputsOf = (name: string, fabric = loadIsland()) =>
  [...fabric.graph.inputsOf(findNode(fabric, name))].map((node) => nodeName(fabric, node));

describe('ip16', () => {
  test("has the paper's counts", () => {
    expect(describeFabric()).toMatchObject({
      configBits: 136_896,
      sbMuxes: 9216,
      pads: 128,
      channelWidth: 48,
      bits: { sb: 108, cb: 60, crossbar: 96, bles: 260, tile: 524, iob: 43 },
    });
  });

  test('a switch block MUX takes the straight wire, both turns and the logic block', () => {
    expect(inputsOf('X8Y8.SB.E2')).toEqual([
      'X7Y8.SB.E2', // a single keeps its track
      'X8Y9.SB.S1', // south to east is t + 1
      'X8Y4.SB.N5', // north to east is -2 - t, and track 5 is a quad
      ...[0, 1, 2, 3].map((slot) => `X8Y8.LB.OUT${slot}`),
    ]);
  });

  test('wires that the edge cuts start and end at the IOB', () => {
    expect(inputsOf('X2Y8.SB.E4')[0]).toBe('X0Y8.IOB.E6');
    const outbound = inputsOf('X17Y8.IOB.OUT0');
    expect(new Set(outbound).size).toBe(24);
    expect(outbound).toContain('X13Y8.SB.E8');
    expect(outbound).not.toContain('X15Y8.SB.E0');
  });

  test('each LB input takes half a channel, and each side takes all of it', () => {
    for (const side of [0, 1, 2, 3]) {
      const pins = [side, side + 4, side + 8].map((pin) => inputsOf(`X8Y8.CB.I${pin}`));
      expect(pins.map((wires) => new Set(wires).size)).toEqual([24, 24, 24]);
      expect(new Set(pins.flat()).size).toBe(48);
    }
  });

  test('keeps the wiring and bit order that stored bitstreams rely on', () => {
    const { graph, fingerprint, scanChain, pads, ioBlocks } = loadIsland();
    const layout = [[...graph.inputs], [...graph.bitStart], [...scanChain], pads, ioBlocks];
    const digest = createHash('sha256').update(JSON.stringify(layout)).digest('hex').slice(0, 16);
    expect({ fingerprint, digest }).toEqual({
      fingerprint: '09d74fde59bdd68e',
      digest: '70b1730372a98749',
    });
  });
});

describe('parameters', () => {
  const ip4 = describeFabric({ arch: 'ip4' });

  test.each([
    [
      { columns: 7, rows: 3 },
      { configBits: 21 * 524 + 20 * 43, pads: 40 },
    ],
    [{ wires: [{ length: 2, count: 6, delayNs: 0.1 }] }, { channelWidth: 24, sbMuxes: 16 * 24 }],
    [{ lutSize: 4 }, { bits: { crossbar: 64, bles: 68 } }],
    [{ clusterSize: 8 }, { luts: 128, bits: { sb: 144 } }],
    [{ lbInputs: 10 }, { bits: { cb: 50 } }],
    [{ fc: 0.25 }, { bits: { cb: 48 } }],
    [{ ora: 'xor' }, { scanBits: 64 + 16 }],
  ])('%j changes the hardware and its fingerprint', (changes, expected) => {
    const fabric = describeFabric({ arch: archWith(changes) });
    expect(fabric).toMatchObject(expected);
    expect(fabric.fingerprint).not.toBe(ip4.fingerprint);
  });

  test('a name or a delay leaves the fingerprint alone', () => {
    const arch = archWith({ delaysNs: { cb: 1, crossbar: 1, lut: 1 } });
    expect(describeFabric({ arch }).fingerprint).toBe(ip4.fingerprint);
  });

  test.each([
    ['"columns": 4', '"colums": 4', /arch.json:5: unknown key "colums". Did you mean columns/],
    ['"rows": 4', '"rows": 100000', /arch.json:6: rows: .*256/],
    ['"rows": 4,', '"rows": 4', /arch.json:7: not valid JSON \(comma expected\)/],
    ['"lbInputs": 12', '"lbInputs": 5', /arch.json:13: lbInputs: fewer than one LUT has pins/],
    ['"version": 1', '"version": 2', /format version 2 is newer.*Upgrade/],
    ['"fc": 0.5,', '', /fc: missing/],
  ])('%s changed to %s is refused', (from, to, message) => {
    const arch = fileWith('arch.json', readFileSync('arch/ip4.json', 'utf8').replace(from, to));
    expect(() => describeFabric({ arch })).toThrow(message);
  });

  test('a fabric past the size limit is refused before it is built', () => {
    const arch = archWith({ columns: 256, rows: 256, clusterSize: 16, lbInputs: 64 });
    expect(() => describeFabric({ arch })).toThrow(/limit of 120,000,000 MUX inputs/);
  });
});

describe('fault names', () => {
  test('ip16 has 18,432 switch block faults', () => {
    const names = [...listFaults({ class: 'sb' })];
    expect(new Set(names).size).toBe(18_432);
    expect(names.every((name) => /^X\d+Y\d+\.SB\.[ENWS][0-8]:sa[01]$/.test(name))).toBe(true);
  });

  test('every listed name reads back as itself', () => {
    const arch = archWith({ columns: 2, rows: 1 });
    const fabric = loadIsland(arch);
    const names = [...listFaults({ arch })];
    expect(new Set(names).size).toBe(names.length);
    expect(names.map((name) => faultName(fabric, parseFault(fabric, name.toLowerCase())))).toEqual(
      names,
    );
  });

  test.each([
    ['X3Y5.SB.E2', /Write RESOURCE:sa0/],
    ['X3Y5.SB.E2:sa2', /unknown fault/],
    ['X30Y5.SB.E2:sa0', /no tile "X30Y5". Its tiles are X1Y1 to X16Y16/],
    ['X3Y5.SV.E2:sa0', /Did you mean X3Y5.SB.E2/],
    ['X3Y5.SB.E2:in7-sa0', /only in0 to in6/],
    ['X3Y5.SB.E2:cell0-sa0', /no cell faults/],
  ])('%s is refused', (name, message) => {
    expect(() => parseFault(loadIsland(), name)).toThrow(message);
  });
});
