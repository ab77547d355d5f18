import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { diagnose, exportFabric, simulateChip } from '../src/index.js';
import { reweaveJson } from './support/command.js';
import { belBlocks, modelDifference, pipLines } from './support/exported-model.js';
import { imported, smallChip } from './support/fabulous-chips.js';
import { writeSmallFabric } from './support/fabulous-fabric.js';
import { scratch } from './support/files.js';

const { arch, folder, fabric } = smallChip();

/** The small fabric lists a MUX's pips in the order of their codes. */
function pipsWhere(isWanted: (fields: string[]) => boolean) {
  const rows = pipLines(folder).map((line) => line.split(','));
  return rows.filter(isWanted).map((fields) => `${fields[0]}.${fields[5]}`);
}
const pipsInto = (wire: string) => pipsWhere(([, , tile, to]) => `${tile}.${to}` === wire);
const pipsFrom = (wire: string) => pipsWhere(([tile, from]) => `${tile}.${from}` === wire);

describe('export', () => {
  test('with no fault gives the model back', async () => {
    const out = scratch('model');
    await exportFabric({ arch, avoid: [], out });
    expect(pipLines(out).sort()).toEqual(pipLines(folder).sort());
    expect(belBlocks(out)).toEqual(belBlocks(folder));
    expect(imported(out).fabric.fingerprint).toBe(fabric.fingerprint);
  });

  const WIRE = 'X1Y1.N1BEG0';
  const CASES: [fault: string, pips: string[], bels: string[]][] = [
    [`${WIRE}:sa0`, pipsInto(WIRE), []],
    [`${WIRE}:in3-sa1`, [pipsInto(WIRE)[3]], []],
    [`${WIRE}:sel1-sa1`, pipsInto(WIRE).filter((_, code) => (code & 2) === 0), []],
    ['X1Y1.B:cell7-sa1', [], ['X1Y1.B']],
    ['X1Y1.B.FF:sa0', [], ['X1Y1.B']],
    ['X1Y1.LB_Co:sa0', [], ['X1Y1.B']],
    ['X0Y3.GBUF_B_OUT:sa0', [], ['X0Y3.B']],
    ['X1Y1.LB_I2:sa0', pipsInto('X1Y1.LB_I2'), ['X1Y1.B']],
    // An unused enable rests on code 0 without any pip.
    ['X1Y1.LB_EN:in0-sa0', ['X1Y1.VCC0.LB_EN'], ['X1Y1.B']],
    ['X1Y1.LB_EN:in1-sa0', ['X1Y1.J_EN_END0.LB_EN'], []],
    ['X0Y1.A:sa1', pipsFrom('X0Y1.A_OUT'), []],
    ['X1Y0.A.IN:sa1', pipsInto('X1Y0.A_IN'), []],
  ];

  test.each(CASES)('leaves out what %s could spoil', async (fault, pips, bels) => {
    const out = scratch('model');
    const result = await exportFabric({ arch, avoid: [fault], out });
    expect(modelDifference(folder, out)).toEqual({ pips: pips.toSorted(), bels, added: [] });
    expect([result.removedPips.toSorted(), result.removedBels]).toEqual([pips.toSorted(), bels]);
  });

  test('imports again', async () => {
    const out = scratch('model');
    const result = await exportFabric({ arch, avoid: CASES.map(([fault]) => fault), out });
    const { model } = imported(out).fabric;
    expect([model.pips.length, model.bels.length]).toEqual([result.pips, result.bels]);
  });

  test('leaves the plain wires of a dead tile', async () => {
    const out = scratch('model');
    const { removedBels } = await exportFabric({ arch, avoid: ['X2Y2:dead'], out });
    expect(removedBels).toEqual(['X2Y2.A', 'X2Y2.B', 'X2Y2.C', 'X2Y2.D']);
    const left = imported(out).fabric.model.pips.filter(({ from }) => from.startsWith('X2Y2.'));
    expect(new Set(left.map(({ addresses }) => addresses.length))).toEqual(new Set([0]));
  });

  test('warns of an enable that a fault changes where no design connects it', async () => {
    const warningsOf = async (fault: string) =>
      (await exportFabric({ arch, avoid: [fault], out: scratch('model') })).warnings;
    expect(await warningsOf('X1Y0.A_EN:in0-sa1')).toEqual([
      expect.stringContaining('changes the enable of pad X1Y0.A in a design that leaves it'),
    ]);
    expect(await warningsOf('X1Y0.A_EN:in1-sa0')).toEqual([]);
  });

  test("keeps a pickled spec's framing in its chip description", async () => {
    const framed = smallChip({
      edit: (root) => writeSmallFabric(root, { spec: 'pickle', archSpecs: { DesyncBit: 23 } }),
    });
    const out = scratch('model');
    await exportFabric({ arch: framed.arch, avoid: [], out });
    const again = imported(out, join(out, '.FABulous/chip.json')).fabric;
    expect([again.fingerprint, again.model.framing.desyncBit]).toEqual([fabric.fingerprint, 23]);
  });

  test("replaces an earlier export, and never a project's own files", async () => {
    const out = scratch('model');
    for (const avoid of [[`${WIRE}:sa0`], []]) await exportFabric({ arch, avoid, out });
    expect(modelDifference(folder, out).pips).toEqual([]);
    writeFileSync(join(out, '.FABulous/bel.v3.txt'), '');
    await expect(exportFabric({ arch, avoid: [], out })).rejects.toThrow('bel.v3.txt: not written');
    const own = readFileSync(join(folder, '.FABulous/pips.txt'));
    await expect(exportFabric({ arch, avoid: [], out: folder })).rejects.toThrow('not written by');
    expect(readFileSync(join(folder, '.FABulous/pips.txt'))).toEqual(own);
  });

  test('refuses an island, no faults and a chip with no record', async () => {
    const out = scratch('model');
    await expect(exportFabric({ arch: 'ip4', avoid: [], out })).rejects.toThrow(
      'ip4 is an island fabric, of which nextpnr has no model.',
    );
    await expect(exportFabric({ arch, out })).rejects.toThrow('no faults are named');
    await expect(exportFabric({ arch, for: '2a', out })).rejects.toThrow('no record of chip');
  });

  test("takes the faults of a chip's record", async () => {
    const port = simulateChip({ arch, inject: ['X2Y1.C:cell5-sa1'], serialNumber: '2a' });
    await diagnose({ arch, port });
    const out = scratch('model');
    expect(await reweaveJson('export', '--arch', arch, '--for', '2a', '--out', out)).toMatchObject({
      code: 0,
      removedBels: ['X2Y1.C'],
    });
  });
});
