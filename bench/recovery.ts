import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '../src/base/random.js';
import { faultName } from '../src/fabric/faults.js';
import { finishBuild } from '../src/families/island/build/island-build.js';
import { implement } from '../src/families/island/pnr/implement.js';
import { criticalPathPs } from '../src/families/island/pnr/implementation.js';
import { Obstacles } from '../src/families/island/pnr/obstacles.js';
import { recoverImplementation } from '../src/families/island/recover/recover.js';
import {
  built,
  faultsAnywhere,
  faultsOnUsedWires,
  PAPER_CIRCUITS,
  recovered,
  works,
} from './designs.js';
import {
  hasCircuits,
  judge,
  mean,
  median,
  printTable,
  runCommand,
  scratch,
  timed,
} from './measure.js';
import { vprFigures } from './vpr.js';

const TRIALS = 50;
/** The paper's Table 7, in seconds. */
const PAPER: Record<string, string> = {
  C6288: '0.432 / 3.102',
  cordic: '1.206 / 4.654',
  ex4p: '0.495 / 4.148',
  vg2: '0.177 / 1.437',
};

export async function benchRecovery(): Promise<void> {
  console.log(
    `Recovery in a warm process: medians of ${TRIALS} trials a circuit, with 1 to 5 faults on wires in use`,
  );
  if (!hasCircuits()) return;
  const results = [];
  for (const name of PAPER_CIRCUITS) results.push(await recoverCircuit(name));
  printTable(
    [
      'Circuit',
      'Fresh, ms',
      'mux, ms',
      'tile, ms',
      'Check, ms',
      'Quicker than fresh, with the check: mux / tile',
      'Mean growth, mux / tile',
      'Command / VPR, s',
      'Paper mux / tile, s',
    ],
    results.map(({ name, fresh, mux, tile, check, command, vpr }) => [
      name,
      fresh.toFixed(0),
      ...[mux, tile].map(({ ms }) => ms.toFixed(1)),
      check.toFixed(1),
      [mux, tile].map(({ ms }) => `${((fresh + check) / (ms + check)).toFixed(1)}x`).join(' / '),
      `${mean(mux.growth).toFixed(2)}% / ${mean(tile.growth).toFixed(2)}%`,
      `${command.toFixed(2)} / ${vpr.toFixed(2)}`,
      PAPER[name],
    ]),
  );
  const worst = (figure: (result: (typeof results)[number]) => number): number =>
    Math.max(...results.map(figure));
  judge(
    'mux against a fresh run, without the check, at worst',
    100 * worst(({ mux, fresh }) => mux.ms / fresh),
    '%',
    5,
  );
  judge(
    'tile against a fresh run, without the check, at worst',
    100 * worst(({ tile, fresh }) => tile.ms / fresh),
    '%',
    20,
  );
  judge(
    'median growth at mux level, at worst',
    worst(({ mux }) => median(mux.growth)),
    '%',
    0,
  );
  judge(
    'mean growth at mux level, at worst',
    worst(({ mux }) => mean(mux.growth)),
    '%',
    0.5,
  );
  judge(
    'mean growth at tile level, at worst',
    worst(({ tile }) => mean(tile.growth)),
    '%',
    2,
  );
  judge(
    "the recover command against VPR's scaled time, at worst",
    worst(({ command, vpr }) => command / vpr),
    ' times',
    0.5,
  );
}

async function recoverCircuit(name: string) {
  const design = await built(`mcnc/${name}.blif`);
  const { fabric } = design.placement;
  const random = new Random(2);
  const sets = Array.from({ length: TRIALS }, (_, trial) =>
    faultsOnUsedWires(design, 1 + (trial % 5), random),
  );
  const checks: number[] = [];
  const atLevel = async (level: 'mux' | 'tile') => {
    const times: number[] = [];
    const growth: number[] = [];
    // The placer and the router have run by now, and this code gets the same chance to be compiled.
    for (const faults of sets) await recoverImplementation(design, faults, { level, seed: 1 });
    for (const faults of sets) {
      const { result, ms } = await timed(() =>
        recoverImplementation(design, faults, { level, seed: 1 }),
      );
      checks.push((await timed(() => finishBuild(result.implementation, result.obstacles))).ms);
      times.push(ms);
      growth.push(100 * (criticalPathPs(result.implementation) / criticalPathPs(design) - 1));
    }
    return { ms: median(times), growth };
  };
  const mux = await atLevel('mux');
  const tile = await atLevel('tile');
  const fresh: number[] = [];
  for (const faults of sets) {
    const settings = { seed: 1, keepPadsOf: design.placement };
    fresh.push(
      (
        await timed(() =>
          implement(design.placement.design, new Obstacles(fabric, faults), settings),
        )
      ).ms,
    );
  }
  const list = join(scratch, 'faults.txt');
  const commands = sets.slice(0, 5).map((faults) => {
    writeFileSync(list, faults.map((fault) => faultName(fabric, fault)).join('\n'));
    return runCommand(
      'recover',
      design.folder,
      '--faults',
      list,
      '--out',
      join(scratch, 'recovered'),
    ).cpuSeconds;
  });
  return {
    name,
    fresh: median(fresh),
    mux,
    tile,
    check: median(checks),
    command: median(commands),
    vpr: vprFigures(name).seconds,
  };
}

export async function benchSurvival(): Promise<void> {
  console.log('Trials recovered, at auto level, from random switch block faults anywhere on ip16');
  if (!hasCircuits()) return;
  const counts = [10, 50, 200, 1000];
  const rows = [];
  let lost = 0;
  for (const [name, trials] of [
    ['C6288', 100],
    ['alu4', 10],
  ] as const) {
    const design = await built(`mcnc-lut6/${name}.blif`);
    const cells = [];
    for (const count of counts) {
      let survived = 0;
      for (let trial = 0; trial < trials; trial++)
        survived += Number(
          (await recovered(design, faultsAnywhere(design, count, trial), 'auto')) !== undefined,
        );
      cells.push(`${survived} of ${trials}`);
      if (name === 'C6288') lost = trials - survived;
    }
    rows.push([name, ...cells]);
  }
  printTable(['Circuit', ...counts.map((count) => `${count} faults`)], rows);
  judge('C6288 lost with 1,000 faults', lost, ' of 100', 5);
}

export async function benchYield(): Promise<void> {
  const counts = [1, 2, 5, 10, 20, 50, 100];
  // A level that fails slowly gets fewer chips.
  const chips = { none: 200, shift: 200, mux: 50, tile: 10, auto: 50 };
  console.log('Share of chips on which C6288 works, by the number of random switch block faults');
  if (!hasCircuits()) return;
  const rows = [];
  for (const arch of ['ip16', 'teg20']) {
    const design = await built('mcnc-lut6/C6288.blif', arch);
    for (const level of [
      'none',
      ...(arch === 'teg20' ? ['shift' as const] : []),
      'mux',
      'tile',
      'auto',
    ] as const) {
      const shares: string[] = [];
      const trials = chips[level];
      for (const count of counts) {
        let working = 0;
        for (let trial = 0; trial < trials; trial++) {
          const faults = faultsAnywhere(design, count, trial);
          working += Number(
            works(design, faults) ||
              (level !== 'none' && (await recovered(design, faults, level)) !== undefined),
          );
        }
        shares.push(`${Math.round((100 * working) / trials)}%`);
      }
      rows.push([arch, level, trials, ...shares]);
    }
  }
  printTable(['Fabric', 'Recovery', 'Chips', ...counts.map(String)], rows);
}
