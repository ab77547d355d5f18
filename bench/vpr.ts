// The whole `build` command against the better of VPR 8 and 9, on each row's array and channel width.
import { join } from 'node:path';
import type { BuildResult } from 'reweave';
import {
  archFile,
  circuit,
  geometricMean,
  hasCircuits,
  judge,
  median,
  printTable,
  readPeers,
  runCommand,
  scratch,
  seeds,
  yardstickSeconds,
} from './measure.js';

/** Singles and quads that start in each direction, for each channel width. */
const TRACKS: Record<string, number[]> = { 48: [4, 5], 60: [6, 6], 72: [8, 7] };

/** VPR's output pads sit behind a MUX with this delay, and ours behind one with none. */
const PAD_DELAY_NS = 0.1;

/** The best figures of the two versions, with the time scaled to this machine. */
export function vprFigures(name: string) {
  const rows = readPeers('vpr.csv').filter((row) => row.circuit === name);
  const least = (figure: (row: Record<string, string>) => number): number =>
    Math.min(...rows.map(figure));
  return {
    side: Number.parseInt(rows[0].logic_array),
    width: rows[0].chan_width,
    seconds: least((row) => (Number(row.cpu_s) * yardstickSeconds()) / Number(row.yardstick_cpu_s)),
    wirelength: least((row) => Number(row.wirelength)),
    criticalPathNs: least((row) => Number(row.cpd_ns)),
  };
}

export function benchVpr(): void {
  console.log(`The build command against VPR: ours / VPR's, median of ${seeds(3).length} seeds`);
  if (!hasCircuits()) return;
  const results = [...new Set(readPeers('vpr.csv').map((row) => row.circuit))].map((name) => {
    const vpr = vprFigures(name);
    const [singles, quads] = TRACKS[vpr.width];
    const wires = [
      { length: 1, count: singles, delayNs: 0.1 },
      { length: 4, count: quads, delayNs: 0.16 },
    ];
    // Under another name it has no shipped tables, and derives the router's as VPR does.
    const arch = archFile('ip16', { name: 'beside-vpr', columns: vpr.side, rows: vpr.side, wires });
    const args = [
      'build',
      circuit(`mcnc-lut6/${name}.blif`),
      '--arch',
      arch,
      '--out',
      join(scratch, 'build'),
    ];
    const runs = seeds(3).map((seed) => runCommand<BuildResult>(...args, '--seed', String(seed)));
    const ours = [
      median(runs.map((run) => run.cpuSeconds)),
      median(runs.map(({ result }) => result.wirelength)),
      median(runs.map(({ result }) => result.criticalPathNs)) + PAD_DELAY_NS,
    ];
    const theirs = [vpr.seconds, vpr.wirelength, vpr.criticalPathNs];
    const megabytes = Math.max(...runs.map((run) => run.megabytes));
    return {
      name,
      vpr,
      ours,
      theirs,
      megabytes,
      ratios: ours.map((figure, index) => figure / theirs[index]),
    };
  });
  const means = [0, 1, 2].map((figure) =>
    geometricMean(results.map(({ ratios }) => ratios[figure])),
  );
  printTable(
    ['Circuit', 'Array, width', 'CPU, s', 'Wirelength', 'Critical path, ns', 'Memory, MB'],
    [
      ...results.map(({ name, vpr, ours, theirs, megabytes }) => [
        name,
        `${vpr.side} x ${vpr.side}, ${vpr.width}`,
        ...[2, 0, 2].map(
          (digits, figure) => `${ours[figure].toFixed(digits)} / ${theirs[figure].toFixed(digits)}`,
        ),
        megabytes.toFixed(0),
      ]),
      ['Geometric mean', '', ...means.map((ratio) => ratio.toFixed(2)), ''],
    ],
  );
  ['CPU time', 'wirelength', 'critical path'].forEach((label, figure) =>
    judge(label, means[figure], ' times', 1),
  );
  judge(
    'worst wirelength or critical path',
    Math.max(...results.flatMap(({ ratios }) => ratios.slice(1))),
    ' times',
    1.15,
  );
  const multiplier = results.find(({ name }) => name === 'C6288');
  judge('CPU time of C6288', multiplier?.ratios[0] ?? NaN, ' times', 3);
  judge('memory of C6288', multiplier?.megabytes ?? NaN, ' MB', 300);
}
