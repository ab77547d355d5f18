// The taped-out FABulous fabrics, each through its simulated pads.
import { existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Fabulous } from '../src/families/fabulous/fabric/fabulous.js';
import { loadFabric } from '../src/families/registry.js';
import { build, type CoverageReport } from '../src/index.js';
import {
  locationTrials,
  readReference,
  repairTrial,
  type LocationTrial,
  type RepairTrial,
} from './fabulous-trials.js';
import {
  fabricFolder,
  judge,
  judgeAtLeast,
  mean,
  printHead,
  printRow,
  runCommand,
  scratch,
  seeds,
} from './measure.js';

interface Goals {
  readonly chip: string;
  readonly loads: number;
  readonly seconds: number;
  readonly megabytes: number;
  readonly singles: number;
  readonly followUps?: number;
  readonly triples: number;
  readonly inconclusive: number;
  readonly mostFaults: number;
  readonly repaired: (design: string) => number;
}

const GOALS: Record<string, Goals> = {
  'tt-gf0p3': {
    chip: 'tiny-tapeout',
    loads: 64,
    seconds: 10,
    megabytes: 500,
    singles: 1000,
    followUps: 12,
    triples: 200,
    inconclusive: 4,
    mostFaults: 3,
    repaired: (design) => (design === 'dense' ? 95 : 100),
  },
  gf180: {
    chip: 'gf180mcu',
    loads: 96,
    seconds: 60,
    megabytes: 2000,
    singles: 300,
    triples: 100,
    inconclusive: 2,
    mostFaults: 5,
    repaired: () => 95,
  },
};

const REPAIR_TRIALS = 100;

const count = (value: number): string => value.toLocaleString('en');
const percent = (part: number, whole: number): number => (100 * part) / whole;

/** Its description, if its files are here. */
export function imported(name: string): { arch: string; cpuSeconds: number } | undefined {
  if (!existsSync(fabricFolder(name))) {
    console.log(`  Not run: set REWEAVE_FABRICS to a folder with ${name}/.`);
    return undefined;
  }
  const arch = join(scratch, `${name}.json`);
  process.env.REWEAVE_HOME = join(scratch, 'home');
  return {
    arch,
    ...runCommand('import', fabricFolder(name), '--chip', GOALS[name].chip, '--out', arch),
  };
}

export function benchPadPlan(name: string): void {
  console.log(`Plan full on ${name}`);
  const found = imported(name);
  if (found === undefined) return;
  const { arch } = found;
  const goals = GOALS[name];
  judge('importing, CPU', found.cpuSeconds, ' s', 5);
  const { result, cpuSeconds, megabytes } = runCommand<Required<CoverageReport>>(
    'coverage',
    '--arch',
    arch,
  );
  judge('deriving, as the whole coverage command, CPU', cpuSeconds, ' s', goals.seconds);
  judge('its memory', megabytes, ' MB', goals.megabytes);
  console.log(
    `  the same command again: ${runCommand('coverage', '--arch', arch).cpuSeconds.toFixed(1)} s`,
  );
  judge('loads, with the last that releases the pads', result.configurations, '', goals.loads);
  console.log(
    `  detected: ${count(result.detected)} of all ${count(result.faults)} faults, or ${percent(result.detected, result.faults).toFixed(2)}%`,
  );
  judgeAtLeast(
    `of the ${count(result.testable)} that are not proved untestable`,
    percent(result.detected, result.testable),
    '%',
    99,
  );
  judge(
    'stuck MUX outputs that are missed',
    runCommand<Required<CoverageReport>>('coverage', '--arch', arch, '--class', 'mux').result.missed
      .length,
    '',
    0,
  );
}

