import { hasCode, ReweaveError } from '../../../base/errors.js';
import type { Progress } from '../../../base/progress.js';
import { Random } from '../../../base/random.js';
import { counted, grouped } from '../../../base/words.js';
import { usedInputs, type Netlist } from '../../../netlist/netlist.js';
import type { Design } from '../../../pnr/design.js';
import { pack } from '../../../pnr/pack.js';
import type { StageSeconds } from '../../build.js';
import { Stopwatch } from '../../stopwatch.js';
import type { Island } from '../fabric/island.js';
import type { Implementation } from './implementation.js';
import { lookaheadOf } from './lookahead.js';
import { Damage, type Obstacles } from './obstacles.js';
import { place, PLACERS, THOROUGH, type Placer } from './place.js';
import type { Placement } from './placement.js';
import { route } from './route.js';
import { Sites, type FixedPads } from './sites.js';

/** A placement that does not route is often just unlucky, and a small one is cheap to redo. */
const placementAttempts = (clusters: number): number => (clusters > 32 ? 2 : 10);
const SMALLER = 'Use a smaller design or a larger fabric.';

export interface ImplementOptions {
  readonly seed: number;
  /** The annealer by default. */
  readonly placer?: Placer | undefined;
  /** Every port stays on the pad that this placement gives it. */
  readonly keepPadsOf?: Placement;
  /** Otherwise, these ports stand on these pads, which the caller has checked. */
  readonly fixedPads?: FixedPads | undefined;
  readonly progress?: Progress | undefined;
}

/** Packs, places and routes a design around the obstacles. */
export async function implement(
  design: Design,
  obstacles: Obstacles,
  options: ImplementOptions,
): Promise<Implementation & { seconds: StageSeconds }> {
  const { fabric } = obstacles;
  const { keepPadsOf, progress } = options;
  const fixedPads = keepPadsOf === undefined ? options.fixedPads : padsOf(keepPadsOf);
  const stopwatch = new Stopwatch();

  checkPads(fabric, design.netlist);
  const capacity = obstacles.usableLogicBlocks();
  const fewest = Math.ceil(design.elements.length / fabric.architecture.clusterSize);
  if (fewest > capacity) throw tooFewBlocks(design, `at least ${grouped(fewest)}`, obstacles);
  // A damaged logic block may not take a full cluster, so the packer aims at the sound ones.
  const sound = fabric.logicBlocks.filter(
    ({ tile }) => obstacles.damaged[tile] === Damage.None,
  ).length;
  const clusters = await stopwatch.time('pack', () => pack(fabric, design, sound));
  if (clusters.length > capacity) throw tooFewBlocks(design, grouped(clusters.length), obstacles);

  // The router needs this table whatever the placer, so its time counts there.
  await stopwatch.time('route', () => lookaheadOf(fabric));
  for (let attempt = 1; ; attempt++) {
    const random = new Random(options.seed, attempt);
    const placement = await stopwatch.time('place', () => {
      const sites = new Sites(design, clusters, obstacles);
      if (fixedPads !== undefined) sites.fixPads(fixedPads);
      return place(
        sites,
        attempt === 1 ? (options.placer ?? PLACERS.anneal) : THOROUGH,
        random,
        progress,
      );
    });
    try {
      return {
        placement,
        routes: await stopwatch.time('route', () => route(placement, obstacles, { progress })),
        seconds: stopwatch.seconds,
      };
    } catch (error) {
      if (!hasCode(error, 'unroutable') || attempt === placementAttempts(clusters.length))
        throw error;
    }
  }
}

function padsOf({ design, sites }: Placement): FixedPads {
  return new Map([...sites.entries()].slice(design.firstInput));
}

export function checkPads({ pads, architecture }: Island, netlist: Netlist): void {
  const needed = usedInputs(netlist).length + netlist.outputs.length;
  if (needed <= pads.length) return;
  const ports = netlist.inputs.length + netlist.outputs.length;
  const spared =
    ports > needed
      ? ` (of its ${grouped(ports)} ports, the clock and unused inputs take none)`
      : '';
  const cause = `the design needs ${counted(needed, 'pad')}${spared}, and ${architecture.name} has ${grouped(pads.length)}.`;
  throw new ReweaveError('does-not-fit', cause, SMALLER);
}

function tooFewBlocks(design: Design, needed: string, obstacles: Obstacles): ReweaveError {
  const { architecture, logicBlocks } = obstacles.fabric;
  const usable = obstacles.usableLogicBlocks();
  const has = `${architecture.name} has ${grouped(logicBlocks.length)}${usable < logicBlocks.length ? `, of which ${grouped(usable)} work` : ''}`;
  const cause = `the design needs ${needed} logic blocks for its ${counted(design.elements.length, 'LUT')}, and ${has}.`;
  return new ReweaveError('does-not-fit', cause, SMALLER);
}
