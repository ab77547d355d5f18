import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isFabulous } from '../../src/families/fabulous/fabric/fabulous.js';
import { loadFabric } from '../../src/families/registry.js';
import { build, importFabric } from '../../src/index.js';
import { writeSmallFabric, type SmallFabricOptions } from './fabulous-fabric.js';
import { scratch } from './files.js';

/** A FABulous project, imported. */
export function importedChip(folder: string, chip: string) {
  const arch = scratch('fabric.json');
  importFabric({ folder, chip, out: arch });
  const fabric = loadFabric(arch);
  if (!isFabulous(fabric)) throw new Error(`${folder} is no FABulous fabric`);

  /** One of its designs, and a fault on a routing MUX that the design needs. */
  async function built(design: string) {
    const out = scratch(design);
    await build({ design: join(folder, 'designs', `${design}.fasm`), arch, out });
    const fasm = readFileSync(join(out, 'design.fasm'), 'utf8');
    const [, tile, wire] = /^(X\d+Y\d+)\.L[A-H]_O\.(\w+)/m.exec(fasm)!;
    return { out, bytes: readFileSync(join(out, 'design.bin')), fault: `${tile}.${wire}:sa1` };
  }
  return { arch, fabric, built };
}

export function smallChip(options?: SmallFabricOptions) {
  const folder = scratch('small');
  writeSmallFabric(folder, options);
  return importedChip(folder, 'tiny-tapeout');
}
