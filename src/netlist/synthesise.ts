// Takes a word-level design through Yosys, and explains its failures in the user's terms.
import { badInput, type Location, type ReweaveError } from '../base/errors.js';
import { printable, quote } from '../base/words.js';
import { PREVIEW, watchElaboration } from './elaboration.js';
import { fabricLacks, type NotedNetlist } from './model.js';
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

/** Synthesises to LUTs and plain flip-flops. `notes` say what that changed. */
export async function synthesise(input: YosysInput, lutSize: number): Promise<NotedNetlist> {
  const { locate } = input;
  const parse = (text: string): { used: JsonModule[]; top: JsonModule } => {
    // Yosys escapes the bytes of a non-ASCII name one by one, and some releases extend their sign.
    const utf8 = text.replace(/\\\\|(?:\\u(?:00|FFFFFF)[89A-F][\dA-F])+/gi, (bytes) =>
      bytes === '\\\\'
        ? bytes
        : Buffer.from(bytes.replace(/\\u(00|FFFFFF)/gi, ''), 'hex').toString(),
    );
    const modules = modulesOf(JSON.parse(utf8) as YosysJson, locate);
    const top = [...modules.values()].find((module) => isMarked(module, 'top'));
    if (top === undefined)
      throw badInput(
        'the design has no module with logic in it. Check that it is the right file.',
        locate(''),
      );
    return { used: checkModules(modules, top, locate), top };
  };
  const read = (text: string | undefined): NotedNetlist => {
    if (text === undefined) throw synthesisError(run, input);
    const { used, top } = parse(text);
    return flattenModules(used, top, locate);
  };

  const run = await runYosys(
    scriptFor(input, lutSize),
    input.files,
    watchElaboration(parse, locate('')),
  );
  const tristate = (run.files.get('tristate.txt') ?? '')
    .split('\n')
    .map((line) => line.slice(line.indexOf('/') + 1));
  const driven = tristate.find((net) => /^[^$]/.test(net)) ?? tristate[0];
  if (driven !== '') throw fabricLacks('tristate', driven, placeOfNet(input, driven, ''));
  // The gates still show latches, falling edges and asynchronous resets, and where they came from.
  const { notes } = read(run.files.get('gates.json'));
  const { netlist } = read(run.succeeded ? run.files.get('mapped.json') : undefined);
  return { netlist, notes: [...notes, ...warningsIn(run.log, input)] };
}

function scriptFor({ commands, top }: YosysInput, lutSize: number): string[] {
  return [
    ...commands,
    `hierarchy -check ${top === undefined ? '-auto-top' : `-top ${top}`}`,
    'proc',
    // The size is checked before flattening can multiply it.
    PREVIEW,
    'setattr -unset keep_hierarchy',
    'setattr -mod -unset keep_hierarchy',
    'flatten',
    // Optimisation would hide a missing or second driver, so a copy is checked first, bit by bit.
    ...['design -push-copy', 'tribuf', 'opt_clean'],
    'select -write tristate.txt t:$tribuf %co:+[Y] w:* %i',
    ...['memory_collect', 'techmap', 'opt_clean', 'check -assert', 'design -pop'],
    // A recoded state machine would not have the user's registers.
    'synth -flatten -nofsm -noabc',
    'write_json gates.json',
    'async2sync',
    'dfflegalize -cell $_DFF_P_ 01',
    `abc -lut ${lutSize}`,
    'opt_clean -purge',
    'write_json mapped.json',
  ];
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
