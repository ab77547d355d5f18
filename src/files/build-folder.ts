import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import { badInput } from '../base/errors.js';
import { checkOptions, parseDocument, toJson, type JsonDocument } from '../base/json.js';
import { readText } from '../base/read-file.js';
import { checkFolder, finishPendingWrite, writeFolder } from '../base/write-file.js';
import type { Diagnosis } from '../diagnose/diagnosis.js';
import type { Fabric } from '../fabric/fabric.js';
import { BUILD_FORMAT, MANIFEST_FILE, type Build, type UncheckedBuild } from '../families/build.js';
import type { Family } from '../families/family.js';
import { IslandBuild } from '../families/island/build/island-build.js';
import { PATTERNS_FILE } from '../families/island/build/stored-patterns.js';
import { familyDescribedBy, loadFabric } from '../families/registry.js';
import { pathSchema, type BuildOption } from './options.js';

const DIAGNOSIS_FILE = 'diagnosis.json';
const PIN_FILE = 'design.pcf';
const PIN_HEADING =
  '# The pads of this build. Give this file to "reweave build --pins" to keep them.\n';

/** Refuses a folder that cannot take a build, or whose `build.json` belongs to something else. */
export function checkBuildTarget(folder: string): void {
  checkFolder(folder);
  const file = join(folder, MANIFEST_FILE);
  if (existsSync(file) && !readText(file).includes(BUILD_FORMAT)) {
    throw badInput('not written by Reweave, so it will not be replaced. Choose another folder.', {
      file,
    });
  }
}

export function saveBuild(folder: string, build: Build, diagnosis?: Diagnosis): void {
  checkBuildTarget(folder);
  const files = build.files();
  const pinFile = join(folder, PIN_FILE);
  // A pin file of the user's own may lie in the folder.
  if (!existsSync(pinFile) || readText(pinFile).startsWith(PIN_HEADING)) {
    const lines = build.ports().map(({ port, pad }) => `set_io ${port} ${pad}\n`);
    files.set(PIN_FILE, PIN_HEADING + lines.join(''));
  }
  if (diagnosis !== undefined) files.set(DIAGNOSIS_FILE, toJson(diagnosis));
  if (build.storedPatterns !== undefined) files.set(PATTERNS_FILE, build.storedPatterns);
  writeFolder(folder, files, [DIAGNOSIS_FILE, PATTERNS_FILE]);
}

/** About what its folder takes. */
export function bytesOfBuild(build: Build): number {
  const contents = [...build.files().values(), build.storedPatterns ?? ''];
  return contents.reduce((sum, { length }) => sum + length, 0);
}

export function fabricOfBuild(options: BuildOption): Fabric {
  const { family, manifest, wanted } = readManifest(options);
  return suiting(family.fabricOfBuild(manifest, wanted), wanted, options.build);
}

export function readBuild(options: BuildOption): UncheckedBuild {
  const { family, manifest, wanted } = readManifest(options);
  if (wanted !== undefined) suiting(family.fabricOfBuild(manifest, wanted), wanted, options.build);
  return family.readBuild(manifest, wanted);
}

export function openBuild(options: BuildOption): Build {
  return readBuild(options).check();
}

/** For the jobs that draw or take apart an island's build. */
export function openIslandBuild(options: BuildOption): IslandBuild {
  const build = openBuild(options);
  if (build instanceof IslandBuild) return build;
  throw badInput('not a build for an island fabric.', { file: options.build });
}

function readManifest(options: BuildOption): {
  family: Family;
  manifest: JsonDocument;
  wanted?: Fabric;
} {
  const { build, arch } = checkOptions(
    options,
    z.object({ build: pathSchema, arch: pathSchema.optional() }),
  );
  finishPendingWrite(build);
  const file = join(build, MANIFEST_FILE);
  if (!existsSync(file)) {
    const isFolder = existsSync(build) && statSync(build).isDirectory();
    const problem = isFolder
      ? `not a build folder: it has no ${MANIFEST_FILE}`
      : 'no such build folder';
    throw badInput(`${problem}. Name a folder that "reweave build" wrote.`, { file: build });
  }
  const manifest = parseDocument(readText(file), file);
  const description = z.object({ architecture: z.unknown() }).safeParse(manifest.data)
    .data?.architecture;
  const wanted = arch === undefined ? undefined : loadFabric(arch);
  return { family: familyDescribedBy(description), manifest, wanted };
}

function suiting(fabric: Fabric, wanted: Fabric | undefined, folder: string): Fabric {
  if (wanted === undefined || wanted.fingerprint === fabric.fingerprint) return fabric;
  const [ours, theirs] = [fabric, wanted].map(
    (each) => `${each.name}, fingerprint ${each.fingerprint}`,
  );
  throw badInput(
    `the bitstream is for another fabric (${ours}) than the one asked for (${theirs}). Build the design for that one.`,
    { file: folder },
  );
}
