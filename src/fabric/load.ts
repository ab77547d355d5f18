import { readArchitecture, type Architecture } from './architecture.js';
import type { Fabric } from './fabric.js';
import { buildIsland } from './island.js';

const DEFAULT_FABRIC = 'ip16';

// A job names its fabric several times over, and a large one is costly both to build and to keep.
let latest: { key: string; fabric: Fabric } | undefined;

export function fabricOf(architecture: Architecture): Fabric {
  const key = JSON.stringify(architecture);
  if (latest?.key !== key) latest = { key, fabric: buildIsland(architecture) };
  return latest.fabric;
}

export function loadFabric(nameOrFile = DEFAULT_FABRIC): Fabric {
  return fabricOf(readArchitecture(nameOrFile));
}
