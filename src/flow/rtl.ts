import * as z from 'zod';
import { badInput } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import { grouped } from '../base/words.js';
import { checkFolder, writeFolder } from '../base/write-file.js';
import { readPlan } from '../diagnose/plan.js';
import { compilePlan } from '../diagnose/test-program.js';
import { CHAINS } from '../fabric/faults.js';
import type { Fabric } from '../fabric/fabric.js';
import { NodeKind } from '../fabric/graph.js';
import { loadFabric } from '../fabric/load.js';
import { nodeName, padName } from '../fabric/names.js';
import { testPortOf } from '../fabric/test-port.js';
import { storedBit } from '../fabric/verilog-logic.js';
import { writeVerilog } from '../fabric/verilog.js';
import type { PlanOption } from './diagnose.js';
import { pathSchema, type FabricOption } from './options.js';
import { planScans } from './plan-scans.js';
import { writeTestbench } from './testbench.js';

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

/** Writes the chip as Verilog, a testbench that plays a plan, and the meaning of each chain's bits. */
export function writeRtl(options: RtlOptions): RtlResult {
  const optional = pathSchema.optional();
  const { out, arch, plan } = checkOptions(
    options,
    z.object({ out: pathSchema, arch: optional, plan: optional }),
  );
  const fabric = loadFabric(arch);
  checkFolder(out);
  if (fabric.graph.inputs.length > MOST_MUX_INPUTS) {
    const limit = `the limit of ${grouped(MOST_MUX_INPUTS)} MUX inputs for Verilog`;
    throw badInput(`${fabric.architecture.name} has more than ${limit}. Make it smaller.`);
  }
  const files = writeVerilog(fabric)
    .set(
      'reweave_testbench.v',
      writeTestbench(
        fabric,
        planScans(compilePlan(fabric, readPlan(plan), options.drivePads === true)),
      ),
    )
    .set('bits.csv', describeBits(fabric));
  writeFolder(out, files);
  const idcode = `0x${testPortOf(fabric).idcode.toString(16).padStart(8, '0')}`;
  return { files: [...files.keys()], top: 'reweave_chip', idcode };
}

/** What each bit of the reference order is for: the key to writing `chip.order`. */
function describeBits(fabric: Fabric): string {
  const { graph, layout, pads, ioBlocks, tiles, scanChain } = fabric;
  const uses = new Array<string>(layout.totalBits).fill(',');
  for (let node = 0; node < graph.size; node++) {
    const word = graph.kind[node] === NodeKind.Lut ? 'cell' : 'sel';
    for (let index = 0; index < graph.bitCount[node]; index++) {
      const bit = storedBit(fabric, graph.bitStart[node] + index);
      if (bit >= 0) uses[bit] = `${nodeName(fabric, node)},${word}${index}`;
    }
  }
  for (const { driver, enableBit } of pads) uses[enableBit] = `${nodeName(fabric, driver)},enable`;
  for (const { name, codeStart, codeWidth } of fabric.tileArrays) {
    for (let bit = 0; bit < codeWidth; bit++) uses[codeStart + bit] = `${name},shift${bit}`;
  }
  for (const { tile, generator } of ioBlocks) {
    const name = `${tiles[tile].name}.IOB.TPG`;
    uses[generator.enableBit] = `${name},enable`;
    uses[generator.invertBit] = `${name},invert`;
    for (let bit = 0; bit < generator.maskWidth; bit++)
      uses[generator.maskStart + bit] = `${name},mask${bit}`;
  }
  const registers = {
    tiles: uses.slice(0, layout.tileBits),
    io: uses.slice(layout.tileBits),
    scan: Array.from(scanChain, (node) => `${nodeName(fabric, node)},state`),
    pads: pads.map((_, pad) => `${padName(fabric, pad)},level`),
  };
  const rows = [...CHAINS, 'pads' as const].flatMap((register) =>
    registers[register].map((use, bit) => `${register},${bit},${use}\n`),
  );
  return `register,bit,resource,part\n${rows.join('')}`;
}
