import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, recover, simulateChip, verify } from 'reweave';
import { Random } from '../src/base/random.js';
import { circuit, hasCircuits, judge, scratch } from './measure.js';

const CIRCUITS = ['C6288', 'cordic', 'ex4p', 'vg2', 's1423'];
const MOST_GROWTH_PERCENT = { mux: 0.5, tile: 2 };
const TRIALS = 50;

export async function benchRecovery(): Promise<void> {
  console.log(
    `Mean growth of the critical path: ${TRIALS} trials a circuit, of 1 to 5 faults that break it`,
  );
  if (!hasCircuits()) return;
  const [original, out] = [join(scratch, 'original'), join(scratch, 'recovered')];
  for (const name of CIRCUITS) {
    const { criticalPathNs } = await build({ design: circuit(`mcnc/${name}.blif`), out: original });
    const faultSets = await drawFaultSets(original);
    for (const level of ['mux', 'tile'] as const) {
      const mean = { growth: 0, nets: 0, clusters: 0 };
      for (const faults of faultSets) {
        const result = await recover({ build: original, faults, out, level });
        mean.growth += (100 * (result.criticalPathNs / criticalPathNs - 1)) / TRIALS;
        mean.nets += result.netsRerouted / TRIALS;
        mean.clusters += result.clustersMoved / TRIALS;
      }
      const work = `${mean.nets.toFixed(1)} nets rerouted, ${mean.clusters.toFixed(1)} clusters moved`;
      judge(
        `${name} (${criticalPathNs} ns) at ${level} level, ${work}`,
        mean.growth,
        '%',
        MOST_GROWTH_PERCENT[level],
      );
    }
  }
}

async function drawFaultSets(folder: string): Promise<string[][]> {
  const wires = readFileSync(join(folder, 'design.fasm'), 'utf8').match(/^\w+\.SB\.\w+/gm) ?? [];
  const random = new Random(2);
  const sets: string[][] = [];
  while (sets.length < TRIALS) {
    const chosen = random.shuffle([...wires]).slice(0, 1 + (sets.length % 5));
    const inject = chosen.map((wire) => `${wire}:sa${random.bit()}`);
    const { verdict } = await verify({ build: folder, port: simulateChip({ inject }) });
    if (verdict === 'fail') sets.push(inject);
  }
  return sets;
}
