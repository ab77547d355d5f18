// Takes a word-level design through Yosys, and explains its failures in the user's terms.
import { badInput, type Location, type ReweaveError } from '../base/errors.js';
import { printable, quote } from '../base/words.js';
import { PREVIEW, watchElaboration } from './elaboration.js';
import { fabricLacks, type NotedNetlist, type Style, type ThreeStatePort } from './model.js';
import type { SourceDesign } from './source-design.js';
import { canFloat, lowerThreeState } from './three-state.js';
import { checkModules, flattenModules, isMarked, modulesOf } from './yosys-json.js';
import type { JsonModule, Locate, YosysJson } from './yosys-json.js';
import { runYosys, type YosysRun } from './yosys.js';

/** A design as Yosys gets it. The commands and the top hold no text that a user chose freely. */
export interface YosysInput {
  readonly commands: readonly string[];
  readonly files: Record<string, string>;
  readonly top: string | undefined;
  /** The place that a text from Yosys names, or else the design's first file. */
  readonly locate: Locate;
  /** Where a module first names a net. The module may be unknown. */
  readonly findNet: (net: string, module: string) => Location;
  /** Puts the user's file names into a message from Yosys. */
  readonly reword: (message: string) => string;
}

/** Gives LUTs in the `plain` style, and gates in the other. `notes` say what that changed. */
export function synthesise(
  input: YosysInput,
  lutSize: number,
  style: Style,
): Promise<SourceDesign> {
  return style === 'plain' ? toPlainLuts(input, lutSize) : toControlledGates(input);
}

const FLATTEN = ['setattr -unset keep_hierarchy', 'setattr -mod -unset keep_hierarchy', 'flatten'];
/** Optimisation would hide a missing or second driver, so a copy is checked first, bit by bit. */
const CHECK_COPY = ['memory_collect', 'techmap', 'opt_clean', 'check -assert', 'design -pop'];
/** A recoded state machine would not have the user's registers. */
const TO_GATES = ['synth -flatten -nofsm -noabc', 'write_json gates.json'];

async function toPlainLuts(input: YosysInput, lutSize: number): Promise<SourceDesign> {
  const run = await elaborate(input, 'plain', [
    ...FLATTEN,
    ...['design -push-copy', 'tribuf', 'opt_clean'],
    'select -write tristate.txt t:$tribuf %co:+[Y] w:* %i',
    ...CHECK_COPY,
    ...TO_GATES,
    'async2sync',
    'dfflegalize -cell $_DFF_P_ 01',
    `abc -lut ${lutSize}`,
    'opt_clean -purge',
    'write_json mapped.json',
  ]);
  const tristate = (run.files.get('tristate.txt') ?? '')
    .split('\n')
    .map((line) => line.slice(line.indexOf('/') + 1));
  const driven = tristate.find((net) => /^[^$]/.test(net)) ?? tristate[0];
  if (driven !== '') throw fabricLacks('tristate', driven, placeOfNet(input, driven, ''));
  // The gates still show latches, falling edges and asynchronous resets, and where they came from.
  const { notes } = readResult(run, 'gates.json', input, 'plain');
  if (!run.succeeded) throw synthesisError(run, input);
  const { netlist } = readResult(run, 'mapped.json', input, 'plain');
  return { netlist, form: 'mapped', notes: [...notes, ...warningsIn(run.log, input)] };
}

async function toControlledGates(input: YosysInput): Promise<SourceDesign> {
  const toGates = [
    'design -push-copy',
    'opt_expr -keepdc',
    'opt_clean',
    ...CHECK_COPY,
    ...TO_GATES,
  ];
  const first = await elaborate(input, 'controlled', [
    // Buffers keep the direction of each assignment, which tells a pin's drivers from its readers.
    ...[
      'design -push-copy',
      'insbuf',
      ...FLATTEN,
      'memory_collect',
      'write_json flat.json',
      'design -pop',
    ],
    ...FLATTEN,
    ...toGates,
  ]);
  const flat = first.files.get('flat.json');
  if (flat === undefined) throw synthesisError(first, input);
  const { top } = parseModules(flat, input.locate, 'controlled');
  let run = first;
  let threeStatePorts: ThreeStatePort[] = [];
  // Synthesis takes z for "any value", so a design that has one is rewritten and synthesised again.
  if (canFloat(top)) {
    threeStatePorts = lowerThreeState(top, input.locate);
    const files = { 'lowered.json': JSON.stringify({ modules: { [top.name]: top.body } }) };
    run = await runYosys(['read_json lowered.json', ...toGates], files);
  }
  const gates = readResult(run, 'gates.json', input, 'controlled');
  const notes = [...gates.notes, ...warningsIn(first.log, input)];
  return { ...gates, threeStatePorts, form: 'gates', notes };
}

