// Built circuits, and faults to break them with.
import { join } from 'node:path';
import { Random } from '../src/base/random.js';
import { hasCode } from '../src/base/errors.js';
import { stuckOutput, type Fault, type NodeFault } from '../src/fabric/faults.js';
import { NodeKind } from '../src/fabric/graph.js';
import { finishBuild, openBuild, type Build } from '../src/flow/build-folder.js';
import { build } from '../src/flow/build.js';
import { FaultPool } from '../src/flow/campaign/fault-pool.js';
import { bitstreamDifferences } from '../src/pnr/check.js';
import { usedNodes } from '../src/pnr/implementation.js';
import { recoverImplementation, type RequestedLevel } from '../src/recover/recover.js';
import { circuit, scratch } from './measure.js';

export const PAPER_CIRCUITS = ['C6288', 'cordic', 'ex4p', 'vg2'];

export async function built(file: string, arch = 'ip16'): Promise<Build & { folder: string }> {
  const folder = join(scratch, `${arch}-${file.replace(/\W/g, '-')}`);
  await build({ design: circuit(file), arch, out: folder });
  return { ...openBuild({ build: folder }), folder };
}

export const works = ({ placement, bitstream }: Build, faults: readonly Fault[]): boolean =>
  bitstreamDifferences(placement, bitstream, faults).length === 0;

/** Stuck switch block wires that the design uses. */
export function faultsOnUsedWires(design: Build, count: number, random: Random): NodeFault[] {
  const wires = [...usedNodes(design).keys()].filter(
    (node) => design.placement.fabric.graph.kind[node] === NodeKind.Wire,
  );
  return random
    .shuffle(wires)
    .slice(0, count)
    .map((wire) => stuckOutput(wire, random.bit()));
}

/** Stuck switch block wires anywhere on the chip. */
export function faultsAnywhere({ placement }: Build, count: number, trial: number): NodeFault[] {
  const [pool, random, taken] = [
    new FaultPool(placement.fabric, 'sb'),
    new Random(count, trial),
    new Set<number>(),
  ];
  return Array.from({ length: count }, () => pool.draw(random, taken) ?? []).flat();
}

/** The checked result, or nothing if the level cannot recover. */
export async function recovered(
  design: Build,
  faults: readonly Fault[],
  level: RequestedLevel,
): Promise<Build | undefined> {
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
