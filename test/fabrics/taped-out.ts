import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Fabulous } from '../../src/families/fabulous/fabric/fabulous.js';
import { loadFabric } from '../../src/families/registry.js';
import { importFabric } from '../../src/index.js';
import { scratch } from '../support/files.js';
import { isAvailable } from '../support/tools.js';

const root = process.env.REWEAVE_FABRICS ?? '';
const CHIPS = { 'tt-gf0p3': 'tiny-tapeout', gf180: 'gf180mcu', mpw5: 'stock' };
export type FabricName = keyof typeof CHIPS;

export const canRun = isAvailable('the folder REWEAVE_FABRICS', existsSync(root));

const imported = new Map<FabricName, ReturnType<typeof importOnce>>();

function importOnce(name: FabricName) {
  const folder = resolve(root, name);
  const arch = scratch('chip.json');
  const result = importFabric({ folder, chip: CHIPS[name], out: arch });
  const design = (file: string) => resolve(folder, 'designs', file);
  return { folder, arch, result, design, fabric: loadFabric(arch) as Fabulous };
}

export function tapedOut(name: FabricName) {
  if (!imported.has(name)) imported.set(name, importOnce(name));
  return imported.get(name)!;
}
