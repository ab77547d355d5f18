import { readArchitecture, type Architecture } from './architecture.js';
import { buildIsland } from './builder.js';
import type { Island } from './island.js';

export const DEFAULT_FABRIC = 'ip16';

// A job names its fabric several times over, and a large one is costly both to build and to keep.
let latest: { key: string; fabric: Island } | undefined;

export function islandOf(architecture: Architecture): Island {
  const key = JSON.stringify(architecture);
  if (latest?.key !== key) latest = { key, fabric: buildIsland(architecture) };
  return latest.fabric;
}

export function loadIsland(nameOrFile = DEFAULT_FABRIC): Island {
  return islandOf(readArchitecture(nameOrFile));
}
