// The experiments of the three papers on test generation, each beside a control.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { atpg, compact, type AtpgResult } from 'reweave';
import { allFaults, collapsedFaults } from '../src/atpg/faults.js';
import { countBits } from '../src/atpg/index-queue.js';
import { groupFaults } from '../src/atpg/m-by-n.js';
import { LANES, missedBy } from '../src/atpg/simulator.js';
import { BUDGETS } from '../src/atpg/tuning.js';
import { Workbench } from '../src/atpg/workbench.js';
import { readBench } from '../src/netlist/read-bench.js';
import { iscas } from './atpg.js';
import { hasCircuits, judge, printHead, printRow, scratch } from './measure.js';

/** Table 1 of Seguchi et al.: coverage in per cent, with necessary assignments and without. */
const HOPFIELD_PAPER = {
  s208: [98.6, 53.48],
  s400: [95.05, 73.82],
  s510: [95.39, 63.83],
  s820: [90, 28.59],
  s1423: [83.16, 72.21],
  s5378: [85.94, 73.59],
};
/** Table 3 of Hara et al.: patterns before and after. */
const TWO_BY_ONE_PAPER = {
  s27: [7, 7],
  s298: [28, 28],
  s382: [28, 28],
  s400: [28, 27],
  s420: [45, 45],
  s444: [28, 27],
  s526: [55, 55],
  s713: [32, 30],
  s832: [100, 100],
  s838: [80, 79],
  s953: [81, 81],
  s1196: [127, 127],
  s1238: [138, 137],
  s1423: [37, 36],
  s1488: [112, 112],
  s5378: [124, 123],
  s9234: [147, 144],
};
const GROUPING = { randomPatterns: 10_000, mostDetections: 100, side: 60, steps: 50_000 };
const GROUP_SIZES = [
  [2, 2],
  [3, 4],
  [5, 9],
  [10, Infinity],
  [2, Infinity],
];
const RANDOM_DRAWS = 20;

const out = join(scratch, 'patterns');
const percent = (share: number): string => `${(100 * share).toFixed(2)}%`;

function workbench(name: string): Workbench {
  return new Workbench(collapsedFaults(readBench(readFileSync(iscas(name), 'utf8'), name)), 1);
}

export async function benchAtpgPapers(): Promise<void> {
  console.log("The papers' methods of test generation and compaction");
  if (!hasCircuits()) return;
  await hopfieldTable();
  await compactionTable();
}

async function hopfieldTable(): Promise<void> {
  const columns = ['paper', 'patterns', 'as many random'];
  printHead('Circuit', 'Clamped', ...columns, 'Unclamped', ...columns);
  let belowPaper = 0;
  for (const [name, paper] of Object.entries(HOPFIELD_PAPER)) {
    const cells: (string | number)[] = [];
    for (const [column, necessaryAssignments] of [true, false].entries()) {
      const options = { engine: 'hopfield', compaction: 'none', necessaryAssignments } as const;
      const result = await atpg({ circuit: iscas(name), out, ...options });
      const coverage = result.detected / result.faults;
      belowPaper += Number(100 * coverage < paper[column]);
      cells.push(percent(coverage), percent(paper[column] / 100), result.patterns);
      cells.push(percent(randomCoverage(name, result)));
    }
    printRow(name, ...cells);
  }
  console.log();
  judge("coverages below the paper's", belowPaper, '', 0);
}

function randomCoverage(name: string, { patterns, faults }: AtpgResult): number {
  const bench = workbench(name);
  let missed = 0;
  for (let draw = 0; draw < RANDOM_DRAWS; draw++) {
    const drawn = Array.from({ length: patterns }, () => bench.randomPattern());
    missed += missedBy(bench.simulator, drawn, allFaults(bench.model)).length;
  }
  return 1 - missed / RANDOM_DRAWS / faults;
}

/** Every method starts from the same minimal set, made with one target fault a pattern. */
async function compactionTable(): Promise<void> {
  const methods = ['two-by-one', 'm-by-n', 'dynamic', 'move'] as const;
  printHead('Circuit', 'Paper, before', 'Paper, after', 'Minimal set', ...methods);
  const patterns = join(scratch, 'minimal');
  for (const [name, paper] of Object.entries(TWO_BY_ONE_PAPER)) {
    const circuit = iscas(name);
    const counts = [(await atpg({ circuit, out: patterns, compaction: 'drop' })).patterns];
    for (const compaction of methods)
      counts.push((await compact({ circuit, patterns, out, compaction })).patterns);
    printRow(name, ...paper, ...counts);
  }
}

export async function benchAtpgGroups(): Promise<void> {
  console.log(
    'Groups of faults from a self-organising map, beside random groups of the same sizes',
  );
  if (!hasCircuits()) return;
  const bench = workbench('s13207');
  const { satConflicts } = BUDGETS.normal;
  const isTestable = async (faults: number[]): Promise<boolean> => {
    const outcome = await bench.target(faults, satConflicts);
    if (outcome === 'gave-up') throw new Error('a group was left undecided');
    return outcome === 'found';
  };
  const hard: number[] = [];
  for (const fault of rarelyDetected(bench)) if (await isTestable([fault])) hard.push(fault);
  const groups = await groupFaults(bench, hard, GROUPING);
  console.log(
    `\ns13207: ${hard.length} rarely detected, testable faults on ${groups.length} nodes`,
  );

  printHead('Faults in a group', 'Groups', "One pattern for the map's group", 'For a random group');
  for (const [least, most] of GROUP_SIZES) {
    const chosen = groups.filter(({ length }) => length >= least && length <= most);
    let mapped = 0;
    let drawn = 0;
    for (const group of chosen) {
      mapped += Number(await isTestable(group));
      for (let draw = 0; draw < RANDOM_DRAWS; draw++)
        drawn += Number(await isTestable(bench.random.shuffle([...hard]).slice(0, group.length)));
    }
    const label = most === Infinity ? `${least} or more` : [...new Set([least, most])].join(' to ');
    printRow(
      label,
      chosen.length,
      percent(mapped / chosen.length),
      percent(drawn / RANDOM_DRAWS / chosen.length),
    );
  }
}

function rarelyDetected(bench: Workbench): number[] {
  const faults = allFaults(bench.model);
  const detections = new Int32Array(faults.length);
  const patterns = Array.from({ length: GROUPING.randomPatterns }, () => bench.randomPattern());
  for (let first = 0; first < patterns.length; first += LANES) {
    bench.simulator.load(patterns, first);
    for (const fault of faults) detections[fault] += countBits(bench.simulator.detects(fault));
  }
  return faults.filter((fault) => detections[fault] <= GROUPING.mostDetections);
}
