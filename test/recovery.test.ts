import { existsSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { SimulatedChip } from '../sim/island/chip.js';
import { Random } from '../src/base/random.js';
import { parseFault } from '../src/fabric/faults.js';
import { loadIsland } from '../src/families/island/fabric/load.js';
import {
  build,
  diagnose,
  extract,
  recover,
  repair,
  simulateChip,
  verify,
  type BuildResult,
  type RecoverOptions,
} from '../src/index.js';
import { sampledDifferences } from '../src/netlist/compare.js';
import { readBlif } from '../src/netlist/read-blif.js';
import {
  fasmLines,
  randomDesign,
  runOnChip,
  SMALL,
  stuckAtRandom,
  usedResources,
} from './support/designs.js';
import { archWith, fileWith, savedForms, scratch } from './support/files.js';
import { forSeeds } from './support/properties.js';

const arch = archWith({ columns: 6, rows: 6 });
const design = randomDesign(2, { ...SMALL, luts: 70, outputs: 10, width: 5 });
const original = scratch('original');
let built: BuildResult;
beforeAll(async () => {
  built = await build({ design: design.file, out: original, arch });
});

async function recoverFrom(
  faults: RecoverOptions['faults'],
  level?: RecoverOptions['level'],
  from = original,
) {
  const out = scratch('recovered');
  return { out, ...(await recover({ build: from, faults, out, level })) };
}
const tileOf = (name: string) => name.split(/[.:]/)[0];
const busyTile = () => tileOf(usedResources(original, '.LUT')[0]);

describe('recovery', () => {
  test.each(['mux', 'tile'] as const)(
    'at %s level runs the design on the faulty chip, on the same pads',
    (level) =>
      forSeeds(15, async (seed) => {
        const random = new Random(seed);
        const faults = stuckAtRandom(usedResources(original, '.SB.'), 1 + random.below(5), random);
        const { out, ...result } = await recoverFrom(faults, level);
        expect(result).toMatchObject({ level, pins: built.pins });
        expect(await runOnChip(out, built.pins, design, faults)).toEqual(design.expected);
        const avoided = faults.map(
          (name) => `${level === 'tile' ? tileOf(name) : name.split(':')[0]}.`,
        );
        expect(
          fasmLines(out).filter((line) => avoided.some((prefix) => line.startsWith(prefix))),
        ).toEqual([]);
      }),
  );

  test('at mux level touches only the net on the broken wire', async () => {
    const line = fasmLines(original).find((each) => each.includes('.SB.'))!;
    const net = / # (\S+)/.exec(line)![1];
    const { out, netsRerouted, clustersMoved } = await recoverFrom([
      `${line.split('.SEL')[0]}:sa1`,
    ]);
    const otherNets = (folder: string) =>
      fasmLines(folder).filter((each) => each.includes('.SEL') && !each.includes(` # ${net} `));
    expect({ netsRerouted, clustersMoved }).toEqual({ netsRerouted: 1, clustersMoved: 0 });
    expect(otherNets(out)).toEqual(otherNets(original));
  });

  test('from a fault that the design does not use changes nothing', async () => {
    const idle = ['X6Y6.SB.N8', 'X6Y6.SB.N7', 'X1Y1.SB.S8'].find(
      (name) => !usedResources(original).includes(name),
    );
    const { out, netsRerouted } = await recoverFrom([`${idle}:sa0`]);
    expect([netsRerouted, fasmLines(out)]).toEqual([0, fasmLines(original)]);
  });

  test('from faults in logic blocks and IOB wires works at auto level', () =>
    forSeeds(20, async (seed) => {
      const resources = usedResources(original).filter((name) => !/\.SB\.|IOB\.OUT/.test(name));
      const faults = stuckAtRandom(resources, 4, new Random(seed));
      expect(await runOnChip((await recoverFrom(faults)).out, built.pins, design, faults)).toEqual(
        design.expected,
      );
    }));

  test('from a broken LUT moves one BLE, and no cluster', async () => {
    const luts = usedResources(original, '.LUT');
    const lut = luts.find(
      (name) => luts.filter((each) => tileOf(each) === tileOf(name)).length === 4,
    );
    const { out, ...result } = await recoverFrom([`${lut}:sa0`]);
    expect(result).toMatchObject({ level: 'mux', blesMoved: 1, clustersMoved: 0 });
    expect(await runOnChip(out, built.pins, design, [`${lut}:sa0`])).toEqual(design.expected);
  });

  test('from a stuck cell mostly keeps the LUT, with its pins in another order', async () => {
    const luts = fasmLines(original).filter((line) => /\.LUT\d\.INIT/.test(line));
    let kept = 0;
    for (const line of luts.slice(0, 12)) {
      const lut = line.split('.INIT')[0];
      const table = BigInt(`0x${/'h(\w+)/.exec(line)![1]}`);
      const faults = [`${lut}:cell21-sa${((table >> 21n) & 1n) ^ 1n}`];
      const { out } = await recoverFrom(faults, 'mux');
      kept += Number(
        fasmLines(out).some((each) => each.startsWith(lut) && each.endsWith(line.split('#')[1])),
      );
      expect(await runOnChip(out, built.pins, design, faults)).toEqual(design.expected);
    }
    expect(kept).toBeGreaterThan(6);
  });

  test('from a dead tile needs tile level, which auto finds', async () => {
    const faults = [`${busyTile()}:dead`];
    await expect(recoverFrom(faults, 'mux')).rejects.toMatchObject({
      code: 'unrecoverable',
      message: expect.stringMatching(/can no longer hold its cluster. Try --level auto/),
    });
    const { out, level, clustersMoved } = await recoverFrom(faults);
    expect(level).toBe('tile');
    expect(clustersMoved).toBeGreaterThan(0);
    expect(await runOnChip(out, built.pins, design, faults)).toEqual(design.expected);
  });

  test('keeps faulty tiles partly in use when every tile has a fault', async () => {
    const everywhere = Array.from(
      { length: 36 },
      (_, tile) => `X${1 + (tile % 6)}Y${1 + Math.floor(tile / 6)}.SB.E0:sa1`,
    );
    const faults = [...everywhere, `${busyTile()}:dead`];
    const { out, level } = await recoverFrom(faults);
    expect(level).toBe('cluster');
    expect(await runOnChip(out, built.pins, design, faults)).toEqual(design.expected);
  });

  test('at tile level gets round any one tile of ip4, where few turns are possible', async () => {
    const small = scratch('small');
    const counter = randomDesign(4, { ...SMALL, outputs: 9 });
    const { pins } = await build({ design: counter.file, out: small, arch: 'ip4' });
    for (const tile of new Set(usedResources(small, '.SB.').map(tileOf))) {
      const { out } = await recoverFrom([`${tile}:dead`], 'tile', small);
      expect(await runOnChip(out, pins, counter, [`${tile}:dead`])).toEqual(counter.expected);
    }
  });

  test('remembers earlier faults', async () => {
    const random = new Random(1);
    const faults: string[] = [];
    let latest = original;
    for (let round = 0; round < 8; round++) {
      const fresh = stuckAtRandom(usedResources(latest, '.SB.'), 5, random);
      faults.push(...fresh);
      latest = (await recoverFrom(fresh, 'mux', latest)).out;
    }
    expect(await runOnChip(latest, built.pins, design, faults)).toEqual(design.expected);
  });

  test('avoids both lists of an ambiguous diagnosis', async () => {
    const [first, second, third] = usedResources(original, '.SB.');
    const text = JSON.stringify({
      faults: [{ candidates: [`${first}:sa0`, `${second}:sa1`], alsoConsistent: [`${third}:sa0`] }],
    });
    const used = usedResources((await recoverFrom(fileWith('diagnosis.json', text))).out);
    expect(used.filter((name) => [first, second, third].includes(name))).toEqual([]);
  });

  test('from a broken pad is impossible, and the pad is named', async () => {
    const [port, pad] = Object.entries(built.pins)[0];
    await expect(recoverFrom([`${pad}:sa0`])).rejects.toThrow(
      `pad ${pad} of port "${port}" is faulty`,
    );
  });
});

describe('a list of faults', () => {
  const text = 'X2Y3.SB.E2:sa0  # found on Monday\nx4y1.sb.n6 : SA1\n';
  const explain = async (inject: string | string[]) =>
    (await diagnose({ port: simulateChip({ arch, inject }), arch })).explanation;

  test.each(Object.entries(savedForms(text)))('saved with %s reads the same', async (_, bytes) => {
    expect(await explain(fileWith('faults.txt', bytes))).toEqual([
      'X4Y1.SB.N6:sa1',
      'X2Y3.SB.E2:sa0',
    ]);
  });

  test('may be a diagnosis, of this fabric and with a verdict', async () => {
    const out = scratch('diagnosis.json');
    const diagnosis = await diagnose({
      port: simulateChip({ arch, inject: ['X2Y3.SB.E2:sa0'] }),
      arch,
      out,
    });
    expect(await explain(out)).toEqual(['X2Y3.SB.E2:sa0']);
    expect(() => simulateChip({ arch: 'ip4', inject: out })).toThrow(
      /diagnosis is of another fabric/,
    );
    await expect(recoverFrom({ ...diagnosis, verdict: 'inconclusive' })).rejects.toThrow(
      /inconclusive/,
    );
  });

  test('cannot stick one wire at both values', () => {
    const inject = fileWith('faults.txt', 'X2Y3.SB.E2:sa0\nX2Y3.SB.E2:sa1');
    expect(() => simulateChip({ arch, inject })).toThrow(/faults.txt:2: .* contradicts/);
  });
});

test('extraction and verification agree on whether a fault breaks the design', async () => {
  const source = readBlif(design.text, 'random.blif');
  const verdicts = new Set<string>();
  for (const inject of [
    [],
    ...stuckAtRandom(usedResources(original, '.SB.'), 25, new Random(4)).map((name) => [name]),
  ]) {
    const differences = sampledDifferences(
      source,
      readBlif(extract({ build: original, inject }).blif, 'chip.blif'),
    );
    const { verdict } = await verify({ build: original, port: simulateChip({ arch, inject }) });
    expect(verdict, inject[0]).toBe(differences.length === 0 ? 'pass' : 'fail');
    verdicts.add(verdict);
  }
  expect(verdicts.size).toBe(2);
});

describe('repair', () => {
  async function repairWith(faults: string[], options = {}) {
    const fabric = loadIsland(arch);
    const port = new SimulatedChip(
      fabric,
      faults.map((name) => parseFault(fabric, name)),
    );
    const out = scratch('repaired');
    const result = await repair({ build: original, port, out, ...options });
    return { ...result, out, isWritten: existsSync(out), drivenPads: port.drivenPads };
  }

  test('of a sound chip leaves the design running', async () => {
    expect(await repairWith([])).toMatchObject({
      verdict: 'healthy',
      isWritten: true,
      drivenPads: design.outputs.length,
    });
  });

  test.each([
    ['stuck wires', () => stuckAtRandom(usedResources(original, '.SB.'), 3, new Random(1))],
    ['a dead tile', () => [`${busyTile()}:dead`]],
  ])('of %s leaves a working design running', async (_, faults) => {
    const result = await repairWith(faults());
    expect(result).toMatchObject({ verdict: 'repaired', drivenPads: design.outputs.length });
    expect(await runOnChip(result.out, built.pins, design, faults())).toEqual(design.expected);
  });

  test('of broken pads that the plan misses finds them, and releases the pads', async () => {
    const result = await repairWith(
      usedResources(original, 'IOB.OUT').map((name) => `${name}:sa1`),
      { plan: 'six' },
    );
    expect(result).toMatchObject({
      verdict: 'unrecoverable',
      diagnosis: { verdict: 'faulty', plan: 'six' },
      isWritten: false,
      drivenPads: 0,
    });
  });

  test('that cannot recover says so, with the pads released', async () => {
    const result = await repairWith([`${busyTile()}:dead`], { level: 'mux' });
    expect(result).toMatchObject({ verdict: 'unrecoverable', isWritten: false, drivenPads: 0 });
  });
});
