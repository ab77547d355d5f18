import { execFile } from 'node:child_process';
import { copyFileSync, existsSync } from 'node:fs';
import { dirname, extname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { extract } from '../../src/index.js';
import { scratch } from '../support/files.js';
import { hasTool, isAvailable } from '../support/tools.js';

const folder = process.env.REWEAVE_CIRCUITS ?? '';

export const canRun =
  isAvailable('the folder REWEAVE_CIRCUITS', existsSync(folder)) &&
  hasTool('berkeley-abc', '-q', 'quit');

export const circuit = (name: string) => resolve(folder, name);

/** Asks ABC whether a build computes `source` on a chip with the given faults. */
export async function isEquivalent(source: string, build: string, inject: string[] = []) {
  const out = scratch('chip.blif');
  const copy = `source${extname(source)}`;
  extract({ build, inject, out });
  copyFileSync(source, join(dirname(out), copy));
  const { stdout } = await promisify(execFile)(
    'berkeley-abc',
    ['-q', `cec -T 200 ${copy} chip.blif`],
    { cwd: dirname(out) },
  );
  if (stdout.includes('Networks are equivalent')) return true;
  if (/NOT EQUIVALENT/i.test(stdout)) return false;
  throw new Error(`cec gave no answer: ${stdout}`);
}
