import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import { badInput } from '../base/errors.js';
import { checkOptions, readJson, toJson } from '../base/json.js';
import { readText } from '../base/read-file.js';
import { listed, printable } from '../base/words.js';
import { checkFolder, finishPendingWrite, writeFolder, type Content } from '../base/write-file.js';
import type { Diagnosis } from '../diagnose/diagnosis.js';
import { fingerprintOf, readArchitecture } from '../fabric/architecture.js';
import {
  decodeBitstream,
  encodeBitstream,
  readBitstream,
  type Bitstream,
} from '../fabric/bitstream.js';
import type { Fabric } from '../fabric/fabric.js';
import { writeFasm } from '../fabric/fasm.js';
import { fabricOf } from '../fabric/load.js';
import { assemble, traceRoutes } from '../pnr/assemble.js';
import { bitstreamDifferences, checkBitstream } from '../pnr/check.js';
import { usedNodes, type Implementation } from '../pnr/implementation.js';
import type { Obstacles } from '../pnr/obstacles.js';
import type { Placement } from '../pnr/placement.js';
import {
  BUILD_FORMAT,
  fromManifest,
  manifestSchema,
  toManifest,
  type Manifest,
} from './manifest.js';
import { pathSchema, type BuildOption } from './options.js';
import { PATTERNS_FILE, readStoredPatterns } from './stored-patterns.js';

const FILES = {
  manifest: 'build.json',
  bits: 'design.bit',
  fasm: 'design.fasm',
  diagnosis: 'diagnosis.json',
};

/** What a build folder says, whether or not its bits compute its design. */
export interface StoredBuild {
  readonly placement: Placement;
  readonly obstacles: Obstacles;
  readonly bitstream: Bitstream;
  /** The text of the file in which `verify` keeps its patterns, once it has run. */
  readonly storedPatterns?: string | undefined;
}

/** An implementation with a bitstream that has been checked against its design. */
export type Build = StoredBuild & Implementation;

/** Makes the bitstream, and checks what a reader of its file would get. */
export function finishBuild({ placement, routes }: Implementation, obstacles: Obstacles): Build {
  const { fabric } = placement;
  const bitstream = decodeBitstream(
    fabric,
    encodeBitstream(fabric, assemble({ placement, routes }, obstacles.shifts)),
    FILES.bits,
  );
  checkBitstream(placement, bitstream, obstacles.faults);
  return { placement, routes, obstacles, bitstream };
}

/** Refuses a folder that cannot take a build, or whose `build.json` belongs to something else. */
export function checkBuildTarget(folder: string): void {
  checkFolder(folder);
  const file = join(folder, FILES.manifest);
  if (existsSync(file) && !readText(file).includes(BUILD_FORMAT)) {
    throw badInput('not written by Reweave, so it will not be replaced. Choose another folder.', {
      file,
    });
  }
}

export function saveBuild(folder: string, build: Build, diagnosis?: Diagnosis): void {
  checkBuildTarget(folder);
  const { fabric } = build.placement;
  const files = new Map<string, Content>([
    [FILES.bits, encodeBitstream(fabric, build.bitstream)],
    [FILES.fasm, writeFasm(fabric, build.bitstream, usedNodes(build))],
    [FILES.manifest, `${JSON.stringify(toManifest(build.placement, build.obstacles))}\n`],
  ]);
  if (diagnosis !== undefined) files.set(FILES.diagnosis, toJson(diagnosis));
  if (build.storedPatterns !== undefined) files.set(PATTERNS_FILE, build.storedPatterns);
  writeFolder(folder, files, [FILES.diagnosis, PATTERNS_FILE]);
}

export function fabricOfBuild(options: BuildOption): Fabric {
  return fabricOf(readManifest(options).architecture);
}

export function readBuild(options: BuildOption): StoredBuild {
  const { placement, obstacles } = fromManifest(
    readManifest(options),
    join(options.build, FILES.manifest),
  );
  return {
    placement,
    obstacles,
    bitstream: readBitstream(placement.fabric, join(options.build, FILES.bits)),
    storedPatterns: readStoredPatterns(options.build),
  };
}

/** Reads a build and checks it, so that a wrong file is never taken for a fault of the chip. */
export function openBuild(options: BuildOption): Build {
  const stored = readBuild(options);
  const differences = bitstreamDifferences(stored.placement, stored.bitstream, []);
  const routes =
    differences.length === 0 ? traceRoutes(stored.placement, stored.bitstream) : undefined;
  if (routes !== undefined) return { ...stored, routes };
  const where = differences.length > 0 ? ` (${printable(listed(differences, 3))})` : '';
  const problem = `does not hold the design in ${FILES.manifest}${where}.`;
  throw badInput(`${problem} Keep the files of a build together, or build the design again.`, {
    file: join(options.build, FILES.bits),
  });
}

function readManifest(options: BuildOption): Manifest {
  const { build, arch } = checkOptions(
    options,
    z.object({ build: pathSchema, arch: pathSchema.optional() }),
  );
  finishPendingWrite(build);
  const file = join(build, FILES.manifest);
  if (!existsSync(file)) {
    const isFolder = existsSync(build) && statSync(build).isDirectory();
    const problem = isFolder
      ? `not a build folder: it has no ${FILES.manifest}`
      : 'no such build folder';
    throw badInput(`${problem}. Name a folder that "reweave build" wrote.`, { file: build });
  }
  const manifest = readJson(file, manifestSchema);
  const wanted = arch === undefined ? manifest.architecture : readArchitecture(arch);
  if (fingerprintOf(wanted) !== fingerprintOf(manifest.architecture)) {
    const [ours, theirs] = [manifest.architecture, wanted].map(
      (each) => `${each.name}, fingerprint ${fingerprintOf(each)}`,
    );
    throw badInput(
      `the bitstream is for another fabric (${ours}) than the one asked for (${theirs}). Build the design for that one.`,
      { file: build },
    );
  }
  // The same bits suit every chip of one fingerprint, whatever its codes and bit order.
  return { ...manifest, architecture: { ...manifest.architecture, chip: wanted.chip } };
}
