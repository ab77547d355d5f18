import { spawnSync } from 'node:child_process';

/** Whether a suite can run. Under CI, what is missing fails the run instead of skipping it. */
export function isAvailable(what: string, isThere: boolean) {
  if (!isThere && process.env.CI) throw new Error(`${what} is missing`);
  return isThere;
}

export const hasTool = (command: string, ...args: string[]) =>
  isAvailable(command, spawnSync(command, args).error === undefined);
