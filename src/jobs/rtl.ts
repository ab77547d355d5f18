import * as z from 'zod';
import { badInput } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import { grouped } from '../base/words.js';
import { checkFolder, writeFolder } from '../base/write-file.js';
import { asIsland } from '../families/island/fabric/island.js';
import { identityScans, planScans } from '../families/island/plans/plan-scans.js';
import { readPlan } from '../families/island/plans/plan.js';
import { compilePlan } from '../families/island/plans/test-program.js';
import { idcodesOf, idcodeText } from '../families/island/tap/idcode.js';
import { describeBits } from '../families/island/verilog/bit-list.js';
import { writeBsdl } from '../families/island/verilog/bsdl.js';
import { writeVerilog } from '../families/island/verilog/chip.js';
import { writeTestbench } from '../families/island/verilog/testbench.js';
import { loadFabric } from '../families/registry.js';
import { pathSchema, type FabricOption } from '../files/options.js';
import type { PlanOption } from './diagnose.js';

/** Beyond this, the flat module is longer than a string may be. It is about 100 x 100 tiles. */
const MOST_MUX_INPUTS = 10_000_000;

export interface RtlOptions extends FabricOption, PlanOption {
  /** The folder to write. */
  out: string;
}

export interface RtlResult {
  files: string[];
  top: string;
  /** In hexadecimal, as in `0x1234abcd`. */
  idcode: string;
}

/** Writes the chip as Verilog, a testbench that plays a plan, the meaning of each chain's bits, and BSDL. */
export function writeRtl(options: RtlOptions): RtlResult {
  const optional = pathSchema.optional();
  const { out, arch, plan } = checkOptions(
    options,
    z.object({ out: pathSchema, arch: optional, plan: optional }),
  );
  const fabric = asIsland(
    loadFabric(arch),
    'has Verilog of its own, from the tool that generated it. Use that.',
  );
  checkFolder(out);
  if (fabric.graph.inputs.length > MOST_MUX_INPUTS) {
    const limit = `the limit of ${grouped(MOST_MUX_INPUTS)} MUX inputs for Verilog`;
    throw badInput(`${fabric.name} has more than ${limit}. Make it smaller.`);
  }
  const program = compilePlan(fabric, readPlan(plan), options.drivePads === true);
  const sections = [identityScans(fabric), ...planScans(program)];
  const files = writeVerilog(fabric)
    .set('reweave_testbench.v', writeTestbench(fabric, sections))
    .set('bits.csv', describeBits(fabric))
    .set('reweave_chip.bsdl', writeBsdl(fabric));
  writeFolder(out, files);
  const idcode = idcodeText(idcodesOf(fabric.architecture).written);
  return { files: [...files.keys()], top: 'reweave_chip', idcode };
}
