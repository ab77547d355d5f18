import { join } from 'node:path';
import { repair, simulateChip } from '../src/index.js';
import { mixedFaultsOnUsed } from './mixed-faults.js';
import { built } from './designs.js';
import { isEquivalentOnChip } from './equivalence.js';
import { hasCircuits, judge, printTable, scratch } from './measure.js';

const TRIALS = 100;

export async function benchRepairs(): Promise<void> {
  console.log(
    'The whole repair with plan full, from 5 harmful faults of mixed classes on resources in use',
  );
  if (!hasCircuits()) return;
  const out = join(scratch, 'repaired');
  const rows: [string, number, number][] = [];
  for (const name of ['C6288', 's1423']) {
    const { folder } = await built(`mcnc/${name}.blif`);
    let repaired = 0;
    let equivalent = 0;
    for (let seed = 1; seed <= TRIALS; seed++) {
      const inject = mixedFaultsOnUsed(folder, 5, seed);
      const { verdict } = await repair({
        build: folder,
        port: simulateChip({ inject }),
        out,
        drivePads: true,
      });
      if (verdict !== 'repaired') {
        console.log(`  ${name} is ${verdict} with ${inject.join(' ')}`);
        continue;
      }
      repaired++;
      equivalent += Number(isEquivalentOnChip(name, out, inject));
    }
    rows.push([name, repaired, equivalent]);
  }
  printTable(['Circuit', `Pass on the chip, of ${TRIALS}`, 'Equivalent by cec'], rows);
  judge('trials lost', 2 * TRIALS - rows[0][2] - rows[1][2], '', 0);
}
