// The SOM paper's Tables 1 and 2, with our annealer in place of VPlace and TPR.
import { readFileSync } from 'node:fs';
import { Random } from '../src/base/random.js';
import { architectureSchema } from '../src/families/island/fabric/architecture.js';
import { islandOf } from '../src/families/island/fabric/load.js';
import { criticalPathPs, wirelength } from '../src/families/island/pnr/implementation.js';
import { lookaheadOf } from '../src/families/island/pnr/lookahead.js';
import { Obstacles } from '../src/families/island/pnr/obstacles.js';
import { place, PLACERS, type Placer } from '../src/families/island/pnr/place.js';
import { route } from '../src/families/island/pnr/route.js';
import { Sites } from '../src/families/island/pnr/sites.js';
import { readBlif } from '../src/netlist/read-blif.js';
import { simplify } from '../src/netlist/simplify.js';
import { Design } from '../src/pnr/design.js';
import { pack } from '../src/pnr/pack.js';
import {
  circuit,
  geometricMean,
  hasCircuits,
  judge,
  mean,
  median,
  printTable,
  seeds,
  timed,
} from './measure.js';

const CIRCUITS = ['alu4', 'apex2', 'apex4', 'ex5p', 'ex1010', 'misex3', 'seq', 'spla'];

const ROWS: Record<string, Placer> = {
  anneal: PLACERS.anneal,
  som: PLACERS.som,
  'SOM with no refinement': { learns: true },
  'refinement from a random start': { learns: false, schedule: PLACERS.som.schedule },
};

/** The smallest square fabric that leaves a tenth of its tiles free, with tracks enough for every row. */
function fabricFor(kind: 'teg20' | 'stack3d', clusters: number) {
  const base = JSON.parse(readFileSync(`arch/${kind}.json`, 'utf8'));
  const tracks = clusters > 600 ? 64 : clusters > 400 ? 48 : 40;
  const side =
    kind === 'teg20'
      ? 2 * Math.ceil(Math.sqrt(clusters / 0.9) / 2)
      : Math.ceil(Math.sqrt(clusters / 1.8));
  return islandOf(
    architectureSchema.parse({
      ...base,
      columns: side,
      rows: side,
      pads: undefined,
      padsPerIob: 2,
      lbInputs: 12,
      wires: [{ length: 1, count: tracks, delayNs: 0.1 }],
      tileArrays: base.tileArrays && {
        ...base.tileArrays,
        columns: 2,
        rows: 2,
        longWires: { length: 2, count: 8, delayNs: 0.3 },
      },
    }),
  );
}

export async function benchSom(): Promise<void> {
  for (const kind of ['teg20', 'stack3d'] as const) {
    console.log(
      `Placers on ${kind === 'teg20' ? 'fault-tolerant' : '3D'} fabrics: mean wire / mean delay in ns / median placement ms, of ${seeds(5).length} seeds`,
    );
    if (!hasCircuits()) return;
    const results = [];
    for (const name of CIRCUITS) results.push(await placeCircuit(kind, name));
    const show = (figures: number[]) =>
      figures.includes(NaN)
        ? 'unroutable'
        : `${figures[0].toFixed(0)} / ${figures[1].toFixed(2)} / ${figures[2].toFixed(0)}`;
    const ratios = Object.keys(ROWS).map((_, row) =>
      [0, 1, 2].map((figure) =>
        geometricMean(
          results.map(({ rows }) => rows[row][figure] / rows[0][figure]).filter(Number.isFinite),
        ),
      ),
    );
    printTable(
      ['Circuit', 'Array', ...Object.keys(ROWS)],
      [
        ...results.map(({ name, array, rows }) => [name, array, ...rows.map(show)]),
        [
          'Against anneal',
          '',
          ...ratios.map((row) => row.map((ratio) => ratio.toFixed(2)).join(' / ')),
        ],
      ],
    );
    [1.14, 1.19, 0.25].forEach((most, figure) =>
      judge(`som's ${['wire', 'delay', 'time'][figure]}`, ratios[1][figure], ' times', most),
    );
  }
}

async function placeCircuit(kind: 'teg20' | 'stack3d', name: string) {
  const file = circuit(`mcnc-lut6/${name}.blif`);
  const design = new Design(simplify(readBlif(readFileSync(file, 'utf8'), file)));
  const clusters = pack(fabricFor(kind, 4), design, Infinity);
  const fabric = fabricFor(kind, clusters.length);
  const obstacles = new Obstacles(fabric);
  lookaheadOf(fabric);
  const rows: number[][] = [];
  for (const placer of Object.values(ROWS)) {
    const placeWith = (seed: number) =>
      place(new Sites(design, clusters, obstacles), placer, new Random(seed));
    // All are placed before any is routed, and after one run for the compiler, so that only placing is timed.
    await placeWith(0);
    const placed = [];
    for (const seed of seeds(5)) placed.push(await timed(() => placeWith(seed)));
    const runs: number[][] = [];
    for (const { result: placement } of placed) {
      const routes = await route(placement, obstacles).catch(() => undefined);
      runs.push(
        routes === undefined
          ? [NaN, NaN]
          : [wirelength({ placement, routes }), criticalPathPs({ placement, routes }) / 1000],
      );
      if (routes === undefined) break;
    }
    rows.push([
      ...[0, 1].map((figure) => mean(runs.map((run) => run[figure]))),
      median(placed.map(({ ms }) => ms)),
    ]);
  }
  return { name, array: `${fabric.architecture.columns} x ${fabric.grid.rows}`, rows };
}
