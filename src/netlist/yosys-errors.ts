// Yosys's warnings and errors, in the user's terms.
import { badInput, type Location, type ReweaveError } from '../base/errors.js';
import { printable, quote } from '../base/words.js';
import type { YosysInput } from './yosys-input.js';
import { overrun, type YosysRun } from './yosys.js';

/** The warnings that mean that Yosys had to guess. */
export function warningsIn(log: string, { reword }: YosysInput): string[] {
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
export function placeOfNet({ findNet }: YosysInput, net: string, top: string): Location {
  return findNet(net.slice(net.lastIndexOf('.') + 1), net.includes('.') ? '' : top);
}

export function synthesisError({ log, exceeded }: YosysRun, input: YosysInput): ReweaveError {
  if (exceeded !== undefined)
    return badInput(
      overrun(exceeded),
      (exceeded.isReading ? input.loop : undefined) ?? input.locate(''),
    );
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
