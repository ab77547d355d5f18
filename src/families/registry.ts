import * as z from 'zod';
import { builtInOrFile, parseDocument } from '../base/json.js';
import { readText } from '../base/read-file.js';
import type { Fabric } from '../fabric/fabric.js';
import { fabulousFamily } from './fabulous/family.js';
import type { Family } from './family.js';
import { DEFAULT_FABRIC } from './island/fabric/load.js';
import { islandFamily } from './island/family.js';

/** The first is the default. */
const FAMILIES: readonly Family[] = [islandFamily, fabulousFamily];

export function familyOf(fabric: Fabric): Family {
  const family = FAMILIES.find(({ name }) => name === fabric.family);
  if (family === undefined) throw new Error(`family ${fabric.family} is not registered`);
  return family;
}

/** The family that a description names. The default's schema explains anything else. */
export function familyDescribedBy(description: unknown): Family {
  const named = z.object({ family: z.string() }).safeParse(description).data?.family;
  return FAMILIES.find(({ name }) => name === named) ?? FAMILIES[0];
}

export function loadFabric(nameOrFile = DEFAULT_FABRIC): Fabric {
  const file = builtInOrFile(nameOrFile, 'arch', 'fabric');
  const description = parseDocument(readText(file), file);
  return familyDescribedBy(description.data).readFabric(description);
}
