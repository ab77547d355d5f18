import { describe, expect, test } from 'vitest';
import { chainTrial } from '../bench/defect-trials.js';
import { loadIsland } from '../src/families/island/fabric/load.js';
import {
  build,
  diagnose,
  openDevice,
  program,
  repair,
  simulateChip,
  verify,
} from '../src/index.js';
import { randomDesign, usedResources } from './support/designs.js';
import { SPARES, STACK } from './support/fabrics.js';
import { archWith, scratch } from './support/files.js';

async function repairBehind(fault: string, design = 'examples/adder.blif', arch = 'ip4') {
  const folder = scratch('built');
  const out = scratch('repaired');
  await build({ design, arch, out: folder });
  const chip = () => simulateChip({ arch, inject: [fault] });
  return { folder, out, chip, result: await repair({ build: folder, port: chip(), out }) };
}

describe('a broken chain', () => {
  test.each([
    ['ip4', 'ip4'],
    ['spare columns', archWith(SPARES)],
    ['two layers', archWith(STACK)],
    ['XOR analysers', archWith({ ora: 'xor' })],
  ])('is located, with %s', async (_, arch) => {
    const trials = [];
    for (let trial = 1; trial <= 20; trial++)
      trials.push(await chainTrial(loadIsland(arch), arch, trial));
    expect(trials.filter(({ outcome }) => outcome === 'wrong')).toEqual([]);
    expect(trials.filter(({ outcome }) => outcome === 'exact').length).toBeGreaterThanOrEqual(18);
  });

  test.each(['X2Y1:chain-sa0', 'X2Y1:chain-sa1', 'X1Y1.LB.FF1:scan-sa1'])(
    'leaves room for the adder: %s',
    async (fault) => {
      const { folder, out, chip, result } = await repairBehind(fault);
      expect(usedResources(folder, '.LUT').some((lut) => lut.startsWith('X1Y1.'))).toBe(true);
      expect(result).toMatchObject({ running: true, diagnosis: { explanation: [fault] } });
      expect((await verify({ build: out, port: chip(), vectors: 256 })).verdict).toBe('pass');
      expect(await program({ build: out, port: chip() })).toMatchObject({ readBack: false });
      expect((await program({ build: folder, port: chip() })).verdict).toBe('fail');
    },
  );

  test('is the verdict of a recording that ends with it', async () => {
    const arch = 'ip4';
    const record = scratch('run.json');
    const folder = scratch('built');
    await build({ design: 'examples/adder.blif', arch, out: folder });
    const port = await openDevice({ device: 'sim', arch, inject: ['CHAIN.SCAN:broken'], record });
    await diagnose({ arch, plan: 'full', port });
    await port.close();
    const replay = await openDevice({ device: `replay:${record}` });
    expect(await repair({ build: folder, port: replay, out: scratch('out') })).toMatchObject({
      verdict: 'unrecoverable',
      running: false,
    });
  });

  test('of the scan chain ends a design with registers', async () => {
    const { result } = await repairBehind('X2Y2.LB.FF0:scan-sa0', randomDesign(1).file);
    expect(result).toMatchObject({
      verdict: 'unrecoverable',
      reason: expect.stringContaining('registers cannot be set and checked'),
    });
  });

  test('is refused where no chain passes', () => {
    const inject = (name: string) => () => simulateChip({ arch: 'ip4', inject: [name] });
    expect(inject('X0Y1:chain-sa0')).toThrow(/Name a logic tile/);
    expect(inject('X1Y1.SB.E0:scan-sa0')).toThrow(/not on the scan chain/);
    expect(inject('TA1_1:code0-sa0')).toThrow(/no such tile array/);
  });
});

describe('a stuck shift code', () => {
  const arch = archWith(SPARES);

  test.each(['TA1_1:code0-sa1', 'TA2_1:code1-sa1', 'TA2_2:code0-sa0'])(
    'is located: %s',
    async (fault) => {
      const port = simulateChip({ arch, inject: [fault] });
      expect((await diagnose({ arch, plan: 'full', port })).faults).toMatchObject([
        { candidates: [fault] },
      ]);
    },
  );

  test('is given the value that it is stuck at', async () => {
    const { result } = await repairBehind('TA1_1:code0-sa1', randomDesign(1).file, arch);
    expect(result).toMatchObject({ running: true, recovery: { level: 'shift', arraysShifted: 1 } });
  });
});
