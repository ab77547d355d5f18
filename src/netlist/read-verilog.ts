import { badInput, hasCode, type ReweaveError } from '../base/errors.js';
import { listed, printable, quote } from '../base/words.js';
import type { Netlist } from './netlist.js';
import { readBlif } from './read-blif.js';
import { runYosys, type YosysRun } from './yosys.js';

const SOURCE_FILE = 'design.v';
const RESULT_NAME = 'the netlist from Yosys';

const drivenBy = (types: string, port: string): string =>
  `${types.replace(/\S+/g, 't:$&')} %% %co:+[${port}] w:* %i`;

/** Yosys selections of the nets that need something which the fabric lacks. */
const LACKING = {
  inout: 'i:* o:* %i',
  tristate: drivenBy('$tribuf', 'Y'),
  latches: drivenBy('$_DLATCH* $_SR_*', 'Q'),
  falling: drivenBy('$_*DFF*_N*', 'Q'),
  asynchronous: drivenBy('$_DFF_???_ $_DFFE_????_ $_DFFSR* $_ALDFF*', 'Q'),
};
type Lack = keyof typeof LACKING;

export interface VerilogOptions {
  readonly lutSize: number;
  readonly top?: string | undefined;
  readonly systemVerilog: boolean;
}

/** Synthesises Verilog to LUTs and plain flip-flops. `notes` say what that changed. */
export async function readVerilog(
  text: string,
  file: string,
  options: VerilogOptions,
): Promise<{ netlist: Netlist; notes: string[] }> {
  const run = await runYosys(scriptFor(options), { [SOURCE_FILE]: text });
  const refuse = (kind: Lack, what: string, remedy: string): void => {
    const names = netsThatNeed(run, kind);
    if (names !== '')
      throw badInput(`the fabric has no ${what}, as ${names} would need. ${remedy}`, { file });
  };
  refuse('inout', 'bidirectional pad', 'Use an input and an output.');
  refuse('tristate', 'tri-state driver', 'Drive it at all times.');
  refuse('latches', 'latch', 'Assign it on every path, or clock it.');
  refuse('falling', 'falling-edge register', 'Use the rising edge.');
  const blif = run.files.get('mapped.blif');
  if (!run.succeeded || blif === undefined) throw synthesisError(run.log, text, file);

  const reset = netsThatNeed(run, 'asynchronous');
  const note = `the asynchronous set or reset of ${reset} is now synchronous: hold it over a clock edge.`;
  return { netlist: readResult(blif, file), notes: reset === '' ? [] : [note] };
}

function scriptFor({ lutSize, top, systemVerilog }: VerilogOptions): string[] {
  if (top !== undefined && !/^[A-Za-z_][\w$]*$/.test(top)) {
    throw badInput(`${quote(top)} is not a module name. Give --top a plain Verilog identifier.`);
  }
  const list = (...lacks: Lack[]): string[] =>
    lacks.map((lack) => `select -write ${lack}.txt ${LACKING[lack]}`);
  return [
    `read_verilog ${systemVerilog ? '-sv ' : ''}${SOURCE_FILE}`,
    `hierarchy -check ${top === undefined ? '-auto-top' : `-top ${top}`}`,
    // Optimisation would hide a missing or second driver, so a copy is checked first, bit by bit.
    ...[
      'design -push-copy',
      'proc',
      'flatten',
      'tribuf',
      'opt_clean',
      ...list('inout', 'tristate'),
    ],
    ...['memory_collect', 'techmap', 'opt_clean', 'check -assert', 'design -pop'],
    'synth -flatten -noabc',
    ...list('latches', 'falling', 'asynchronous'),
    'async2sync',
    'dfflegalize -cell $_DFF_P_ 01',
    `abc -lut ${lutSize}`,
    'opt_clean -purge',
    'write_blif -noalias mapped.blif',
  ];
}

function netsThatNeed(run: YosysRun, kind: Lack): string {
  const lines = (run.files.get(`${kind}.txt`) ?? '').split('\n').filter((line) => line !== '');
  const nets = lines.map((line) => line.slice(line.indexOf('/') + 1));
  const named = nets.filter((net) => !net.startsWith('$'));
  return listed((named.length > 0 ? named : nets).map(quote).sort());
}

/** The user never sees the intermediate BLIF, so its line numbers must not reach a message. */
function readResult(blif: string, file: string): Netlist {
  try {
    return readBlif(blif, RESULT_NAME);
  } catch (error) {
    if (!hasCode(error, 'bad-input')) throw error;
    const cause = error.message.slice(RESULT_NAME.length).replace(/^(:\d+)?: /, '');
    const blackBox = /^"\.subckt ([^"]*)"/.exec(cause);
    if (blackBox === null) throw badInput(cause, { file });
    throw badInput(`module ${quote(blackBox[1])} has no logic to build. Give it a body.`, { file });
  }
}

const NET_PROBLEMS: readonly [RegExp, string][] = [
  [
    /Wire \S*?\.\\(\S+)( \[\d+\])? is used but has no driver/,
    'has no driver. Drive it, or declare it as an input.',
  ],
  [/multiple conflicting drivers for \S*?\.\\?(\S+?)( \[\d+\])?:/, 'has two drivers. Remove one.'],
  [
    /found logic loop[^]*?\n\s+wire \\(\S+)( \[\d+\])?/,
    'is in a combinational loop. Break it with a register.',
  ],
];

function synthesisError(log: string, text: string, file: string): ReweaveError {
  for (const [pattern, problem] of log.includes("'check -assert'") ? NET_PROBLEMS : []) {
    const [, net, bit = ''] = pattern.exec(log) ?? ([] as (string | undefined)[]);
    if (net === undefined) continue;
    const line = firstMention(text, net.slice(net.lastIndexOf('.') + 1));
    return badInput(`net ${quote(net + bit.trim())} ${problem}`, { file, line });
  }
  const lines = log.split('\n');
  const check = log.includes("'check -assert'")
    ? lines.findLast((line) => line.includes('Warning: '))
    : undefined;
  const report =
    check ?? lines.find((line) => line.includes('ERROR: ')) ?? 'it stopped with no message';
  const line = Number(/design\.v:(\d+)/.exec(report)?.[1] ?? 0);
  const cause = printable(report.replace(/^.*?(ERROR|Warning): /, '').replace(/[.!:]$/, ''));
  return badInput(`Yosys cannot synthesise it: ${cause}. Correct the Verilog.`, { file, line });
}

function firstMention(text: string, identifier: string): number {
  const mentions = (line: string): boolean =>
    line
      .split('//', 1)[0]
      .split(/[^\w$]+/)
      .includes(identifier);
  return text.split('\n').findIndex(mentions) + 1;
}
