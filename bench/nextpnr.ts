// The whole `build` command against nextpnr, on taped-out FABulous fabrics, from the same Verilog and pins.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { BuildResult } from 'reweave';
import type { Fabulous } from '../src/families/fabulous/fabric/fabulous.js';
import { loadFabric } from '../src/families/registry.js';
import { givesReference, readReference } from './fabulous-trials.js';
import {
  fabricFolder,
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

const CHIPS: Record<string, string> = {
  'tt-gf0p3': 'tiny-tapeout',
  gf180: 'gf180mcu',
  mpw5: 'stock',
};
/** nextpnr's `mac` is on hard blocks and its `accumulator` on the carry chain, and we use neither. */
const NOT_BUILT = 'mac';
const NOT_COMPARED = 'accumulator';

export function benchNextpnr(): void {
  console.log(
    `The build command against nextpnr: ours / nextpnr's, median of ${seeds(3).length} seeds`,
  );
  if (!existsSync(fabricFolder('.'))) {
    console.log('  Not run: set REWEAVE_FABRICS to a folder with tt-gf0p3/, gf180/ and mpw5/.');
    return;
  }
  if (!hasCircuits()) return;
  const results = readPeers('nextpnr.csv')
    .filter(({ design }) => design !== NOT_BUILT)
    .map(measure);
  const compared = results.filter(({ row }) => row.design !== NOT_COMPARED);
  const meanOf = (ratio: (result: (typeof results)[number]) => number): number =>
    geometricMean(compared.map(ratio));
  const muxRatio = meanOf(({ muxes, row }) => muxes / Number(row.muxes));
  printTable(
    ['Design', 'LUTs', 'MUXes', 'CPU without Yosys, s', 'CPU of Yosys, s'],
    [
      ...results.map(({ row, luts, muxes, seconds, theirSeconds, yosysSeconds }) => [
        `${row.fabric} ${row.design}`,
        `${luts} / ${row.luts}`,
        `${muxes} / ${row.muxes}`,
        `${seconds.toFixed(2)} / ${theirSeconds.toFixed(2)}`,
        yosysSeconds.toFixed(2),
      ]),
      [
        `Geometric mean, without ${NOT_COMPARED}`,
        meanOf(({ luts, row }) => luts / Number(row.luts)).toFixed(2),
        muxRatio.toFixed(2),
        meanOf(({ seconds, theirSeconds }) => seconds / theirSeconds).toFixed(2),
        '',
      ],
    ],
  );
  judge('MUXes', muxRatio, ' times', 1);
  judge(
    'builds that differ from their transcript',
    results.reduce((sum, { wrong }) => sum + wrong, 0),
    '',
    0,
  );
}

function measure(row: Record<string, string>) {
  const folder = fabricFolder(row.fabric);
  const arch = join(scratch, `${row.fabric}.json`);
  if (!existsSync(arch)) runCommand('import', folder, '--chip', CHIPS[row.fabric], '--out', arch);
  const fabric = loadFabric(arch) as Fabulous;
  const source = join(folder, 'designs', row.design);
  const out = join(scratch, 'build');
  const reference = existsSync(join(folder, 'transcripts', `${row.design}.txt`))
    ? readReference(folder, row.design, fabric)
    : undefined;
  const runs = seeds(3).map((seed) => {
    const before = childSeconds();
    const run = runCommand<BuildResult>(
      'build',
      `${source}.v`,
      '--pins',
      `${source}.pcf`,
      '--arch',
      arch,
      '--out',
      out,
      '--seed',
      String(seed),
    );
    const isWrong =
      reference !== undefined &&
      !givesReference(fabric, readFileSync(join(out, 'design.bin')), [], reference);
    return { ...run, isWrong, yosysSeconds: childSeconds() - before - run.cpuSeconds };
  });
  return {
    row,
    luts: median(runs.map(({ result }) => result.luts)),
    muxes: median(runs.map(({ result }) => result.muxesUsed ?? NaN)),
    seconds: median(runs.map(({ cpuSeconds }) => cpuSeconds)),
    yosysSeconds: median(runs.map(({ yosysSeconds }) => yosysSeconds)),
    theirSeconds: (Number(row.cpu_s) * yardstickSeconds()) / Number(row.yardstick_cpu_s),
    wrong: runs.filter(({ isWrong }) => isWrong).length,
  };
}

/** The CPU time of all descendants that have ended. Only Linux tells, in hundredths of a second. */
function childSeconds(): number {
  if (!existsSync('/proc/self/stat')) return NaN;
  const fields = readFileSync('/proc/self/stat', 'utf8')
    .replace(/^.*\) /, '')
    .split(' ');
  const [user, system] = fields.slice(13, 15).map(Number);
  return (user + system) / 100;
}
