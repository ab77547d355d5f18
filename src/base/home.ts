import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

/** Where device records and derived plans are kept. */
export function homeFolder(home = process.env.REWEAVE_HOME): string {
  return resolve(home === undefined || home === '' ? join(homedir(), '.reweave') : home);
}
