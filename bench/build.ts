import { join } from 'node:path';
import type { BuildResult } from 'reweave';
import {
  circuit,
  hasCircuits,
  judge,
  median,
  runCommand,
  scratch,
  yardstickSeconds,
} from './measure.js';

/** VPR 8.0.0 on the same netlist, array and channel width, and the yardstick on the same machine. */
const VPR = { cpuSeconds: 0.9, yardstickSeconds: 3.49, wirelength: 5286, criticalPathNs: 10.52 };
const SEEDS = [1, 2, 3, 4, 5];

export function benchBuild(): void {
  console.log(`The build command on mcnc-lut6/C6288.blif, median of ${SEEDS.length} seeds`);
  if (!hasCircuits()) return;
  const args = ['build', circuit('mcnc-lut6/C6288.blif'), '--out', join(scratch, 'build')];
  const runs = SEEDS.map((seed) => runCommand<BuildResult>(...args, '--seed', String(seed)));
  const cpuSeconds = median(runs.map((run) => run.cpuSeconds));
  const yardstick = yardstickSeconds();

  console.log(`  CPU time of the whole process: ${cpuSeconds.toFixed(2)} s`);
  if (yardstick === undefined) {
    console.log("  Not compared with VPR: the yardstick needs Debian's berkeley-abc.");
  } else {
    const scaled = (VPR.cpuSeconds * yardstick) / VPR.yardstickSeconds;
    console.log(
      `  VPR's time, scaled by a yardstick of ${yardstick.toFixed(2)} s: ${scaled.toFixed(2)} s`,
    );
    judge("against VPR's scaled time", cpuSeconds / scaled, ' times', 3);
  }
  judge('peak memory', Math.max(...runs.map((run) => run.megabytes)), ' MB', 300);
  for (const key of ['wirelength', 'criticalPathNs'] as const) {
    console.log(`  ${key}: ${median(runs.map(({ result }) => result[key]))} (VPR ${VPR[key]})`);
  }
}
