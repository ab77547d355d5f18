import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  campaign,
  coverage,
  diagnose,
  simulateChip,
  type CampaignOptions,
  type CampaignResult,
  type Diagnosis,
} from 'reweave';
import {
  archFile,
  judge,
  median,
  printTable,
  runCommand,
  runNode,
  scratch,
  timed,
  yardstickSeconds,
} from './measure.js';

const FAULTS = [
  'X3Y5.SB.E2:sa0',
  'X9Y9.SB.N7:sa1',
  'X14Y2.SB.W0:sa1',
  'X6Y13.SB.S4:sa0',
  'X11Y6.SB.E8:sa0',
];
const MIXED = [
  'X3Y5.SB.E2:sa0',
  'X9Y9.CB.I7:in3-sa1',
  'X14Y2.LB.LUT1:cell20-sa1',
  'X6Y13.XBAR.L2P4:sel1-sa0',
  'X11Y6.LB.FF3:sa0',
];

/** The whole command on a simulated chip. It must find just what was injected. */
function diagnoseCommand(faults: string[], ...args: string[]) {
  const file = join(scratch, 'inject.txt');
  writeFileSync(file, faults.join('\n'));
  const run = runCommand<Diagnosis>('diagnose', '--device', 'sim', '--inject', file, ...args);
  const found = run.result.faults.map(({ candidates }) => candidates);
  if (found.length !== faults.length || !faults.every((name) => found.flat().includes(name)))
    throw new Error('the diagnosis is wrong');
  return run;
}

export async function benchDiagnosis(): Promise<void> {
  console.log('Diagnosis of ip16 with 5 faults');
  const times: number[] = [];
  for (let run = 0; run < 51; run++)
    times.push((await timed(() => diagnose({ port: simulateChip({ inject: FAULTS }) }))).ms);
  judge('six in process, median of 51', median(times), ' ms', 50);
  const trials = runCommand(
    'campaign',
    '--plan',
    'six',
    '--faults',
    '5',
    '--trials',
    '1000',
    '--jobs',
    '1',
  );
  judge(
    `1,000 trials of six (${trials.cpuSeconds.toFixed(1)} s)`,
    trials.cpuSeconds / yardstickSeconds(),
    ' yardsticks',
    5,
  );
  const full = [0, 1, 2].map(() => diagnoseCommand(MIXED, '--plan', 'full'));
  judge('the whole command with full', median(full.map(({ cpuSeconds }) => cpuSeconds)), ' s', 5);
  judge('its memory', Math.max(...full.map(({ megabytes }) => megabytes)), ' MB', 500);
  const startUp = (...args: string[]): number =>
    median(Array.from({ length: 21 }, () => runNode(...args).wallSeconds));
  judge(
    '--version against node -e 0',
    startUp('dist/src/cli/main.cjs', '--version') / startUp('-e', '0'),
    ' times',
    2,
  );
}

export function benchCoverage(): void {
  console.log('Cycles on a healthy chip, and the share of all faults detected, with --drive-pads');
  const fabrics = {
    ip16: 'ip16',
    teg20: 'teg20',
    stack3d: 'stack3d',
    'ip16 with 4-LUTs': archFile('ip16', { lutSize: 4 }),
  };
  const plans = ['screen', 'six', 'rolling', 'full'];
  const reports = Object.values(fabrics).map((arch) =>
    plans.map((plan) => coverage({ arch, plan, drivePads: true })),
  );
  const cell = ({ cycles, detected, faults }: (typeof reports)[0][0]): string =>
    `${cycles.toLocaleString('en')}; ${(Math.floor((1000 * detected) / faults) / 10).toFixed(1)}%`;
  printTable(
    ['Fabric', 'Faults', ...plans],
    Object.keys(fabrics).map((name, row) => [
      name,
      reports[row][0].faults.toLocaleString('en'),
      ...reports[row].map(cell),
    ]),
  );
  judge('rolling on ip16', reports[0][2].cycles, ' cycles', 195_000);
  judge('full on ip16', reports[0][3].cycles, ' cycles', 2_000_000);
  judge('faults of ip16 that full misses', reports[0][3].undetected.length, '', 0);
}

