import { existsSync, realpathSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import * as z from 'zod';
import { isFanFile, readFanPatterns } from '../atpg/fan-patterns.js';
import { allFaults, collapsedFaults, type NamedFaults } from '../atpg/faults.js';
import {
  contradicts,
  readPatterns,
  writePatternFile,
  type PatternLine,
} from '../atpg/pattern-file.js';
import { LANES, responsesTo } from '../atpg/simulator.js';
import {
  COMPACTIONS,
  compactTests,
  ENGINES,
  generateTests,
  gradeTests,
  type Compaction,
  type Engine,
  type TestSet,
} from '../atpg/test-set.js';
import { writeTestbench } from '../atpg/testbench.js';
import { BUDGETS, EFFORTS, type Effort } from '../atpg/tuning.js';
import { Workbench } from '../atpg/workbench.js';
import { badInput, fileError } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import { readText } from '../base/read-file.js';
import { checkFolder, writeFile } from '../base/write-file.js';
import {
  pathSchema,
  pathsSchema,
  preprocessingShape,
  seedSchema,
  type RunOptions,
} from '../files/options.js';
import { readCircuit, type ScanCircuit } from '../netlist/read-circuit.js';
import { reportingYosysTo } from '../netlist/yosys-progress.js';

export { COMPACTIONS, EFFORTS, ENGINES, type Compaction, type Effort, type Engine };

interface CircuitOptions extends RunOptions {
  /** A design in any format that `build` reads. Its flip-flops are taken to be on a scan chain. */
  circuit: string;
  /** More Verilog or BLIF files: modules, or a library's cells. */
  moreFiles?: readonly string[] | undefined;
  /** Liberty files with the functions of a netlist's cells. */
  liberty?: string | readonly string[] | undefined;
  /** Folders to search for Verilog's included files. */
  include?: readonly string[] | undefined;
  /** Verilog macros, by name. */
  define?: Readonly<Record<string, string | number>> | undefined;
  /** The top module or model. */
  top?: string | undefined;
  effort?: Effort | undefined;
  /** Whether the result names the faults. */
  list?: boolean | undefined;
}

interface OutputOptions {
  /** The pattern file to write. */
  out: string;
  /** A Verilog testbench to write as well. */
  testbench?: string | undefined;
  /** The default is the method that gives the fewest patterns for the effort. */
  compaction?: Compaction | undefined;
  /** For `two-by-one`: the most essential faults that a pattern of a pair may have. */
  threshold?: number | undefined;
}

export interface AtpgOptions extends CircuitOptions, OutputOptions {
  engine?: Engine | undefined;
  /** For `hopfield`: whether necessary assignments clamp neurons, as they do by default. */
  necessaryAssignments?: boolean | undefined;
}

export interface GradeOptions extends CircuitOptions {
  /** A pattern file, in which X is allowed. */
  patterns: string;
}

export interface CompactOptions extends GradeOptions, OutputOptions {}

export interface AtpgResult {
  /** Classes of equivalent stuck-at faults: the sum of `detected`, `redundant` and `undetected`. */
  faults: number;
  detected: number;
  /** Proved to have no test. */
  redundant: number;
  undetected: number;
  /** Those of `undetected` for which no test was found and none was ruled out. */
  aborted: number;
  patterns: number;
  /** What reading the design changed. */
  notes: string[];
  detectedFaults?: string[];
  undetectedFaults?: string[];
  redundantFaults?: string[];
}

export interface GradeResult extends AtpgResult {
  /** The lines of the pattern file whose expected outputs are not the circuit's. */
  wrongResponses: number[];
}

export interface CompactResult extends GradeResult {
  patternsBefore: number;
}

const circuitSchema = z.object({
  circuit: pathsSchema,
  moreFiles: z.array(pathSchema).default([]),
  liberty: z.union([pathSchema, z.array(pathSchema)]).default([]),
  ...preprocessingShape,
  top: z.string().optional(),
  effort: z.enum(EFFORTS).default('normal'),
  list: z.boolean().default(false),
  seed: seedSchema,
});
const outputShape = {
  out: pathSchema,
  testbench: pathSchema.optional(),
  compaction: z.enum(COMPACTIONS).optional(),
  threshold: z.int().min(1).optional(),
};
const atpgSchema = circuitSchema.extend({
  ...outputShape,
  engine: z.enum(ENGINES).default('auto'),
  necessaryAssignments: z.boolean().default(true),
});
const gradeSchema = circuitSchema.extend({ patterns: pathSchema });

/** Writes patterns that detect a circuit's stuck-at faults, and proves the rest redundant. */
export async function atpg(options: AtpgOptions): Promise<AtpgResult> {
  const settings = checkOptions(options, atpgSchema);
  const clamp = settings.necessaryAssignments;
  if (!clamp && settings.engine !== 'hopfield')
    throw badInput('only one engine can do without necessary assignments. Add --engine hopfield.');
  checkOutputs(settings);
  const job = await openJob(settings, options);
  const tests = await generateTests(job.bench, allFaults(job.model), {
    ...settings,
    clamp,
    budget: BUDGETS[settings.effort],
  });
  writeOutputs(job, tests, settings);
  return summarise(job, tests, settings.list);
}

/** Simulates anyone's patterns. A fault counts as detected only if no X can hide it. */
export async function grade(options: GradeOptions): Promise<GradeResult> {
  const settings = checkOptions(options, gradeSchema);
  const job = await openJob(settings, options);
  const lines = patternsIn(settings.patterns, job);
  const given = lines.map(({ pattern }) => pattern);
  const tests = await gradeTests(job.bench, allFaults(job.model), given, BUDGETS[settings.effort]);
  return { ...summarise(job, tests, settings.list), wrongResponses: wrongResponses(job, lines) };
}

/** Writes fewer patterns, or as many, that detect every fault that the given ones do. */
export async function compact(options: CompactOptions): Promise<CompactResult> {
  const settings = checkOptions(options, gradeSchema.extend(outputShape));
  checkOutputs(settings, settings.patterns);
  const job = await openJob(settings, options);
  const lines = patternsIn(settings.patterns, job);
  const given = lines.map(({ pattern }) => pattern);
  const tests = await compactTests(job.bench, allFaults(job.model), given, {
    ...settings,
    budget: BUDGETS[settings.effort],
  });
  writeOutputs(job, tests, settings);
  return {
    ...summarise(job, tests, settings.list),
    patternsBefore: given.length,
    wrongResponses: wrongResponses(job, lines),
  };
}

interface Job extends ScanCircuit {
  /** Whether the circuit is in several files, so that a testbench had better use those. */
  readonly hasLibrary: boolean;
  readonly model: NamedFaults;
  readonly bench: Workbench;
}

type CircuitSettings = z.infer<typeof circuitSchema>;

function inputsOf({ circuit, moreFiles, liberty }: CircuitSettings): {
  files: string[];
  liberty: string[];
} {
  return { files: [circuit, moreFiles].flat(), liberty: [liberty].flat() };
}

async function openJob(settings: CircuitSettings, { onProgress }: RunOptions): Promise<Job> {
  const { files, liberty } = inputsOf(settings);
  const circuit = await reportingYosysTo(onProgress, () =>
    readCircuit({ ...settings, files, liberty }),
  );
  const model = collapsedFaults(circuit.netlist, circuit);
  const bench = new Workbench(model, settings.seed, onProgress);
  return { ...circuit, hasLibrary: files.length + liberty.length > 1, model, bench };
}

function patternsIn(file: string, { netlist }: Job): PatternLine[] {
  const text = readText(file);
  return (isFanFile(text) ? readFanPatterns : readPatterns)(text, file, netlist);
}

/** Refuses, before any long work, outputs that cannot be written or would replace an input. */
function checkOutputs(settings: CircuitSettings & OutputOptions, patterns?: string): void {
  const inputs = Object.values(inputsOf(settings)).flat();
  const { out, testbench, threshold, compaction } = settings;
  if (threshold !== undefined && compaction !== 'two-by-one')
    throw badInput('only one method has a threshold. Add --compaction two-by-one.');
  const identity = (file: string): string =>
    existsSync(file) && statSync(file).isFile() ? realpathSync(file) : resolve(file);
  const check = (file: string, others: (string | undefined)[]): void => {
    checkFolder(dirname(file));
    if (existsSync(file) && statSync(file).isDirectory())
      throw fileError('write', file, { code: 'EISDIR' });
    if (others.some((other) => other !== undefined && identity(other) === identity(file)))
      throw badInput('this would replace another file of the job. Choose another path.', { file });
  };
  check(out, inputs);
  if (testbench !== undefined) check(testbench, [...inputs, out, patterns]);
}

function writeOutputs(job: Job, { patterns }: TestSet, { out, testbench }: OutputOptions): void {
  const responses = responsesTo(job.bench.simulator, patterns);
  writeFile(out, writePatternFile(job.netlist, patterns, responses));
  if (testbench !== undefined)
    writeFile(testbench, writeTestbench(job, patterns, responses, job.hasLibrary));
}

function wrongResponses({ bench: { simulator } }: Job, lines: readonly PatternLine[]): number[] {
  const answered = lines.filter(({ expected }) => expected !== undefined);
  const patterns = answered.map(({ pattern }) => pattern);
  return answered.flatMap((each, index) => {
    if (index % LANES === 0) simulator.load(patterns, index);
    return contradicts(each, simulator.response(index % LANES)) ? [each.line] : [];
  });
}

function summarise({ model, notes }: Job, tests: TestSet, list: boolean): AtpgResult {
  const { redundant, undetected, aborted, patterns } = tests;
  const missed = new Set([...redundant, ...undetected]);
  const names = (faults: readonly number[]): string[] =>
    faults.toSorted((a, b) => a - b).map(model.nameOf);
  return {
    faults: model.count,
    detected: model.count - redundant.length - undetected.length,
    redundant: redundant.length,
    undetected: undetected.length,
    aborted: aborted.length,
    patterns: patterns.length,
    notes: [...notes],
    ...(list && {
      detectedFaults: names(allFaults(model).filter((fault) => !missed.has(fault))),
      undetectedFaults: names(undetected),
      redundantFaults: names(redundant),
    }),
  };
}
