import * as z from 'zod';
import { hasCode } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import type { Fabric } from '../fabric/fabric.js';
import { loadFabric } from '../fabric/load.js';
import type { LutNetlist } from '../netlist/netlist.js';
import { readDesign, type SourceDesign } from '../netlist/read-design.js';
import { simplify } from '../netlist/simplify.js';
import { Design } from '../pnr/design.js';
import {
  checkPads,
  implement,
  type ImplementOptions,
  type StageSeconds,
} from '../pnr/implement.js';
import { criticalPathPs, pinsOf, wirelength } from '../pnr/implementation.js';
import { Obstacles } from '../pnr/obstacles.js';
import { PLACERS, type PlacerName } from '../pnr/place.js';
import { checkBuildTarget, finishBuild, saveBuild, type Build } from './build-folder.js';
import { faultsToAvoid, type FaultList } from './fault-list.js';
import {
  pathSchema,
  seedSchema,
  serialSchema,
  type FabricOption,
  type RunOptions,
} from './options.js';
import type { PinFile } from './pin-file.js';
import type { HomeOption } from './records/record.js';

export interface BuildOptions extends FabricOption, HomeOption, RunOptions {
  /** A `.v`, `.sv`, `.blif`, `.eblif`, `.json` or `.bench` file, or several of Verilog or of BLIF. */
  design: string | readonly string[];
  /** The build folder to write. */
  out: string;
  /** Faults to keep off. The build remembers them. */
  avoid?: FaultList | undefined;
  /** The serial number of a chip, whose known faults to keep off too. */
  for?: string | undefined;
  /** The top module or model, if it is not the one that no other uses. */
  top?: string | undefined;
  /** Folders to search for Verilog's included files and memory contents. */
  include?: readonly string[] | undefined;
  /** Verilog macros, by name. */
  define?: Readonly<Record<string, string | number>> | undefined;
  /** A PCF file that fixes some or all ports on pads. */
  pins?: string | undefined;
  /** Maps with Yosys even if the netlist is made of LUTs and fits. */
  remap?: boolean | undefined;
  /** `anneal` by default. `som` is faster, and gives a little more wire and delay. */
  placer?: PlacerName | undefined;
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
  design: z.union(
    [pathSchema, z.array(pathSchema).min(1, 'must not be empty')],
    'must be a path or a list of paths',
  ),
  out: pathSchema,
  arch: pathSchema.optional(),
  top: z.string().optional(),
  include: z.array(pathSchema).optional(),
  define: z.record(z.string(), z.union([z.string(), z.number()]).transform(String)).optional(),
  pins: pathSchema.optional(),
  remap: z.boolean().optional(),
  placer: z.enum(['anneal', 'som']).default('anneal'),
  seed: seedSchema,
});

/** Turns a design into a checked bitstream, in a self-contained build folder. */
export async function build(options: BuildOptions): Promise<BuildResult> {
  const { design, out, arch, top, include, define, pins, remap, placer, seed } = checkOptions(
    options,
    optionsSchema,
  );
  const fabric = loadFabric(arch);
  const obstacles = new Obstacles(
    fabric,
    [options.avoid, await knownFaults(options, fabric)].flatMap((list) =>
      faultsToAvoid(fabric, list),
    ),
  );
  checkBuildTarget(out);
  const pinFile =
    pins === undefined ? undefined : new (await import('./pin-file.js')).PinFile(fabric, pins);
  await options.onProgress?.({ stage: 'reading', done: 0 });
  const source = await readDesign(design, fabric.architecture.lutSize, top, { include, define });
  pinFile?.check(source.netlist);
  const form = remap === true && source.form === 'luts' ? 'gates' : source.form;
  const { built, mapped, notes, seconds } = await buildDesign(
    { ...source, form },
    obstacles,
    { seed, placer: PLACERS[placer], progress: options.onProgress },
    pinFile,
  );
  saveBuild(out, built);
  return { ...summarise(built), mapped, notes: [...source.notes, ...notes], seconds };
}

async function knownFaults(options: BuildOptions, { fingerprint }: Fabric): Promise<string[]> {
  const { for: serial, home } = checkOptions(
    options,
    z.object({ for: serialSchema.optional(), home: pathSchema.optional() }),
  );
  if (serial === undefined) return [];
  const [{ findRecords }, { knownFaultNames }] = await Promise.all([
    import('./records/history.js'),
    import('./records/record.js'),
  ]);
  return findRecords(home, serial, fingerprint).flatMap(knownFaultNames);
}

export async function buildDesign(
  { netlist, form }: SourceDesign,
  obstacles: Obstacles,
  settings: ImplementOptions,
  pinFile?: PinFile,
): Promise<{ built: Build; mapped: boolean; notes: readonly string[]; seconds: StageSeconds }> {
  const { fabric } = obstacles;
  const buildLuts = async (luts: LutNetlist, mapped: boolean): ReturnType<typeof buildDesign> => {
    const design = new Design(luts);
    const plan = pinFile?.planFor(design, obstacles);
    const implementation = await implement(design, plan?.obstacles ?? obstacles, {
      ...settings,
      fixedPads: plan?.fixedPads,
    });
    return {
      built: finishBuild(implementation, obstacles),
      mapped,
      notes: plan?.notes ?? [],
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
  await settings.progress?.({ stage: 'mapping', done: 0 });
  const { mapToLuts } = await import('../netlist/map-luts.js');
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
