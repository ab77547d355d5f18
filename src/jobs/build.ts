import * as z from 'zod';
import { checkOptions } from '../base/json.js';
import type { Fabric } from '../fabric/fabric.js';
import type { BuildSummary, StageSeconds } from '../families/build.js';
import type { PlacerName } from '../families/island/pnr/place.js';
import { familyOf, loadFabric } from '../families/registry.js';
import { checkBuildTarget, saveBuild } from '../files/build-folder.js';
import { faultsToAvoid, type FaultList } from '../files/fault-list.js';
import {
  pathSchema,
  seedSchema,
  serialSchema,
  type FabricOption,
  type RunOptions,
} from '../files/options.js';
import type { HomeOption } from '../files/records/record.js';

export interface BuildOptions extends FabricOption, HomeOption, RunOptions {
  /**
   * A `.v`, `.sv`, `.blif`, `.eblif`, `.json` or `.bench` file, or several of Verilog or of BLIF.
   * A FABulous fabric also takes a finished `.fasm`, `.bit` or `.bin`.
   */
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
  /** `anneal` by default. `som` is faster, and gives a little more wire and delay. Only islands have it. */
  placer?: PlacerName | undefined;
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
  const { out, arch, ...request } = checkOptions(options, optionsSchema);
  const fabric = loadFabric(arch);
  const avoided = [options.avoid, await knownFaults(options, fabric)].flatMap((list) =>
    faultsToAvoid(fabric, list),
  );
  checkBuildTarget(out);
  const { built, mapped, notes, seconds } = await familyOf(fabric).build(fabric, avoided, {
    ...request,
    progress: options.onProgress,
  });
  saveBuild(out, built);
  return { ...built.summary(), mapped, notes: [...notes], seconds };
}

/** The faults in the record of the chip that `for` names. */
export async function knownFaults(
  options: Pick<BuildOptions, 'for' | 'home'>,
  { fingerprint }: Fabric,
): Promise<string[]> {
  const { for: serial, home } = checkOptions(
    options,
    z.object({ for: serialSchema.optional(), home: pathSchema.optional() }),
  );
  if (serial === undefined) return [];
  const [{ findRecords }, { knownFaultNames }] = await Promise.all([
    import('./history.js'),
    import('../files/records/record.js'),
  ]);
  return findRecords(home, serial, fingerprint).flatMap(knownFaultNames);
}
