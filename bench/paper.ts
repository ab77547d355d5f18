// Tables 2 to 6 of the recovery paper, with `screen` for its previous method and `six` for its own.
import { SimulatedChip } from '../sim/island/chip.js';
import { Random } from '../src/base/random.js';
import { criticalPathPs } from '../src/families/island/pnr/implementation.js';
import { faultsToAvoid } from '../src/files/fault-list.js';
import { campaign, diagnose, simulateChip } from '../src/index.js';
import { built, faultsOnUsedWires, PAPER_CIRCUITS, recovered, works } from './designs.js';
import { hasCircuits, mean, printTable } from './measure.js';

const PLANS = ['screen', 'six'];
const COUNTS = [1, 2, 3, 4, 5];
/** For each plan and number of faults: mean and worst tiles, then mean and worst MUXes. */
const CANDIDATES: Record<string, string[]> = {
  screen: [
    '23.5, 45 / 57.6, 144',
    '40.5, 88 / 123.7, 288',
    '54.1, 110 / 168.9, 324',
    '83.0, 167 / 247.6, 564',
    '94.8, 183 / 290.2, 642',
  ],
  six: COUNTS.map((count) => `${count}.0, ${count} / ${count}.0, ${count}`),
};
/** The previous method's successes in 10, for 1 to 5 faults. The paper's own method always has 10. */
const RECOVERED: Record<string, Record<string, string>> = {
  tile: { C6288: '7 1 0 0 0', cordic: '6 0 0 0 0', ex4p: '5 0 0 0 0', vg2: '8 4 6 4 0' },
  mux: { C6288: '10 9 9 8 0', cordic: '10 9 9 8 0', ex4p: '10 8 10 10 0', vg2: '10 8 8 7 0' },
};

export async function benchPaper(): Promise<void> {
  console.log('Table 2: configurations and cycles');
  const healthy = await Promise.all(PLANS.map((plan) => diagnose({ port: simulateChip(), plan })));
  printTable(
    ['Plan', 'Full', 'Shift', 'Cycles', 'Paper'],
    healthy.map((each, index) => [
      each.plan,
      each.fullConfigurations,
      each.shiftConfigurations,
      each.cycles,
      ['5, 0, 798,992', '6, 2, 975,278'][index],
    ]),
  );

  console.log('Tables 3 and 4: mean and worst tiles / mean and worst MUXes, in 1,000 trials');
  const rows = [];
  for (const faults of COUNTS) {
    const cells = [];
    for (const plan of PLANS) {
      const { tiles, candidates, exact } = await campaign({ plan, faults, trials: 1000 });
      const spread = [tiles, candidates]
        .map(({ total, most }) => `${(total / 1000).toFixed(1)}, ${most}`)
        .join(' / ');
      cells.push(
        plan === 'six' ? `${spread} (${exact} exact)` : spread,
        CANDIDATES[plan][faults - 1],
      );
    }
    rows.push([faults, ...cells]);
  }
  printTable(['Faults', 'screen', 'Paper, previous', 'six', 'Paper, proposed'], rows);

  console.log(
    'Tables 5 and 6: recoveries in 10 trials, for 1 to 5 faults, and the mean critical path with 5',
  );
  if (!hasCircuits()) return;
  const recoveries = [];
  for (const name of PAPER_CIRCUITS) recoveries.push(...(await recoverAfterDiagnosis(name)));
  printTable(['Circuit', 'Sound, ns', 'Level', 'screen', 'Paper, previous', 'six'], recoveries);
}

async function recoverAfterDiagnosis(name: string): Promise<string[][]> {
  const design = await built(`mcnc/${name}.blif`);
  const { fabric } = design.placement;
  const cells: Record<string, string[]> = { tile: [], mux: [] };
  for (const plan of PLANS) {
    const random = new Random(1);
    const paths: Record<string, number[][]> = { tile: [], mux: [] };
    for (const count of COUNTS) {
      for (const level of ['tile', 'mux']) paths[level].push([]);
      for (let trial = 0; trial < 10; trial++) {
        const injected = faultsOnUsedWires(design, count, random);
        const avoided = faultsToAvoid(
          fabric,
          await diagnose({ port: new SimulatedChip(fabric, injected), plan }),
        );
        for (const level of ['tile', 'mux'] as const) {
          const result = await recovered(design, avoided, level);
          if (result !== undefined && works(result, injected))
            paths[level][count - 1].push(criticalPathPs(result) / 1000);
        }
      }
    }
    for (const level of ['tile', 'mux']) {
      const last = paths[level][4];
      cells[level].push(
        `${paths[level].map(({ length }) => length).join(' ')}; ${last.length > 0 ? `${mean(last).toFixed(2)} ns` : 'none'}`,
      );
    }
  }
  const sound = (criticalPathPs(design) / 1000).toFixed(2);
  return ['tile', 'mux'].map((level) => [
    name,
    sound,
    level,
    cells[level][0],
    RECOVERED[level][name],
    cells[level][1],
  ]);
}
