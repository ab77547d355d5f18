import * as z from 'zod';
import { checkOptions } from '../base/json.js';
import { quote } from '../base/words.js';
import { namesIn } from '../diagnose/join.js';
import type { Fabric } from '../fabric/fabric.js';
import { parseFault, tilesOfFault } from '../fabric/faults.js';
import { tilesWithPads } from '../fabric/graph.js';
import { readPinLines, unquoted } from '../fabric/pin-lines.js';
import type { BuildSummary, PortOnPad, StageSeconds } from '../families/build.js';
import type { PlacerName } from '../families/island/pnr/place.js';
import { familyOf, loadFabric } from '../families/registry.js';
import { checkBuildTarget, saveBuild } from '../files/build-folder.js';
import { faultsToAvoid, type FaultList } from '../files/fault-list.js';
import {
  pathSchema,
  pathsSchema,
  preprocessingShape,
  seedSchema,
  serialSchema,
  type FabricOption,
  type RunOptions,
} from '../files/options.js';
import type { HomeOption } from '../files/records/record.js';
import { reportingYosysTo } from '../netlist/yosys-progress.js';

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
  /** The serial number of a chip, whose known faults to keep off too, and whose pads to keep. */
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
  design: pathsSchema,
  out: pathSchema,
  arch: pathSchema.optional(),
  top: z.string().optional(),
  ...preprocessingShape,
  pins: pathSchema.optional(),
  remap: z.boolean().optional(),
  placer: z.enum(['anneal', 'som']).default('anneal'),
  seed: seedSchema,
});

/** Turns a design into a checked bitstream, in a self-contained build folder. */
export async function build(options: BuildOptions): Promise<BuildResult> {
  const { out, arch, ...request } = checkOptions(options, optionsSchema);
  const fabric = loadFabric(arch);
  const record = await recordFor(options, fabric);
  const avoided = [options.avoid, record.faults].flatMap((list) => faultsToAvoid(fabric, list));
  checkBuildTarget(out);
  const { onProgress: progress } = options;
  const { built, mapped, notes, seconds } = await reportingYosysTo(progress, () =>
    familyOf(fabric).build(fabric, avoided, { ...request, formerPads: record.pads, progress }),
  );
  saveBuild(out, built);
  const summary = built.summary();
  return { ...summary, mapped, notes: [...notes, ...unpinned(summary, request.pins)], seconds };
}

/** A pin file stands for a board, which may drive any pad that the file does not name. */
function unpinned({ pins }: BuildSummary, file: string | undefined): string[] {
  if (file === undefined) return [];
  const named = new Set(Array.from(readPinLines(file, new Set()), ({ pad }) => padKey(pad)));
  const chosen = Object.entries(pins).filter(([, pad]) => !named.has(padKey(pad)));
  if (chosen.length === 0) return [];
  const places = chosen.map(([port, pad]) => `${quote(port)} on ${pad}`).join(', ');
  return [
    `the pin file leaves out some ports, so the build put ${places}. Check that against the board.`,
  ];
}

function padKey(pad: string): string {
  return unquoted(pad).replace('/', '.').toUpperCase();
}

/** What the record of the chip that `for` names says of its faults and its pads. */
export async function recordFor(
  options: Pick<BuildOptions, 'for' | 'home'>,
  fabric: Fabric,
): Promise<{ faults: string[]; pads: PortOnPad[] }> {
  const { for: serial, home } = checkOptions(
    options,
    z.object({ for: serialSchema.optional(), home: pathSchema.optional() }),
  );
  if (serial === undefined) return { faults: [], pads: [] };
  const [{ findRecords }, { padsInUse }] = await Promise.all([
    import('./history.js'),
    import('../files/records/pads.js'),
  ]);
  const [record] = findRecords(home, serial, fabric.fingerprint).devices;
  const padTiles = tilesWithPads(fabric.graph);
  const isAtPads = (name: string): boolean =>
    tilesOfFault(fabric, parseFault(fabric, name)).some((each) => padTiles.has(each));
  // A fault that no longer shows is cheap to avoid, unless a pad would have to move.
  const faults = record.knownFaults.flatMap((known) =>
    namesIn(known).filter((name) => known.refutedBy === undefined || !isAtPads(name)),
  );
  return { faults, pads: padsInUse(record.folder, record) };
}
