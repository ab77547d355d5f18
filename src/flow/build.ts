import { z } from 'zod';
import { hasCode } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import type { Progress } from '../base/progress.js';
import { loadFabric } from '../fabric/load.js';
import { mapToLuts } from '../netlist/map-luts.js';
import type { LutNetlist } from '../netlist/netlist.js';
import { readDesign, type SourceDesign } from '../netlist/read-design.js';
import { simplify } from '../netlist/simplify.js';
import { Design } from '../pnr/design.js';
import { checkPads, implement, type StageSeconds } from '../pnr/implement.js';
import { criticalPathPs, pinsOf, wirelength } from '../pnr/implementation.js';
import { Obstacles } from '../pnr/obstacles.js';
import { checkBuildTarget, finishBuild, saveBuild, type Build } from './build-folder.js';
import { faultsToAvoid, type FaultList } from './fault-list.js';
import { pathSchema, seedSchema, type FabricOption, type RunOptions } from './options.js';

export interface BuildOptions extends FabricOption, RunOptions {
  /** A `.blif`, `.bench`, `.v` or `.sv` file. */
  design: string;
  /** The build folder to write. */
  out: string;
  /** Faults to keep off. The build remembers them. */
  avoid?: FaultList | undefined;
  /** The top module of a Verilog design, if Yosys should not choose it. */
  top?: string | undefined;
  /** Maps with Yosys even if the netlist is made of LUTs and fits. */
  remap?: boolean | undefined;
}

export interface BuildSummary {
  design: string;
  fabric: string;
  /** BLEs in use. */
  luts: number;
  registers: number;
  clusters: number;
  /** In tiles spanned. */
  wirelength: number;
  criticalPathNs: number;
  /** Port to pad. The clock and unused inputs have none. */
  pins: Record<string, string>;
}

export interface BuildResult extends BuildSummary {
  /** Whether Yosys chose the LUTs. */
  mapped: boolean;
  /** What synthesis changed. */
  notes: string[];
  seconds: StageSeconds;
}

const optionsSchema = z.object({
  design: pathSchema,
  out: pathSchema,
  arch: pathSchema.optional(),
  top: z.string().optional(),
  remap: z.boolean().optional(),
  seed: seedSchema,
});

/** Turns a design into a checked bitstream, in a self-contained build folder. */
export async function build(options: BuildOptions): Promise<BuildResult> {
  const { design, out, arch, top, remap, seed } = checkOptions(options, optionsSchema);
  const fabric = loadFabric(arch);
  const obstacles = new Obstacles(fabric, faultsToAvoid(fabric, options.avoid));
  checkBuildTarget(out);
  await options.onProgress?.({ stage: 'reading', done: 0 });
  const source = await readDesign(design, fabric.architecture.lutSize, top);
  const form = remap === true && source.form === 'luts' ? 'gates' : source.form;
  const { built, mapped, seconds } = await buildDesign(
    { ...source, form },
    obstacles,
    seed,
    options.onProgress,
  );
  saveBuild(out, built);
  return { ...summarise(built), mapped, notes: [...source.notes], seconds };
}

export async function buildDesign(
  { netlist, form }: SourceDesign,
  obstacles: Obstacles,
  seed: number,
  progress?: Progress,
): Promise<{ built: Build; mapped: boolean; seconds: StageSeconds }> {
  const { fabric } = obstacles;
  const buildLuts = async (luts: LutNetlist, mapped: boolean): ReturnType<typeof buildDesign> => {
    const implementation = await implement(new Design(luts), obstacles, { seed, progress });
    return {
      built: finishBuild(implementation, obstacles),
      mapped,
      seconds: implementation.seconds,
    };
  };

  if (form !== 'gates') {
    const luts = simplify(netlist);
    // Mapping cannot make up for missing pads, so that error must not lead to it.
    checkPads(fabric, luts);
    try {
      return await buildLuts(luts, form === 'mapped');
    } catch (error) {
      if (form === 'mapped' || !hasCode(error, 'does-not-fit', 'unroutable')) throw error;
    }
  }
  await progress?.({ stage: 'mapping', done: 0 });
  return buildLuts(await mapToLuts(netlist, fabric.architecture.lutSize), true);
}

export function summarise(built: Build): BuildSummary {
  const { design, fabric } = built.placement;
  return {
    design: design.netlist.name,
    fabric: fabric.architecture.name,
    luts: design.elements.length,
    registers: design.netlist.registers.length,
    clusters: built.placement.clusters().size,
    wirelength: wirelength(built),
    criticalPathNs: criticalPathPs(built) / 1000,
    pins: pinsOf(built.placement),
  };
}
