// Built circuits, and faults to break them with.
import { join } from 'node:path';
import { hasCode } from '../src/base/errors.js';
import { Random } from '../src/base/random.js';
import type { Fault, NodeFault } from '../src/fabric/fault-model.js';
import { stuckOutput } from '../src/fabric/faults.js';
import { NodeKind } from '../src/fabric/graph.js';
import { finishBuild, type IslandBuild } from '../src/families/island/build/island-build.js';
import { bitstreamDifferences } from '../src/families/island/pnr/check.js';
import { usedNodes } from '../src/families/island/pnr/implementation.js';
import { recoverImplementation } from '../src/families/island/recover/recover.js';
import { openIslandBuild } from '../src/files/build-folder.js';
import { build } from '../src/jobs/build.js';
import { FaultPool } from '../src/jobs/campaign/fault-pool.js';
import type { RequestedLevel } from '../src/recover/levels.js';
import { circuit, scratch } from './measure.js';

export const PAPER_CIRCUITS = ['C6288', 'cordic', 'ex4p', 'vg2'];

export async function built(
  file: string,
  arch = 'ip16',
): Promise<IslandBuild & { folder: string }> {
  const folder = join(scratch, `${arch}-${file.replace(/\W/g, '-')}`);
  await build({ design: circuit(file), arch, out: folder });
  return Object.assign(openIslandBuild({ build: folder }), { folder });
}

export const works = ({ placement, bitstream }: IslandBuild, faults: readonly Fault[]): boolean =>
  bitstreamDifferences(placement, bitstream, faults).length === 0;

/** Stuck switch block wires that the design uses. */
export function faultsOnUsedWires(design: IslandBuild, count: number, random: Random): NodeFault[] {
  const wires = [...usedNodes(design).keys()].filter(
    (node) => design.placement.fabric.graph.kind[node] === NodeKind.Wire,
  );
  return random
    .shuffle(wires)
    .slice(0, count)
    .map((wire) => stuckOutput(wire, random.bit()));
}

/** Stuck switch block wires anywhere on the chip. */
export function faultsAnywhere(
  { placement }: IslandBuild,
  count: number,
  trial: number,
): NodeFault[] {
  const pool = new FaultPool(placement.fabric, 'sb');
  const random = new Random(count, trial);
  const taken = new Set<number>();
  return Array.from({ length: count }, () => pool.draw(random, taken) ?? []).flat();
}

/** The checked result, or nothing if the level cannot recover. */
export async function recovered(
  design: IslandBuild,
  faults: readonly Fault[],
  level: RequestedLevel,
): Promise<IslandBuild | undefined> {
  try {
    const { implementation, obstacles } = await recoverImplementation(design, faults, {
      level,
      seed: 1,
    });
    return finishBuild(implementation, obstacles);
  } catch (error) {
    if (hasCode(error, 'unrecoverable')) return undefined;
    throw error;
  }
}