export async function benchPadAccuracy(name: string): Promise<void> {
  console.log(`Diagnosis of ${name}`);
  const arch = imported(name)?.arch;
  if (arch === undefined) return;
  const goals = GOALS[name];
  const fabric = loadFabric(arch) as Fabulous;
  printHead(
    'Faults of mixed classes',
    'Trials',
    'Wrong',
    'Inconclusive',
    'Detectable',
    'Of those, located',
    'Follow-up loads',
  );
  const singles = await diagnoses(fabric, 1, goals.singles);
  const triples = await diagnoses(fabric, 3, goals.triples);
  console.log();
  const detectable = singles.filter(({ isDetectable }) => isDetectable);
  judge('wrong', graded([...singles, ...triples], 'wrong'), '', 0);
  judgeAtLeast(
    'single faults located',
    percent(detectable.filter(({ isLocated }) => isLocated).length, detectable.length),
    '%',
    97,
  );
  if (goals.followUps !== undefined)
    judge(
      'follow-up loads for one fault',
      mean(singles.map(({ followUps }) => followUps)),
      '',
      goals.followUps,
    );
  judge('inconclusive with 3 faults', graded(triples, 'inconclusive'), '', goals.inconclusive);
}

const graded = (trials: LocationTrial[], wanted: string): number =>
  trials.filter(({ grade }) => grade === wanted).length;

async function diagnoses(
  fabric: Fabulous,
  faults: number,
  wanted: number,
): Promise<LocationTrial[]> {
  const trials: LocationTrial[] = [];
  for await (const trial of locationTrials(fabric, faults, seeds(wanted))) {
    trials.push(trial);
    if (trial.grade === 'wrong' || (trial.isDetectable && !trial.isLocated))
      console.error(trial.grade, ...trial.faults);
  }
  const detectable = trials.filter(({ isDetectable }) => isDetectable);
  printRow(
    faults,
    count(trials.length),
    graded(trials, 'wrong'),
    graded(trials, 'inconclusive'),
    detectable.length,
    detectable.filter(({ isLocated }) => isLocated).length,
    mean(trials.map(({ followUps }) => followUps)).toFixed(1),
  );
  return trials;
}

export async function benchPadRepairs(name: string): Promise<void> {
  const goals = GOALS[name];
  console.log(
    `The whole repair on ${name}, from 1 to ${goals.mostFaults} harmful faults in a design's routing or LUTs. Trials in which a fault cuts off a pad or a block's pin are counted apart`,
  );
  const arch = imported(name)?.arch;
  if (arch === undefined) return;
  const designs = join(fabricFolder(name), 'designs');
  const shortfalls: number[] = [];
  let wrong = 0;
  printHead('Design', 'Trials', 'Repaired', 'Not repaired', 'Wrong', 'Cut off', 'Bits changed');
  for (const file of readdirSync(designs).filter((each) => each.endsWith('.bit'))) {
    const design = basename(file, '.bit');
    const folder = join(scratch, `${name}-${design}`);
    await build({ design: join(designs, file), arch, out: folder });
    const reference = readReference(fabricFolder(name), design, loadFabric(arch) as Fabulous);
    const trials: RepairTrial[] = [];
    const having = (wanted: RepairTrial['outcome']): RepairTrial[] =>
      trials.filter(({ outcome }) => outcome === wanted);
    const counted = seeds(REPAIR_TRIALS).length;
    while (trials.length - having('cut off').length < counted) {
      const trial = await repairTrial(
        folder,
        join(scratch, 'repaired'),
        reference,
        trials.length + 1,
        goals.mostFaults,
      );
      trials.push(trial);
      if (trial.outcome !== 'repaired')
        console.error(design, trial.outcome, ...trial.faults, trial.reason);
    }
    const repaired = having('repaired');
    printRow(
      design,
      counted,
      repaired.length,
      having('not repaired').length,
      having('wrong').length,
      having('cut off').length,
      mean(repaired.map(({ bitsChanged }) => bitsChanged)).toFixed(0),
    );
    shortfalls.push(goals.repaired(design) - percent(repaired.length, counted));
    wrong += having('wrong').length;
  }
  console.log();
  judge(
    'designs that are repaired too seldom',
    shortfalls.filter((shortfall) => shortfall > 0).length,
    '',
    0,
  );
  judge("repairs that do not give the transcript's outputs", wrong, '', 0);
}
