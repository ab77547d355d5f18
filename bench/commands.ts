// Whole commands, as a user meets them.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { coverage, diagnose, simulateChip } from 'reweave';
import { Random } from '../src/base/random.js';
import { faultName } from '../src/fabric/faults.js';
import { loadIsland } from '../src/families/island/fabric/load.js';
import { FaultPool } from '../src/jobs/campaign/fault-pool.js';
import { built, faultsOnUsedWires } from './designs.js';
import {
  circuit,
  hasCircuits,
  judge,
  mean,
  median,
  printTable,
  runCommand,
  scratch,
} from './measure.js';

const PAIRS = 45;
const FAULTY_CHIPS = 50;

export async function benchRecoverCommand(): Promise<void> {
  console.log(
    `CPU seconds of the whole commands, run in turn on one mapped netlist: medians of ${PAIRS}, with 1 to 5 stuck wires in use`,
  );
  if (!hasCircuits()) return;
  const rows = [];
  for (const name of ['C6288', 'alu4']) rows.push({ name, ...(await timeBothCommands(name)) });
  printTable(
    ['Circuit', 'build', 'recover', 'Ratio'],
    rows.map(({ name, build, recover }) => [
      name,
      ...[build, recover, recover / build].map((figure) => figure.toFixed(2)),
    ]),
  );
  const worst = Math.max(...rows.map(({ build, recover }) => recover / build));
  judge('recover against build, at worst', worst, ' times', 0.6);
}

async function timeBothCommands(name: string): Promise<{ build: number; recover: number }> {
  const netlist = `mcnc-lut6/${name}.blif`;
  const design = await built(netlist);
  const list = join(scratch, 'faults.txt');
  const out = join(scratch, 'out');
  const random = new Random(3);
  const builds: number[] = [];
  const recoveries: number[] = [];
  for (let pair = 0; pair < PAIRS; pair++) {
    const faults = faultsOnUsedWires(design, 1 + (pair % 5), random);
    writeFileSync(list, faults.map((fault) => faultName(design.fabric, fault)).join('\n'));
    builds.push(runCommand('build', circuit(netlist), '--out', out).cpuSeconds);
    recoveries.push(
      runCommand('recover', design.folder, '--faults', list, '--out', out).cpuSeconds,
    );
  }
  return { build: median(builds), recover: median(recoveries) };
}

export async function benchCycles(): Promise<void> {
  console.log(
    `Cycles of a whole diagnosis of ip16, when healthy and on ${FAULTY_CHIPS} chips with one random stuck wire`,
  );
  const fabric = loadIsland('ip16');
  const pool = new FaultPool(fabric, 'sb');
  const random = new Random(4);
  const wires = Array.from({ length: FAULTY_CHIPS }, () => pool.draw(random, new Set()) ?? [])
    .flat()
    .map((fault) => faultName(fabric, fault));
  const runs = [
    { plan: 'rolling', drivePads: false },
    { plan: 'six', drivePads: false },
    { plan: 'full', drivePads: false },
    { plan: 'full', drivePads: true },
  ];
  const rows = [];
  let missed = 0;
  for (const run of runs) {
    const healthy = await diagnose({ ...run, port: simulateChip() });
    const cycles: number[] = [];
    for (const wire of wires) {
      const diagnosis = await diagnose({ ...run, port: simulateChip({ inject: [wire] }) });
      cycles.push(diagnosis.cycles);
      if (!diagnosis.faults.some(({ candidates }) => candidates.includes(wire))) missed++;
    }
    const figures = [healthy.cycles, mean(cycles), Math.max(...cycles), coverage(run).detected];
    rows.push([
      run.drivePads ? `${run.plan} --drive-pads` : run.plan,
      ...figures.map((figure) => Math.round(figure).toLocaleString('en')),
    ]);
  }
  printTable(['Plan', 'Healthy', 'One wire, mean', 'One wire, most', 'Faults tested'], rows);
  judge('wires not named', missed, '', 0);
}