async function gradeCampaigns(runs: CampaignOptions[]): Promise<CampaignResult[]> {
  const results: CampaignResult[] = [];
  for (const run of runs) results.push(await campaign({ trials: 1000, ...run }));
  const columns = {
    Plan: 'plan',
    Fabric: 'fabric',
    Class: 'class',
    Faults: 'faults',
    Trials: 'trials',
    Exact: 'exact',
    'To one tile': 'oneTile',
    'To one resource': 'oneResource',
    Undetected: 'undetected',
    Inconclusive: 'inconclusive',
    Wrong: 'wrong',
  } as const;
  printTable(
    Object.keys(columns),
    results.map((result) => Object.values(columns).map((key) => result[key as 'plan'])),
  );
  judge(
    'wrong verdicts',
    results.reduce((sum, { wrong }) => sum + wrong, 0),
    '',
    0,
  );
  return results;
}

export async function benchAccuracy(): Promise<void> {
  console.log('Campaigns of the plans for stuck wires, through the simulator and the port');
  const results = await gradeCampaigns([
    ...[5, 20].map((faults) => ({ plan: 'rolling', faults })),
    ...['rolling', 'six', 'screen'].map((plan) => ({ plan, trials: 'all' as const })),
    ...['six', 'rolling'].map((plan) => ({ plan, class: 'mixed' as const, trials: 9000 })),
    ...['teg20', 'stack3d'].map((arch) => ({ plan: 'six', arch })),
  ]);
  [0, 10, 0, 0].forEach((most, row) =>
    judge(`trials not exact in row ${row + 1}`, results[row].trials - results[row].exact, '', most),
  );
}

export async function benchAccuracyOfFull(): Promise<void> {
  console.log('Campaigns of plan full, through the simulator and the port');
  const classes = ['sb', 'cb', 'crossbar', 'input', 'select', 'lut', 'ff', 'io', 'bridge'] as const;
  const [mixed, ...singles] = await gradeCampaigns([
    { plan: 'full', class: 'mixed', faults: 5 },
    ...classes.map((name) => ({ plan: 'full', class: name })),
  ]);
  const mostMissed = (key: 'oneTile' | 'oneResource'): number =>
    Math.max(...singles.map((result) => result.trials - result[key]));
  judge('inconclusive with 5 faults', mixed.inconclusive, '', 10);
  judge('not located to one tile, in the worst class', mostMissed('oneTile'), '', 10);
  judge('not located to one resource, in the worst class', mostMissed('oneResource'), '', 50);
}

/** The paper's Figure 17. The track mix stays that of ip16. */
export function benchScale(): void {
  const fabric = (side: number, width: number): string => {
    const wires = [
      { length: 1, count: (4 * width) / 48, delayNs: 0.1 },
      { length: 4, count: (5 * width) / 48, delayNs: 0.16 },
    ];
    return archFile('ip16', { columns: side, rows: side, wires });
  };
  console.log('Cycles of each plan, from a diagnosis of a healthy simulated chip');
  const rows = [16, 32, 64, 128].flatMap((side) =>
    [48, 96, 192].map((width) => {
      const cycles = (plan: string): string =>
        diagnoseCommand(
          [],
          '--arch',
          fabric(side, width),
          '--plan',
          plan,
        ).result.cycles.toLocaleString('en');
      // Deriving `full` simulates every fault, which takes minutes on the large fabrics.
      return [
        `${side} x ${side}`,
        width,
        ...['screen', 'six', 'rolling'].map(cycles),
        side * side * width <= 32 * 32 * 96 ? cycles('full') : 'not run',
      ];
    }),
  );
  printTable(['Array', 'Width', 'screen', 'six', 'rolling', 'full'], rows);
  for (const width of [48, 192]) {
    const [small, large] = [16, 128].map((side) =>
      diagnoseCommand(FAULTS, '--arch', fabric(side, width)),
    );
    console.log(
      `  six with 5 faults at width ${width}, 16 x 16 and 128 x 128: ${[small, large].map((run) => `${run.cpuSeconds.toFixed(1)} s, ${run.megabytes.toFixed(0)} MB`).join(' and ')}`,
    );
    judge('memory of the large one', large.megabytes, ' MB', 4096);
    for (const key of ['cpuSeconds', 'megabytes'] as const)
      judge(`growth of ${key} for each tile`, large[key] / 64 / small[key], ' times', 2);
  }
}
