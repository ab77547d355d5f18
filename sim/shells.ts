import type { Fabric } from '../src/fabric/fabric.js';
import type { Fault } from '../src/fabric/fault-model.js';
import { isFabulous } from '../src/families/fabulous/fabric/fabulous.js';
import { isIsland } from '../src/families/island/fabric/island.js';
import type { ChipPort } from '../src/link/port.js';
import { SimulatedRig } from './fabulous/port.js';
import { SimulatedChip } from './island/chip.js';
import type { Unlisted } from './unlisted.js';

/** A simulated chip of any family. `seed` decides what unknown values read as. */
export function simulate(
  fabric: Fabric,
  faults: readonly Fault[],
  seed: number,
  serial?: string,
  unlisted: readonly Unlisted[] = [],
): ChipPort {
  if (isIsland(fabric)) return new SimulatedChip(fabric, faults, seed, serial, unlisted);
  if (isFabulous(fabric)) return new SimulatedRig(fabric, faults, seed, serial, unlisted);
  throw new Error(`family ${fabric.family} has no simulator`);
}
