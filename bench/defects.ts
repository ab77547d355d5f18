// Defects that no list has, many faults at once, and broken chains.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '../src/base/random.js';
import { faultName } from '../src/fabric/faults.js';
import { loadIsland } from '../src/families/island/fabric/load.js';
import type { Build } from '../src/families/build.js';
import { prepareTests } from '../src/jobs/diagnose.js';
import { repairBuild } from '../src/jobs/repair-loop.js';
import { saveBuild } from '../src/files/build-folder.js';
import { faultsToInject } from '../src/files/fault-list.js';
import { build, campaign, repair, simulateChip, verify, type RepairResult } from '../src/index.js';
import {
  chainTrial,
  faultsInLuts,
  harmfulUnlisted,
  repairOutcome,
  type RepairOutcome,
  type Subject,
} from './defect-trials.js';
import { built, faultsAnywhere, faultsOnUsedWires } from './designs.js';
import { isEquivalentOnChip } from './equivalence.js';
import { imported } from './fabulous.js';
import {
  fabricFolder,
  hasCircuits,
  judge,
  judgeAtLeast,
  mean,
  printHead,
  printRow,
  printTable,
  runCommand,
  scratch,
  seeds,
  timed,
} from './measure.js';
import { mixedFaultsOnUsed } from './mixed-faults.js';
import { fabulousSubject, islandSubject } from './subjects.js';

const OUT = join(scratch, 'repaired');

/** With its patterns in its folder, so that no trial pays for them. */
async function verified(name: string): ReturnType<typeof built> {
  const design = await built(`mcnc/${name}.blif`);
  await verify({ build: design.folder, port: simulateChip() });
  return design;
}

async function subjectOf(name: string): Promise<Subject | undefined> {
  if (name !== 'crc')
    return hasCircuits() ? islandSubject((await verified(name)).folder) : undefined;
  const arch = imported('tt-gf0p3')?.arch;
  if (arch === undefined) return undefined;
  const source = fabricFolder('tt-gf0p3');
  const folder = join(scratch, name);
  await build({ design: join(source, 'designs', `${name}.bit`), arch, out: folder });
  return fabulousSubject(folder, source, name);
}

export async function benchUnlisted(fabric: string): Promise<void> {
  console.log(`Plan full on ${fabric}, with one defect of class unlisted`);
  const arch = fabric === 'ip16' ? fabric : imported(fabric)?.arch;
  if (arch === undefined) return;
  const trials = seeds(500).length;
  const result = await campaign({ arch, plan: 'full', class: 'unlisted', trials });
  const { exact, ambiguous, vague = 0, undetected, inconclusive, wrong } = result;
  for (const trial of result.wrongTrials) console.error(JSON.stringify(trial));
  printTable(
    ['Trials', 'Changed no bit', 'Exact', 'Located otherwise', 'Vague', 'Inconclusive', 'Wrong'],
    [[trials, undetected, exact, ambiguous - vague, vague, inconclusive, wrong]],
  );
  judge('wrong', wrong, '', 0);
  const located = (100 * (exact + ambiguous - vague)) / (trials - undetected);
  judgeAtLeast('located, of those that changed a bit', located, '%', 95);
}

export async function benchUnlistedRepairs(name: string): Promise<void> {
  console.log(`The whole repair of ${name}, from 1 to 3 harmful unlisted defects on its resources`);
  const subject = await subjectOf(name);
  if (subject === undefined) return;
  const trials: (RepairOutcome & { isFlaky: boolean })[] = [];
  for (const seed of seeds(100)) {
    const random = new Random(seed);
    const inject = await harmfulUnlisted(subject, 1 + random.below(3), random);
    const result = await repairOutcome(subject, inject, OUT, seed);
    if (result.outcome !== 'running') console.error(seed, ...inject, result);
    trials.push({ ...result, isFlaky: inject.some((each) => each.endsWith(':flaky')) });
  }
  const count = (outcome: string, among = trials): number =>
    among.filter((trial) => trial.outcome === outcome).length;
  printHead('Trials', 'Count', 'Running', 'Left down', 'Exit 0, computing wrongly');
  for (const isFlaky of [false, true]) {
    const among = trials.filter((trial) => trial.isFlaky === isFlaky);
    const counts = ['running', 'down', 'wrong'].map((outcome) => count(outcome, among));
    printRow(isFlaky ? 'with a flaky wire' : 'without', among.length, ...counts);
  }
  console.log();
  judgeAtLeast('running', (100 * count('running')) / trials.length, '%', 97);
  judge('exit 0, computing wrongly', count('wrong'), '', 0);
}

export async function benchFlaky(): Promise<void> {
  const trials = seeds(10);
  console.log(`Of ${trials.length} repairs with one flaky wire in use, those that leave it in use`);
  const odds = [30, 100, 1000, 10_000];
  const rows: (string | number)[][] = [];
  for (const name of ['s1423', 'crc']) {
    const subject = await subjectOf(name);
    if (subject === undefined) return;
    const escapes = odds.map(() => 0);
    for (const seed of trials) {
      const [wire] = await harmfulUnlisted(
        subject,
        1,
        new Random(seed),
        (kind) => kind === 'flaky',
      );
      for (const [index, each] of odds.entries()) {
        const port = simulateChip({ build: subject.folder, inject: [`${wire}-${each}`], seed });
        const { reason } = await repair({ build: subject.folder, port, out: OUT });
        const inverted = wire.replace('flaky', 'inverted');
        if (reason === undefined && !(await subject.computesRightly(OUT, [inverted])))
          escapes[index]++;
      }
    }
    rows.push([name, ...escapes]);
  }
  printTable(['Wrong once in', ...odds.map((each) => each.toLocaleString('en'))], rows);
}

