import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { badInput, fileError } from './errors.js';

export type Content = string | Uint8Array;

const STAGING_PREFIX = '.reweave-';
/** Holds a folder's new files once all are written, until each has been moved into place. */
const PENDING = '.reweave-pending';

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

/** Likewise for an output file. */
export function checkFile(file: string): void {
  checkFolder(dirname(resolve(file)));
  if (statSync(file, { throwIfNoEntry: false })?.isDirectory() === true) {
    throw badInput('cannot write: it is a folder. Name a file.', { file });
  }
}

/** Proves that a folder, or the one that it will be made in, can take so many bytes now. */
export function checkRoom(folder: string, bytes = 0): void {
  const SPARE_BYTES = 4096;
  let probe: string | undefined;
  try {
    probe = mkdtempSync(join(nearestExisting(resolve(folder)), STAGING_PREFIX));
    // A file system that compresses would store zeros in no room at all.
    writeFileSync(join(probe, 'probe'), randomBytes(bytes + SPARE_BYTES));
  } catch (error) {
    throw fileError('write', folder, error);
  } finally {
    if (probe !== undefined) rmSync(probe, { recursive: true, force: true });
  }
}

/** `checkFile`, and `checkRoom` beside it. A pipe or a device takes no room. */
export function checkRoomForFile(file: string): void {
  checkFile(file);
  if (statSync(file, { throwIfNoEntry: false })?.isFile() !== false)
    checkRoom(dirname(resolve(file)));
}

/** Completes a `writeFolder` that was killed between two of its files. */
export function finishPendingWrite(folder: string): void {
  const pending = join(folder, PENDING);
  if (!existsSync(pending)) return;
  for (const name of readdirSync(pending)) renameSync(join(pending, name), join(folder, name));
  rmSync(pending, { recursive: true, force: true });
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
    for (const [name, content] of files)
      writeFileSync(join(staged, name), content, { flush: true });
    if (!exists) renameSync(staged, folder);
    else if (files.size === 1)
      for (const name of files.keys()) renameSync(join(staged, name), join(folder, name));
    else {
      finishPendingWrite(folder);
      renameSync(staged, join(folder, PENDING));
      finishPendingWrite(folder);
    }
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}
