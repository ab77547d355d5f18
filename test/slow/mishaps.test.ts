import { existsSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { FabulousChip } from '../../sim/fabulous/chip.js';
import { SimulatedChip } from '../../sim/island/chip.js';
import { Random } from '../../src/base/random.js';
import { parseFault } from '../../src/fabric/faults.js';
import { loadIsland } from '../../src/families/island/fabric/load.js';
import { exchange } from '../../src/families/island/tap/operations.js';
import { openBuild, openIslandBuild } from '../../src/files/build-folder.js';
import { build, history, program, repair, simulateChip, verify } from '../../src/index.js';
import type { ChipPort } from '../../src/index.js';
import { randomDesign, usedResources } from '../support/designs.js';
import { overheard, smallChip } from '../support/fabulous-chips.js';
import { archWith, scratch } from '../support/files.js';
import { accidentProne, MISHAPS } from '../support/mishaps.js';
import { forSeeds, sized } from '../support/properties.js';

const SERIAL = '000000000000002a';
const JOBS = { repair, program, verify };

/** A chip, and what it is truly doing. `running` needs the build that it should hold. */
interface Bench {
  readonly port: ChipPort;
  stateIs(state: 'released' | 'running', build?: string): Promise<boolean>;
}

async function island() {
  const arch = archWith({ columns: 3, rows: 3 });
  const folder = scratch('built');
  await build({ design: randomDesign(4).file, arch, out: folder });
  const fabric = loadIsland(arch);
  const benchWith = (inject: string[]): Bench => {
    const faults = inject.map((name) => parseFault(fabric, name));
    const port = new SimulatedChip(fabric, faults, 1, SERIAL);
    const stateIs = async (state: string, held?: string) => {
      if (state === 'released' || port.drivenPads === 0)
        return (state === 'released') === (port.drivenPads === 0);
      if (held === undefined) return !port.isUnderTest;
      const { configuration, state: registers } = openIslandBuild({ build: held }).bitstream;
      const tiles = configuration.subarray(0, fabric.layout.tileBits);
      const read = await port.run([exchange('tiles', tiles), exchange('scan', registers)]);
      return !port.isUnderTest && Buffer.concat(read).equals(Buffer.concat([tiles, registers]));
    };
    return { port, stateIs };
  };
  return { folder, fault: `${usedResources(folder, '.SB.')[0]}:sa1`, benchWith };
}

async function fabulous() {
  const { arch, fabric, built } = smallChip();
  const { out: folder, fault } = await built('counter');
  const benchWith = (inject: string[]): Bench => {
    const { port, sent } = overheard(simulateChip({ arch, inject, serialNumber: SERIAL }));
    const stateIs = (state: string, held?: string) => {
      const { bytes } = sent.findLast((each) => each.op === 'load')!;
      if (state === 'running') {
        const isHeld = held === undefined || openBuild({ build: held }).bytes().equals(bytes);
        return Promise.resolve(isHeld && sent.at(-1)?.op === 'apply');
      }
      const chip = new FabulousChip(fabric, []);
      chip.load(bytes);
      const reading = chip.apply(
        fabric.pads
          .map(({ direction, held: level = 0 }) => (direction === 'input' ? level : 'z'))
          .join(''),
      );
      const isOff = fabric.pads.every(
        ({ direction }, pad) => direction !== 'both' || reading[pad] === 'z',
      );
      return Promise.resolve(isOff && sent.at(-1)?.op === 'load');
    };
    return { port, stateIs };
  };
  return { folder, fault, benchWith };
}

test.each([
  ['an island', island, sized(1200, 60)],
  ['a FABulous chip', fabulous, sized(800, 24)],
])('one mishap leaves %s running or released, and says which', async (_, prepare, runs) => {
  const { folder, fault, benchWith } = await prepare();
  const callCounts = new Map<string, number>();
  const seen = new Set<string>();
  await forSeeds(runs, async (seed) => {
    const random = new Random(seed);
    const pick = <Item>(items: readonly Item[]) => items[random.below(items.length)];
    const name = pick(['repair', 'repair', 'program', 'verify'] as const);
    const mishap = pick(MISHAPS);
    const inject = name === 'repair' && random.below(4) === 0 ? [fault] : [];
    const settings = {
      build: folder,
      drivePads: prepare === fabulous || random.bit() === 1,
      plan: pick(['full', 'design']),
    };
    const key = JSON.stringify([name, inject, settings]);
    if (!callCounts.has(key)) {
      const dry = accidentProne(benchWith(inject).port, { random });
      await JOBS[name]({ ...settings, port: dry.port, out: scratch('out'), history: false });
      callCounts.set(key, dry.tally.calls);
    }

    const home = scratch('home');
    const out = scratch('out');
    const bench = benchWith(inject);
    await program({
      build: folder,
      port: bench.port,
      history: false,
      drivePads: inject.length === 0,
    });
    const atCall = 1 + random.below(callCounts.get(key)!);
    const spoilt = name === 'repair' ? pick([home, out]) : home;
    const { port, signal } = accidentProne(bench.port, { mishap, atCall, random, folder: spoilt });
    const ending = await JOBS[name]({ ...settings, port, signal, home, out }).catch(
      (error) => error,
    );
    const about = `${key}, ${mishap} at call ${atCall}: ${ending.message ?? ending.verdict}`;

    const stated =
      ending instanceof Error ? ending.chipState : ending.running ? 'running' : 'released';
    seen.add(stated);
    expect(['running', 'released', 'untouched'], about).toContain(stated);
    const isSaved = existsSync(out) && statSync(out).isDirectory();
    const held = stated === 'untouched' || name === 'program' ? folder : isSaved ? out : undefined;
    if (stated !== 'untouched' || inject.length === 0)
      expect(await bench.stateIs(stated === 'released' ? stated : 'running', held), about).toBe(
        true,
      );
    if (name === 'repair' && mishap !== 'interrupt') expect(stated, about).not.toBe('released');
    if (mishap === 'wrong bit') expect(ending.verdict, about).toMatch(/healthy|repaired|pass/);
    if (name === 'repair' && stated === 'running' && !isSaved)
      expect(ending.unsaved, about).toBeDefined();

    const kept = existsSync(`${home}-gone`) ? `${home}-gone` : home;
    const known = statSync(kept, { throwIfNoEntry: false })?.isDirectory()
      ? history({ home: kept }).devices
      : [];
    for (const { candidates } of known.flatMap(({ knownFaults }) => knownFaults))
      expect(candidates, about).toContain(inject[0]);
  });
  expect([...seen]).toEqual(expect.arrayContaining(['running', 'released']));
});
