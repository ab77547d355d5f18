// Finds a fabric's model files. Projects keep them in different places, and often keep copies.

import { createHash } from 'node:crypto';
import { type Dirent, readdirSync, realpathSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { badInput, fileError } from '../../../base/errors.js';
import { LIMITS } from '../../../base/limits.js';
import { readBytes } from '../../../base/read-file.js';
import { grouped, listed, printable } from '../../../base/words.js';
import { compareNames } from './names.js';

const PIPS = 'pips.txt';
const BELS = 'bel.v2.txt';
const OLD_BELS = 'bel.txt';
const SPEC_PICKLE = 'bitStreamSpec.bin';
const SPEC_CSV = 'bitStreamSpec.csv';
export const PIN_FILE = 'constraints.pcf';
const WANTED = [PIPS, BELS, OLD_BELS, SPEC_PICKLE, SPEC_CSV, PIN_FILE];

const SKIPPED_FOLDERS = ['.git', 'node_modules'];
/** FABulous writes into one of these, and the spec may lie in it or beside it. */
const OUTPUT_FOLDERS = ['.FABulous', 'npnroutput'];
export const FOLDERS_ABOVE = 5;

export interface ModelFiles {
  readonly pips: string;
  readonly bels: string;
  readonly spec: string;
  readonly isSpecPickled: boolean;
  /** The pin files that lie nearest to the model, if any. */
  readonly pinFiles: readonly string[];
}

export function findModelFiles(folder: string): ModelFiles {
  const found = wantedFilesUnder(folder);
  const byName = new Map(
    WANTED.map((name) => [name, found.filter((file) => basename(file) === name)]),
  );
  const named = (...names: string[]): string[] => names.flatMap((name) => byName.get(name) ?? []);
  const missing = (what: string): Error => {
    const remedy = `Name a folder that holds ${PIPS}, ${BELS} and the bitstream spec`;
    return badInput(`no ${what} is under this folder. ${remedy}.`, { file: folder });
  };

  const copies = named(PIPS);
  if (copies.length === 0) throw missing(PIPS);
  const pips = onlyOne(copies, folder);
  // Two fabrics can have the same pips, so the files near every copy must agree too.
  const nearCopies = (choose: (copy: string) => string[]): string[] => [
    ...new Set(copies.flatMap(choose)),
  ];

  const belFiles = nearCopies((copy) => nearest(named(BELS), dirname(copy)));
  if (belFiles.length === 0) {
    const old = named(OLD_BELS).at(0);
    if (old === undefined) throw missing(BELS);
    const cause = 'only this older file is here, and it gives no port directions';
    throw badInput(`${cause}. Let a newer FABulous write ${BELS}.`, { file: old });
  }
  const bels = onlyOne(belFiles, folder);

  const specs = nearCopies((copy) => nearest(named(SPEC_PICKLE, SPEC_CSV), projectOf(copy)));
  if (specs.length === 0) throw missing(`${SPEC_PICKLE} or ${SPEC_CSV}`);
  // Only the pickle can give the framing.
  const pickles = specs.filter((file) => basename(file) === SPEC_PICKLE);
  const isSpecPickled = pickles.length > 0;
  const ofOneFormat = isSpecPickled ? pickles : specs;
  const spec = onlyOne(
    nearCopies((copy) => nearest(ofOneFormat, dirname(copy))),
    folder,
  );

  const under = nearCopies((copy) => pinFilesFor(projectOf(copy), named(PIN_FILE)));
  const pinFiles = under.length > 0 ? under : pinFileAbove(folder);
  return { pips, bels, spec, isSpecPickled, pinFiles };
}

/** Shallow files come first. A folder is read once, however many links lead to it. */
function wantedFilesUnder(root: string): string[] {
  const found: string[] = [];
  const visited = new Set<string>();
  const folders = [root];
  let entryCount = 0;
  for (const folder of folders) {
    for (const entry of entriesOf(folder, visited, folder === root)) {
      if (++entryCount > LIMITS.searchedFiles) {
        const limit = `${grouped(LIMITS.searchedFiles)} files`;
        const remedy = "Name the fabric's own folder.";
        throw badInput(`it holds more than the limit of ${limit}. ${remedy}`, { file: root });
      }
      const path = join(folder, entry.name);
      const kind = entry.isSymbolicLink() ? statOf(path) : entry;
      if (kind?.isDirectory() && !SKIPPED_FOLDERS.includes(entry.name)) folders.push(path);
      else if (kind?.isFile() && WANTED.includes(entry.name)) found.push(path);
    }
  }
  return found;
}

function entriesOf(folder: string, visited: Set<string>, isRoot: boolean): Dirent[] {
  if (isRoot && statOf(folder)?.isFile())
    throw badInput("it is a file. Name the folder of the fabric's project.", { file: folder });
  try {
    const real = realpathSync(folder);
    if (visited.has(real)) return [];
    visited.add(real);
    const entries = readdirSync(folder, { withFileTypes: true });
    return entries.sort((left, right) => compareNames(left.name, right.name));
  } catch (error) {
    if (isRoot) throw fileError('read', folder, error);
    // A folder that is closed to the user cannot hold the files that they mean.
    return [];
  }
}

/** Nothing for a broken link, or for one that leads to itself. */
function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

function projectOf(pips: string): string {
  const folder = dirname(resolve(pips));
  return OUTPUT_FOLDERS.includes(basename(folder)) ? dirname(folder) : folder;
}

/** The files whose paths share the most folders with `folder`. */
function nearest(files: readonly string[], folder: string): string[] {
  const parts = resolve(folder).split(sep);
  const shared = files.map((file) => {
    const own = dirname(resolve(file)).split(sep);
    const parting = parts.findIndex((part, depth) => part !== own[depth]);
    return parting < 0 ? parts.length : parting;
  });
  const most = shared.reduce((left, right) => Math.max(left, right), 0);
  return files.filter((_, index) => shared[index] === most);
}

/** The first of some files, if the others are copies of it. */
function onlyOne(files: readonly string[], folder: string): string {
  if (files.length === 1) return files[0];
  const distinct = new Map<string, string>();
  for (const file of files) {
    const content = readBytes(file).toString('latin1').replaceAll('\r\n', '\n');
    const digest = createHash('sha256').update(content).digest('hex');
    if (!distinct.has(digest)) distinct.set(digest, printable(file));
  }
  if (distinct.size === 1) return files[0];
  const cause = `it holds ${distinct.size} different fabrics: ${listed([...distinct.values()])}`;
  throw badInput(`${cause}. Name a folder that holds only one.`, { file: folder });
}

/** A pin file in the project or above it is the chip's; one in a side folder may be a design's. */
function pinFilesFor(project: string, files: readonly string[]): string[] {
  const above = files.filter((file) => (project + sep).startsWith(dirname(resolve(file)) + sep));
  return nearest(above.length > 0 ? above : files, project);
}

function pinFileAbove(folder: string): string[] {
  let above = resolve(folder);
  for (let step = 0; step < FOLDERS_ABOVE; step++) {
    above = dirname(above);
    const file = join(above, PIN_FILE);
    if (statOf(file)?.isFile()) return [file];
  }
  return [];
}
