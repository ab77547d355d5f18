// An output must not replace another file of the same command, unless it is a newer one of the same kind.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { badInput } from '../base/errors.js';
import { readText } from '../base/read-file.js';
import { DIAGNOSIS_FORMAT } from '../diagnose/diagnosis.js';

const OUTPUTS = ['out', 'report', 'junit', 'record', 'csv', 'testbench'];
const INPUTS = [
  'inject',
  'arch',
  'plan',
  'faults',
  'avoid',
  'pins',
  'wiring',
  'devices',
  'chip',
  'liberty',
  'device',
];
/** A plain word after one of these is a built-in name. */
const NAMING = ['arch', 'plan', 'chip', 'device'];
/** Their `--out` is of the same kind as an argument. `compact` looks after its own. */
const IN_PLACE = ['recover', 'repair', 'compact', 'merge'];

interface Use {
  readonly flag: string;
  readonly path: string;
}

export function refuseOverwriting(command: Command): void {
  const flags = command.opts<Record<string, unknown>>();
  const usesOf = (names: readonly string[]): Use[] =>
    names.flatMap((flag) =>
      [flags[flag]]
        .flat()
        .flatMap((value) =>
          typeof value === 'string' ? { flag, path: value.replace(/^replay:/, '') } : [],
        ),
    );
  const inputs = [...usesOf(INPUTS), ...command.args.map((path) => ({ flag: '', path }))].filter(
    ({ flag, path }) =>
      existsSync(path) &&
      statSync(path).isFile() &&
      !(NAMING.includes(flag) && /^[\w-]+$/.test(path)),
  );
  const isUpdate = (output: Use, input: Use): boolean => {
    if (output.flag === 'record') return input.flag === 'device';
    if (output.flag !== 'out') return false;
    if (input.flag === '') return IN_PLACE.includes(command.name());
    return (
      command.name() === 'diagnose' &&
      input.flag === 'inject' &&
      readText(input.path).includes(DIAGNOSIS_FORMAT)
    );
  };
  const outputs = usesOf(OUTPUTS).filter(
    ({ path }) => !existsSync(path) || statSync(path).isFile(),
  );
  outputs.forEach((output, index) => {
    const other = [...inputs, ...outputs.slice(0, index)].find(
      (each) => identity(each.path) === identity(output.path) && !isUpdate(output, each),
    );
    if (other === undefined) return;
    const owner = other.flag === '' ? 'an input' : `the file of --${other.flag}`;
    throw badInput(`--${output.flag} would replace ${owner}. Choose another path.`, {
      file: output.path,
    });
  });
}

function identity(path: string): string {
  return existsSync(path) ? realpathSync(path) : resolve(path);
}
