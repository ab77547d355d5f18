import * as z from 'zod';
import { checkOptions } from '../base/json.js';
import { writeFile } from '../base/write-file.js';
import { readBuild } from '../files/build-folder.js';
import { faultsToInject, type FaultList } from '../files/fault-list.js';
import { pathSchema, type BuildOption } from '../files/options.js';
import { writeBlif } from '../netlist/write-blif.js';

export interface ExtractOptions extends BuildOption {
  /** The faults of the chip. */
  inject?: FaultList | undefined;
  /** A file to write the BLIF to. */
  out?: string | undefined;
}

export interface ExtractResult {
  blif: string;
  luts: number;
  registers: number;
}

/** The logic that a build's bitstream computes on a chip, under the design's names. */
export function extract(options: ExtractOptions): ExtractResult {
  const { out } = checkOptions(options, z.object({ out: pathSchema.optional() }));
  const stored = readBuild(options);
  const netlist = stored.extract(faultsToInject(stored.fabric, options.inject));
  const blif = writeBlif(netlist);
  if (out !== undefined) writeFile(out, blif);
  const luts = netlist.cells.filter(
    ({ inputs, logic }) => inputs.length > 1 || (inputs.length === 1 && logic.table[0] === 1),
  );
  return { blif, luts: luts.length, registers: netlist.registers.length };
}
