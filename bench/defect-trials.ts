// Trials with defects that no list has, with many faults and with broken chains.
import { drawUnlisted, nodesOfUnlisted, unlistedName, victimsOf } from '../sim/unlisted.js';
import { Random } from '../src/base/random.js';
import type { Fabric } from '../src/fabric/fabric.js';
import { faultName, faultsOfNode } from '../src/fabric/faults.js';
import { tilesWithPads } from '../src/fabric/graph.js';
import { nodeName } from '../src/fabric/names.js';
import type { IslandBuild } from '../src/families/island/build/island-build.js';
import { storingTiles } from '../src/families/island/fabric/chain-cuts.js';
import type { Island } from '../src/families/island/fabric/island.js';
import { diagnose, repair, simulateChip } from '../src/index.js';

/** A design under trial, and a judge of it that owes nothing to `verify`'s own patterns. */
export interface Subject {
  readonly folder: string;
  readonly fabric: Fabric;
  readonly used: ReadonlySet<number>;
  /** Whether the build in a folder gives the design's outputs, on a chip with these defects. */
  computesRightly(folder: string, inject: readonly string[]): Promise<boolean>;
}

/** Each spoils the design by itself. They lie on its resources, but for those next to its pads. */
export async function harmfulUnlisted(
  subject: Subject,
  count: number,
  random: Random,
  isWanted: (kind: string) => boolean = () => true,
): Promise<string[]> {
  const { fabric, used, folder } = subject;
  const padTiles = tilesWithPads(fabric.graph);
  const taken = new Set<number>();
  const names: string[] = [];
  while (names.length < count) {
    const defect = drawUnlisted(fabric, random, new Set(taken));
    if (defect === undefined || !isWanted(defect.kind)) continue;
    if (padTiles.has(fabric.graph.tile[defect.node])) continue;
    if (!victimsOf(defect).some((node) => used.has(node))) continue;
    const name = unlistedName(fabric, defect);
    if (await subject.computesRightly(folder, [name])) continue;
    names.push(name);
    for (const node of nodesOfUnlisted(defect)) taken.add(node);
  }
  return names;
}

export interface RepairOutcome {
  readonly outcome: 'running' | 'down' | 'wrong';
  readonly reason: string | undefined;
}

export async function repairOutcome(
  subject: Subject,
  inject: readonly string[],
  out: string,
  seed: number,
): Promise<RepairOutcome> {
  const port = simulateChip({ build: subject.folder, inject, seed });
  const { reason } = await repair({ build: subject.folder, port, out, drivePads: true });
  if (reason !== undefined) return { outcome: 'down', reason };
  return { outcome: (await subject.computesRightly(out, inject)) ? 'running' : 'wrong', reason };
}

/** Three faults of any class on each of some LUTs in use, or on their crossbars. */
export function faultsInLuts({ placement }: IslandBuild, luts: number, random: Random): string[] {
  const { fabric, design } = placement;
  const elements = random.shuffle([...design.elements.keys()]).slice(0, luts);
  return elements.flatMap((element) => {
    const { lut } = placement.bleOf(element);
    const faults = [lut, ...fabric.graph.inputsOf(lut)].flatMap((node) =>
      faultsOfNode(fabric, node),
    );
    const bySite = new Map(
      random.shuffle(faults).map((fault) => [faultName(fabric, fault).slice(0, -1), fault]),
    );
    return [...bySite.values()].slice(0, 3).map((fault) => faultName(fabric, fault));
  });
}

/** A break of the tile chain in odd trials, and of the scan chain in even ones. */
export async function chainTrial(
  fabric: Island,
  arch: string,
  trial: number,
): Promise<{ name: string; outcome: 'exact' | 'located' | 'not located' | 'wrong' }> {
  const random = new Random(trial);
  const pick = (items: ArrayLike<number>): number => items[random.below(items.length)];
  const name =
    trial % 2 === 1
      ? `${fabric.tiles[pick(storingTiles(fabric))].name}:chain-sa${random.bit()}`
      : `${nodeName(fabric, pick(fabric.scanChain))}:scan-sa${random.bit()}`;
  const port = simulateChip({ arch, inject: [name], seed: trial });
  const { verdict, faults } = await diagnose({ arch, port });
  if (verdict === 'inconclusive') return { name, outcome: 'not located' };
  const [entry] = faults;
  if (faults.length !== 1 || ![...entry.candidates, ...entry.alsoConsistent].includes(name))
    return { name, outcome: 'wrong' };
  if (entry.candidates.join() === name) return { name, outcome: 'exact' };
  const isLocated = entry.candidates.includes(name) && entry.tiles.length <= 2;
  return { name, outcome: isLocated ? 'located' : 'not located' };
}
