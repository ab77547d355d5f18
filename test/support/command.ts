import { spawn } from 'node:child_process';
import { resolve } from 'node:path';
import { readJsonFile } from './files.js';

export const COMMAND = resolve(readJsonFile('package.json').bin.reweave);

/** Starts the built command. `finished` gives its exit code and output. */
export function start(...args: string[]) {
  const child = spawn(process.execPath, [COMMAND, ...args]);
  const output = { stdout: '', stderr: '' };
  child.stdout.on('data', (text) => (output.stdout += text));
  child.stderr.on('data', (text) => (output.stderr += text));
  const finished = new Promise<{ code: number | null } & typeof output>((done) =>
    child.on('close', (code) => done({ code, ...output })),
  );
  return { child, output, finished };
}

export const reweave = (...args: string[]) => start(...args).finished;

export async function reweaveJson(...args: string[]) {
  const { code, stdout } = await reweave(...args, '--json');
  return { code, ...JSON.parse(stdout) };
}
