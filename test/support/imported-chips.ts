// Imported FABulous fabrics and adopted designs, as the tests of recovery, export and reports need them.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { FabulousBuild } from '../../src/families/fabulous/build/fabulous-build.js';
import type { Fabulous } from '../../src/families/fabulous/fabric/fabulous.js';
import { loadFabric } from '../../src/families/registry.js';
import { openBuild } from '../../src/files/build-folder.js';
import { build, importFabric } from '../../src/index.js';
import { writeSmallFabric } from './fabulous-fabric.js';
import { scratch } from './files.js';
import { isAvailable } from './tools.js';

export function imported(folder: string, chip = 'tiny-tapeout') {
  const arch = scratch('chip.json');
  const { warnings } = importFabric({ folder, chip, out: arch });
  return { folder, arch, warnings, fabric: loadFabric(arch) as Fabulous };
}

/** `edit` may change the model files before they are read. */
export function smallChip(edit?: (folder: string) => void, chip?: string) {
  const folder = scratch('small');
  writeSmallFabric(folder);
  edit?.(folder);
  return imported(folder, chip);
}

export const openFabulousBuild = (folder: string) => openBuild({ build: folder }) as FabulousBuild;

export async function adopted(arch: string, design: string, pins?: string) {
  const out = scratch('built');
  await build({ arch, design, pins, out });
  return out;
}

const TAPED_OUT = process.env.REWEAVE_FABRICS ?? '';

export const hasTapedOutFabrics = () =>
  isAvailable('the folder REWEAVE_FABRICS', existsSync(TAPED_OUT));

export const tapedOut = (name: string, chip: string) => imported(join(TAPED_OUT, name), chip);
