import { diagnose, simulateChip } from 'reweave';
import { judge, median } from './measure.js';

const RUNS = 51;
const FAULTS = [
  'X3Y5.SB.E2:sa0',
  'X9Y9.SB.N7:sa1',
  'X14Y2.SB.W0:sa1',
  'X6Y13.SB.S4:sa0',
  'X11Y6.SB.E8:sa0',
];

export async function benchDiagnosis(): Promise<void> {
  console.log(`A six diagnosis of ip16 with ${FAULTS.length} faults, in process`);
  const milliseconds: number[] = [];
  for (let run = 0; run < RUNS; run++) {
    const start = performance.now();
    const { explanation } = await diagnose({ port: simulateChip({ inject: FAULTS }) });
    milliseconds.push(performance.now() - start);
    if (explanation.toSorted().join() !== FAULTS.toSorted().join())
      throw new Error('the diagnosis is wrong');
  }
  judge(`median of ${RUNS}, each on a new chip`, median(milliseconds), ' ms', 50);
  console.log(
    `  the first, which also builds the fabric and the plan: ${milliseconds[0].toFixed(0)} ms`,
  );
}