function elaborate(input: YosysInput, style: Style, steps: readonly string[]): Promise<YosysRun> {
  const { commands, top, files, locate } = input;
  const script = [
    ...commands,
    `hierarchy -check ${top === undefined ? '-auto-top' : `-top ${top}`}`,
    // Folding constants would hand a z from a pin's driver to its readers.
    style === 'plain' ? 'proc' : 'proc -noopt',
    // The size is checked before flattening can multiply it.
    PREVIEW,
    ...steps,
  ];
  const inspect = (text: string): unknown => parseModules(text, locate, style);
  return runYosys(script, files, watchElaboration(inspect, locate('')));
}

function readResult(run: YosysRun, file: string, input: YosysInput, style: Style): NotedNetlist {
  const text = run.files.get(file);
  if (text === undefined) throw synthesisError(run, input);
  const { used, top } = parseModules(text, input.locate, style);
  return flattenModules(used, top, input.locate, style);
}

function parseModules(
  text: string,
  locate: Locate,
  style: Style,
): { used: JsonModule[]; top: JsonModule } {
  // Yosys escapes the bytes of a non-ASCII name one by one, and some releases extend their sign.
  const utf8 = text.replace(/\\\\|(?:\\u(?:00|FFFFFF)[89A-F][\dA-F])+/gi, (bytes) =>
    bytes === '\\\\' ? bytes : Buffer.from(bytes.replace(/\\u(00|FFFFFF)/gi, ''), 'hex').toString(),
  );
  const modules = modulesOf(JSON.parse(utf8) as YosysJson, locate);
  const top = [...modules.values()].find((module) => isMarked(module, 'top'));
  if (top === undefined)
    throw badInput(
      'the design has no module with logic in it. Check that it is the right file.',
      locate(''),
    );
  return { used: checkModules(modules, top, locate, style), top };
}

/** The warnings that mean that Yosys had to guess. */
function warningsIn(log: string, { reword }: YosysInput): string[] {
  const guesses = /implicitly declared|Resizing cell port|out of bounds/;
  const lines = new Set(log.split('\n').filter((line) => guesses.test(line)));
  return [...lines].map((line) => printable(reword(plain(line.replace('Warning: ', '')))));
}

/** Yosys writes the name x as `\x'. */
const plain = (message: string): string =>
  message.replace(/`\\?([^`']*)['`]/g, '"$1"').replaceAll('\\$', '$');

const NET_PROBLEMS: readonly [RegExp, string][] = [
  [
    /Wire (\S*?)\.\\(\S+)( \[\d+\])? is used but has no driver/,
    'has no driver. Drive it, or declare it as an input.',
  ],
  [
    /multiple conflicting drivers for (\S*?)\.\\?(\S+?)( \[\d+\])?:/,
    'has two drivers. Remove one.',
  ],
  [
    /found logic loop in module (\S*):[^]*?\n\s+wire \\(\S+)( \[\d+\])?/,
    'is in a combinational loop. Break it with a register.',
  ],
];

/** A net of a flattened instance is named by its path. */
function placeOfNet({ findNet }: YosysInput, net: string, top: string): Location {
  return findNet(net.slice(net.lastIndexOf('.') + 1), net.includes('.') ? '' : top);
}

function synthesisError({ log }: YosysRun, input: YosysInput): ReweaveError {
  const failedCheck = log.includes("'check -assert'");
  for (const [pattern, problem] of failedCheck ? NET_PROBLEMS : []) {
    const [, top = '', net, bit = ''] = pattern.exec(log) ?? ([] as (string | undefined)[]);
    if (net !== undefined)
      return badInput(`net ${quote(net + bit.trim())} ${problem}`, placeOfNet(input, net, top));
  }
  const missing =
    /Module `\\?(\S+)' referenced in module `(?:\$paramod[^\\]*)?\\([^\\']+).*is not part of/.exec(
      log,
    );
  if (missing !== null) {
    const cause = `${quote(missing[1])} is a black box: no file defines that module.`;
    return badInput(`${cause} Add its file to the command.`, input.findNet(missing[1], missing[2]));
  }

  const lines = log.split('\n');
  const check = failedCheck ? lines.findLast((line) => line.includes('Warning: ')) : undefined;
  const report =
    check ?? lines.find((line) => line.includes('ERROR: ')) ?? 'it stopped with no message';
  const cause = printable(
    input.reword(plain(report.replace(/^.*?(ERROR|Warning): /, '').replace(/[.!:]$/, ''))),
  );
  const remedy = cause.startsWith('Can not open file')
    ? 'Put it beside the source, or name its folder with -I.'
    : 'Correct the design.';
  return badInput(`Yosys cannot synthesise it: ${cause}. ${remedy}`, input.locate(report));
}
