import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import type { Bits } from '../base/bits.js';
import { checkOptions, toJson } from '../base/json.js';
import { checkFolder, writeFolder, type Content } from '../base/write-file.js';
import { encodeBitstream } from '../families/island/fabric/bitstream.js';
import { asIsland } from '../families/island/fabric/island.js';
import type { PlannedStep } from '../families/island/plans/examination.js';
import { readPlan } from '../families/island/plans/plan.js';
import { writeIdentitySvf, writeSvf } from '../families/island/plans/svf.js';
import {
  compilePlan,
  expectedAnswers,
  totalCycles,
} from '../families/island/plans/test-program.js';
import { loadFabric } from '../families/registry.js';
import { pathSchema, type FabricOption } from '../files/options.js';
import { ALONE, jtagChainSchema, type JtagChainOption } from '../link/jtag-chain.js';
import { tckSchema } from './connect.js';
import type { PlanOption } from './diagnose.js';

export const PATTERN_FORMATS = ['bit', 'svf'] as const;

const INDEX_FILE = 'expected.json';
const IDENTITY_FILE = '00-identity.svf';
/** Some players speed up to the frequency in a file, so it is one that any cable bears. */
const SVF_KHZ = 100;

export interface PatternsOptions extends FabricOption, PlanOption, JtagChainOption {
  /** The folder to write. */
  out: string;
  /** `bit`, the default, gives bitstreams and JSON. `svf` gives the plan's file for a JTAG player, then one to play before it. */
  format?: (typeof PATTERN_FORMATS)[number] | undefined;
  /** For SVF, the frequency of the JTAG clock in kHz: 100 by default. */
  tck?: number | undefined;
}

export interface PatternsResult {
  plan: string;
  files: string[];
  cycles: number;
}

/** Writes a plan's configurations as bitstreams, and the operations and answers of a healthy chip. */
export function writePatterns(options: PatternsOptions): PatternsResult {
  const optional = pathSchema.optional();
  const { out, arch, plan, format, tck, jtagChain } = checkOptions(
    options,
    z.object({
      out: pathSchema,
      arch: optional,
      plan: optional,
      format: z.enum(PATTERN_FORMATS).optional(),
      tck: tckSchema.default(SVF_KHZ),
      jtagChain: jtagChainSchema.optional(),
    }),
  );
  const fabric = asIsland(
    loadFabric(arch),
    'has no scan chains or JTAG port to write patterns for. Save its traffic with diagnose --record.',
  );
  checkFolder(out);
  const program = compilePlan(fabric, readPlan(plan), options.drivePads === true);
  if (format === 'svf') {
    const settings = { chain: jtagChain ?? ALONE, tckKhz: tck };
    const files = new Map([[`${program.name}.svf`, writeSvf(program, settings)]]);
    // A plan of that very name starts with the same check.
    if (!files.has(IDENTITY_FILE)) files.set(IDENTITY_FILE, writeIdentitySvf(fabric, settings));
    writeFolder(out, files);
    return { plan: program.name, files: [...files.keys()], cycles: totalCycles(program) };
  }

  const state = new Uint8Array(fabric.scanChain.length);
  const files = new Map<string, Content>();

  const configurations = program.steps.map((step, index) => {
    const { name, load, configuration } = step.test;
    const bitstream = `${String(index + 1).padStart(2, '0')}-${name}.bit`;
    files.set(bitstream, encodeBitstream(fabric, { configuration: configuration.bits, state }));
    return { name, load, bitstream, operations: describeOperations(step) };
  });
  const identity = { name: fabric.name, fingerprint: fabric.fingerprint };
  files.set(
    INDEX_FILE,
    toJson({
      format: 'reweave-patterns',
      version: 1,
      fabric: identity,
      plan: program.name,
      configurations,
    }),
  );

  // Another plan's configurations would otherwise pass for part of this one.
  const stale = existsSync(join(out, INDEX_FILE))
    ? readdirSync(out).filter((name) => /^\d{2,3}-[\w-]+\.bit$/.test(name))
    : [];
  writeFolder(out, files, stale);
  return { plan: program.name, files: [...files.keys()], cycles: totalCycles(program) };
}

/** In an expected answer, `X` stands for a bit that means nothing. */
function describeOperations(step: PlannedStep): object[] {
  const text = (bits: Bits, care?: Bits): string =>
    Buffer.from(bits.map((bit, index) => (care?.[index] === 0 ? 0x58 : 0x30 + bit))).toString(
      'latin1',
    );
  const answers = expectedAnswers(step).map(({ bits, care }) => text(bits, care));
  return step.batch.operations.map((operation) => {
    if (operation.op === 'drive-pads') return { ...operation, values: text(operation.values) };
    if (operation.op === 'read-pads') return { ...operation, expect: answers.shift() };
    if (operation.op !== 'shift') return operation;
    const { op, chain, bits, read } = operation;
    return { op, chain, bits: text(bits), ...(read && { expect: answers.shift() }) };
  });
}
