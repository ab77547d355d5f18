import { join } from 'node:path';
import { build } from 'reweave';
import { sweepStuckFaults } from './verify-sweep.js';
import {
  circuit,
  hasCircuits,
  judge,
  printHead,
  printRow,
  runCommand,
  scratch,
} from './measure.js';

export async function benchAtpgOnChip(): Promise<void> {
  console.log('verify on a simulated ip16 with each stuck-at fault of the resources in use');
  if (!hasCircuits()) return;
  printHead(
    'Circuit',
    'Patterns',
    'Faults',
    'verify fails',
    'Proved redundant',
    'LUT rows',
    'First run, s',
    'Later runs, s',
  );
  let wrong = 0;
  for (const name of ['cordic', 's1423']) {
    const out = join(scratch, name);
    await build({ design: circuit(`mcnc/${name}.blif`), out });
    const seconds = [0, 1].map(() =>
      runCommand('verify', out, '--device', 'sim').cpuSeconds.toFixed(1),
    );
    const { healthyPasses, patterns, tried, escapes, coverage } = await sweepStuckFaults(out);
    const rows = `${coverage.lutRowsDetected} of ${coverage.lutRows}`;
    printRow(name, patterns, tried, tried - escapes.length, coverage.redundant, rows, ...seconds);
    wrong += Number(!healthyPasses) + Math.abs(escapes.length - coverage.redundant);
  }
  console.log();
  judge('wrong verdicts', wrong, '', 0);
}
