import { existsSync, mkdirSync, mkdtempSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { badInput, fileError } from './errors.js';

export type Content = string | Uint8Array;

const STAGING_PREFIX = '.reweave-';

/** Writes a file aside and renames it, so that a reader never sees half of it. */
export function writeFile(file: string, content: Content): void {
  try {
    const found = statSync(file, { throwIfNoEntry: false });
    if (found !== undefined && !found.isFile()) {
      // Renaming over a pipe or a device, such as /dev/stdout, would destroy it.
      writeFileSync(file, content);
      return;
    }
    const target = found === undefined ? resolve(file) : realpathSync(file);
    stageAndMove(dirname(target), new Map([[basename(target), content]]));
  } catch (error) {
    throw fileError('write', file, error);
  }
}

/**
 * Writes files into a folder. A new folder appears whole. In an existing one, files of other names
 * are kept, except for `stale` ones from an earlier output of the same kind.
 */
export function writeFolder(
  folder: string,
  files: ReadonlyMap<string, Content>,
  stale: readonly string[] = [],
): void {
  checkFolder(folder);
  try {
    stageAndMove(resolve(folder), files);
    for (const name of stale) if (!files.has(name)) rmSync(join(folder, name), { force: true });
  } catch (error) {
    throw fileError('write', folder, error);
  }
}

/** Refuses an output folder that cannot exist, before any long work is spent on its contents. */
export function checkFolder(folder: string): void {
  const nearest = nearestExisting(resolve(folder));
  if (!statSync(nearest).isDirectory()) {
    const cause = `cannot write a folder here: ${basename(nearest)} is a file.`;
    throw badInput(`${cause} Choose another path.`, { file: folder });
  }
}

function nearestExisting(path: string): string {
  return existsSync(path) || dirname(path) === path ? path : nearestExisting(dirname(path));
}

function stageAndMove(folder: string, files: ReadonlyMap<string, Content>): void {
  const exists = existsSync(folder);
  if (!exists) mkdirSync(dirname(folder), { recursive: true });
  const staging = mkdtempSync(join(exists ? folder : dirname(folder), STAGING_PREFIX));
  try {
    // A temporary folder is private; the one inside it gets the user's usual permissions.
    const staged = join(staging, 'new');
    mkdirSync(staged);
    for (const [name, content] of files) writeFileSync(join(staged, name), content);
    if (!exists) renameSync(staged, folder);
    else for (const name of files.keys()) renameSync(join(staged, name), join(folder, name));
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}
