import { join } from 'node:path';
import * as z from 'zod';
import { ReweaveError } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import { packageFile } from '../base/package-files.js';
import { Random } from '../base/random.js';
import { writeFile } from '../base/write-file.js';
import type { Fault } from '../fabric/fault-model.js';
import { faultName, stuckOutput } from '../fabric/faults.js';
import { NodeKind } from '../fabric/graph.js';
import type { BuildSummary } from '../families/build.js';
import { buildDesign } from '../families/island/build/build-design.js';
import type { IslandBuild } from '../families/island/build/island-build.js';
import { boundTo } from '../families/island/fabric/binding.js';
import { asIsland, type Island } from '../families/island/fabric/island.js';
import { bindingOf, usedNodes } from '../families/island/pnr/implementation.js';
import { loadBuild } from '../families/island/build/load.js';
import { Obstacles } from '../families/island/pnr/obstacles.js';
import { runBatch } from '../families/island/tap/operations.js';
import { loadFabric } from '../families/registry.js';
import { checkBuildTarget, saveBuild } from '../files/build-folder.js';
import { pathSchema, seedSchema, type FabricOption, type RunOptions } from '../files/options.js';
import type { ChipPort } from '../link/port.js';
import { readDesign } from '../netlist/read-design.js';
import { prepareTests } from './diagnose.js';
import { repairBuild } from './repair-loop.js';
import type { RepairResult } from './repair-result.js';
import { REPAIR_PLAN } from './repair.js';
import { DEFAULT_VECTORS } from './verify.js';

/** Between them, these drive every wire of the adder both high and low. */
const OPERANDS = [
  [170, 85],
  [85, 171],
  [200, 100],
  [255, 255],
  [19, 23],
] as const;
const WIDTH = 8;

export interface DemoOptions extends FabricOption, RunOptions {
  /** A folder for the two builds and the injected fault. */
  out?: string | undefined;
}

/** What the chip's pads showed for `a + b`. */
export interface DemoSum {
  a: number;
  b: number;
  onChip: number;
}

export interface DemoResult extends RepairResult {
  build: BuildSummary;
  injected: string;
  sums: { before: DemoSum[]; broken: DemoSum[]; after: DemoSum[] };
}

/** Makes a chip that can be broken while it runs. */
export type ChipMaker = (fabric: Island) => ChipPort & { inject(fault: Fault): void };

const optionsSchema = z.object({
  arch: pathSchema.optional(),
  out: pathSchema.optional(),
  seed: seedSchema,
});

export async function runDemo(makeChip: ChipMaker, options: DemoOptions): Promise<DemoResult> {
  const { arch, out, seed } = checkOptions(options, optionsSchema);
  const progress = options.onProgress;
  const fabric = asIsland(
    loadFabric(arch),
    'cannot take the demo, which builds an adder from its source. Leave --arch out.',
  );
  if (out !== undefined)
    for (const name of ['build', 'repaired']) checkBuildTarget(join(out, name));
  const source = await readDesign(
    packageFile('examples', 'adder.blif'),
    fabric.architecture.lutSize,
  );
  const { built } = await buildDesign(source, new Obstacles(fabric), { seed, progress });
  const fault = await findTellingFault(makeChip, built, new Random(seed));

  const chip = makeChip(fabric);
  await built.program(chip);
  const before = await readSums(chip, built);
  chip.inject(fault);
  const broken = await readSums(chip, built);
  const injected = faultName(fabric, fault);
  const repair = await repairBuild(chip, built, {
    level: 'auto',
    drivePads: true,
    prepareTests: () => prepareTests(fabric, { plan: REPAIR_PLAN, drivePads: true }, progress),
    seed,
    vectors: DEFAULT_VECTORS,
    progress,
    keep: (repaired, diagnosis) => {
      if (out === undefined) return;
      saveBuild(join(out, 'build'), built);
      saveBuild(join(out, 'repaired'), repaired, diagnosis);
      writeFile(join(out, 'faults.txt'), `${injected}\n`);
    },
  });
  // Pads never move, so the first build still says where to look.
  return {
    ...repair,
    build: built.summary(),
    injected,
    sums: { before, broken, after: await readSums(chip, built) },
  };
}

/** A random stuck wire that spoils several of the sums shown. */
async function findTellingFault(
  makeChip: ChipMaker,
  built: IslandBuild,
  random: Random,
): Promise<Fault> {
  const { fabric } = built.placement;
  const wires = [...usedNodes(built).keys()].filter(
    (node) => fabric.graph.kind[node] === NodeKind.Wire,
  );
  for (const wire of random.shuffle(wires)) {
    const fault = stuckOutput(wire, random.bit());
    const scratch = makeChip(fabric);
    scratch.inject(fault);
    await loadBuild(scratch, built);
    if ((await readSums(scratch, built)).filter(({ a, b, onChip }) => onChip !== a + b).length > 1)
      return fault;
  }
  throw new ReweaveError(
    'check-failed',
    'no stuck wire spoils the sums of the demo.',
    'Try another --seed.',
  );
}

async function readSums(chip: ChipPort, { placement }: IslandBuild): Promise<DemoSum[]> {
  const { fabric } = placement;
  const { inputs, outputs } = bindingOf(placement);
  const sums: DemoSum[] = [];
  for (const [a, b] of OPERANDS) {
    const values = new Uint8Array(fabric.pads.length);
    for (let bit = 0; bit < WIDTH; bit++) {
      values[boundTo(inputs, `a${bit}`)] = (a >> bit) & 1;
      values[boundTo(inputs, `b${bit}`)] = (b >> bit) & 1;
    }
    const [pads] = await runBatch(chip, fabric, [
      { op: 'drive-pads', values },
      { op: 'read-pads' },
    ]);
    let onChip = 0;
    for (let bit = 0; bit <= WIDTH; bit++) onChip |= pads[boundTo(outputs, `sum${bit}`)] << bit;
    sums.push({ a, b, onChip });
  }
  return sums;
}