export async function benchManyFaults(): Promise<void> {
  console.log('The repair command with its default plan, on C6288. ABC checks each result');
  if (!hasCircuits()) return;
  const design = await verified('C6288');
  const { folder, fabric } = design;
  const list = join(scratch, 'faults.txt');
  const runs: { isRight: boolean; seconds: number; megabytes: number }[] = [];
  for (const seed of seeds(20)) {
    const inject = faultsAnywhere(design, 1000, seed).map((fault) => faultName(fabric, fault));
    writeFileSync(list, inject.join('\n'));
    const { result: run, ms } = await timed(() =>
      runCommand<RepairResult>('repair', folder, '--device', 'sim', '--inject', list, '--out', OUT),
    );
    const isRight = run.result.verdict === 'repaired' && isEquivalentOnChip('C6288', OUT, inject);
    if (!isRight) console.error(seed, run.result.verdict, run.result.reason);
    runs.push({ isRight, seconds: ms / 1000, megabytes: run.megabytes });
  }
  const repaired = runs.filter(({ isRight }) => isRight).length;
  judgeAtLeast(`repaired, of ${runs.length} with 1,000 stuck wires`, repaired, '', runs.length - 1);
  judge('the slowest', Math.max(...runs.map(({ seconds }) => seconds)), ' s', 120);
  judge('the largest', Math.max(...runs.map(({ megabytes }) => megabytes)), ' MB', 2000);
}

export async function benchCrowdedLuts(): Promise<void> {
  console.log('The whole repair with its default plan, on C6288. ABC checks each result');
  if (!hasCircuits()) return;
  const design = await verified('C6288');
  const { folder } = design;
  const trials = seeds(100);
  let mended = 0;
  for (const seed of trials) {
    const inject = faultsInLuts(design, 4, new Random(seed));
    const { verdict, reason } = await repair({
      build: folder,
      port: simulateChip({ inject }),
      out: OUT,
    });
    if (reason === undefined && isEquivalentOnChip('C6288', OUT, inject)) mended++;
    else console.error(seed, ...inject, verdict, reason);
  }
  const label = `repaired, of ${trials.length} with 3 faults in each of 4 LUTs and their crossbars`;
  judgeAtLeast(label, mended, '', trials.length);
}

export async function benchChains(): Promise<void> {
  console.log('Random breaks of the tile chain and the scan chain of ip16');
  const outcomes: string[] = [];
  for (const seed of seeds(200))
    outcomes.push((await chainTrial(loadIsland('ip16'), 'ip16', seed)).outcome);
  const count = (wanted: string): number => outcomes.filter((each) => each === wanted).length;
  printTable(
    ['Trials', 'Exact', 'One of two tiles', 'Not located', 'Wrong'],
    [[outcomes.length, ...['exact', 'located', 'not located', 'wrong'].map(count)]],
  );
  const located = count('exact') + count('located');
  judgeAtLeast('located', (100 * located) / outcomes.length, '%', 95);
  judge('wrong', count('wrong'), '', 0);
}

export async function benchDesignPlan(name: string): Promise<void> {
  console.log(`${name}, with one harmful fault of a random class on its resources`);
  if (!hasCircuits()) return;
  const design = await verified(name);
  const { folder, fabric } = design;
  // The first round of every trial has the same patterns.
  const prepared = await design.prepareVerification();
  design.prepareVerification = () => Promise.resolve(prepared);
  let running: Build = design;
  const repairWith = (inject: string[]): Promise<RepairResult> =>
    repairBuild(simulateChip({ inject }), design, {
      level: 'auto',
      seed: 1,
      vectors: 0,
      designFirst: true,
      prepareTests: () => prepareTests(fabric, { plan: 'full' }),
      keep: (kept) => {
        running = kept;
        saveBuild(OUT, kept);
      },
    });
  const subject = islandSubject(folder, 4096);
  const computesRightly = async (inject: string[]): Promise<boolean> =>
    running.differences(faultsToInject(fabric, inject)).length === 0 ||
    subject.computesRightly(OUT, inject);
  const counts = { harmful: 0, passed: 0, running: 0, wrong: 0 };
  for (let seed = 1; counts.harmful < seeds(300).length; seed++) {
    const inject = mixedFaultsOnUsed(folder, 1, seed);
    const { reason, rounds, recovery } = await repairWith(inject);
    // Its first round is `verify`.
    const hasPassed = reason === undefined && rounds === 1 && recovery === undefined;
    const isRight = reason === undefined && (await computesRightly(inject));
    if (hasPassed && isRight) continue;
    counts.harmful++;
    counts.passed += Number(hasPassed);
    counts.running += Number(isRight);
    counts.wrong += Number(reason === undefined && !isRight);
    if (!isRight) console.error(seed, ...inject, reason);
  }
  printTable(
    ['Faults', 'Pass verify', 'Repaired by plan design', 'Exit 0, computing wrongly'],
    [Object.values(counts)],
  );
  judge('pass verify', counts.passed, '', 0);
  judge('exit 0, computing wrongly', counts.wrong, '', 0);
  if (name !== 'C6288') return;

  const cycles: number[] = [];
  for (const seed of seeds(50)) {
    const [wire] = faultsOnUsedWires(design, 1, new Random(seed));
    cycles.push((await repairWith([faultName(fabric, wire)])).cycles ?? NaN);
  }
  judge(`cycles to live, mean of ${cycles.length} stuck wires`, mean(cycles), '', 975_278);
  judge('cycles to live, on a sound chip', (await repairWith([])).cycles ?? NaN, '', 600_000);
}
