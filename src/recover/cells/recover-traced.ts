// Recovery of a design that is known only from its bits. It works on any graph whose cells stand in
// typed sites. Pads and blocks stay where they are.
import { hasCode } from '../../base/errors.js';
import { Random } from '../../base/random.js';
import { Configuration } from '../../fabric/configuration.js';
import { Defects } from '../../fabric/defects.js';
import type { Site } from '../../fabric/fabric.js';
import type { Fault } from '../../fabric/fault-model.js';
import { tilesOfFault } from '../../fabric/faults.js';
import { NodeKind } from '../../fabric/graph.js';
import { WantedLogic, wrongBitstream, type Moves } from '../../fabric/same-logic.js';
import type { Link, TracedDesign } from '../../fabric/traced-design.js';
import { Hindrances, NodeState } from '../../pnr/hindrances.js';
import { RoutingError } from '../../pnr/route.js';
import {
  levelsFor,
  tryLevels,
  type Changes,
  type RecoveryLevel,
  type RecoveryOptions,
} from '../levels.js';
import { chainsOf, type PlacedCell } from './cells.js';
import { withConstantCells } from './constant-cells.js';
import { FixedEnds } from './fixed-ends.js';
import { Legality } from './legality.js';
import { Reach } from './reach.js';
import { SeatedDesign } from './reroute.js';
import { Seating, type Seats } from './seating.js';
import { SiteOrder } from './site-order.js';

const TUNING = {
  /** Seatings that may fail to route, at each level. */
  attempts: 30,
  /** After this many, the lessons so far are forgotten and seats are drawn more freely. */
  attemptsPerRound: 10,
  jitter: 4,
};

export interface TracedRecovery {
  readonly level: RecoveryLevel;
  readonly configuration: Configuration;
  readonly moves: Moves;
  readonly abandonedTiles: readonly number[];
  readonly changes: Changes;
}

/** What a design must keep off. */
export interface Avoidance {
  readonly faults: readonly Fault[];
  readonly abandonedTiles: readonly number[];
}

/** The result has been compared with the design, on a chip with the faults and on one without. */
export async function recoverTraced(
  original: TracedDesign,
  sites: readonly Site[],
  { faults, abandonedTiles }: Avoidance,
  options: RecoveryOptions,
): Promise<TracedRecovery> {
  const { fabric } = original.configuration;
  const levels = levelsFor(options.level, fabric, false);
  const order = new SiteOrder(fabric, sites);
  const fixedEnds = new FixedEnds(original, sites);
  const harmful = fixedEnds.harmful(faults);
  const stranded = fixedEnds.check(
    new Reach(new Hindrances(fabric, harmful), original.roots, order),
  );
  const design = withConstantCells(original, sites, stranded);
  const chains = chainsOf(design, sites, order);
  const lastResort =
    'Place and route the design again without those resources, or replace the chip.';
  const recovery = await tryLevels(options.level, levels, lastResort, async (level) => {
    const faulty = level === 'tile' ? faults.flatMap((fault) => tilesOfFault(fabric, fault)) : [];
    // Only a tile of LUTs is given up whole. Pads and clock buffers would go with any other.
    const holdsLuts = (tile: number): boolean =>
      sites.some((site) => site.tile === tile && fabric.graph.kind[site.nodes[0]] === NodeKind.Lut);
    const abandoned = [...new Set([...abandonedTiles, ...faulty.filter(holdsLuts)])];
    const hindrances = new Hindrances(fabric, harmful, abandoned);
    for (const mux of design.floating) hindrances.state[mux] = NodeState.Blocked;
    const random = new Random(options.seed);
    const legality = new Legality(design, new Reach(hindrances, design.roots, order), order);
    const seating = new Seating(design, chains, sites, order, legality, random);
    const moved = await seatAndRoute(
      seating,
      (seats) => new SeatedDesign(design, seats, hindrances, legality),
      { keepsRoutes: level !== 'cluster', random, progress: options.progress },
    );
    return { level, abandonedTiles: abandoned, ...moved };
  });
  const wanted = new WantedLogic(original.configuration, original.roots);
  for (const present of [faults, []]) {
    const chip = new Configuration(
      fabric,
      recovery.configuration.logicBits,
      new Defects(fabric, present),
    );
    const differences = wanted.differences(chip, recovery.moves);
    if (differences.length > 0) throw wrongBitstream(differences);
  }
  return recovery;
}

interface Trying {
  readonly keepsRoutes: boolean;
  readonly random: Random;
  readonly progress: RecoveryOptions['progress'];
}

async function seatAndRoute(
  seating: Seating,
  seatedAt: (seats: Seats) => SeatedDesign,
  { keepsRoutes, random, progress }: Trying,
): Promise<Pick<TracedRecovery, 'configuration' | 'moves' | 'changes'>> {
  const ruledOut = new Map<PlacedCell, Site[]>();
  for (let attempt = 1; ; attempt++) {
    let seats: Seats | undefined;
    let seated: SeatedDesign | undefined;
    try {
      const round = Math.floor(attempt / TUNING.attemptsPerRound);
      seats = seating.seat({ ruledOut, jitter: TUNING.jitter * round });
      seated = seatedAt(seats);
      const { configuration, moves, netsRerouted } = await seated.route(keepsRoutes, progress);
      return {
        configuration,
        moves,
        changes: { netsRerouted, ...tileChanges(seats), arraysShifted: 0 },
      };
    } catch (error) {
      const isHopeless =
        attempt === TUNING.attempts || (seats === undefined && ruledOut.size === 0);
      if (!hasCode(error, 'does-not-fit', 'unroutable') || isHopeless) throw error;
      const links =
        error instanceof RoutingError
          ? error.connections.flatMap((connection) => seated?.links[connection] ?? [])
          : [];
      const culprit = seats && culpritOf(links, seats, random);
      if (seats !== undefined && culprit === undefined) throw error;
      if (culprit === undefined || attempt % TUNING.attemptsPerRound === 0) ruledOut.clear();
      else ruledOut.set(culprit.cell, [...(ruledOut.get(culprit.cell) ?? []), culprit.site]);
    }
  }
}

/** A cell to move, of those at the ends of links that did not route. Readers and newcomers are likeliest to blame. */
function culpritOf(
  links: readonly Link[],
  seats: Seats,
  random: Random,
): { cell: PlacedCell; site: Site } | undefined {
  const lots = [...seats].flatMap(([cell, site]) => {
    const blame = links.reduce(
      (sum, { source, reader }) =>
        sum + Number(cell.nodes.includes(source)) + 3 * Number(cell.nodes.includes(reader)),
      0,
    );
    return Array.from(
      { length: cell.isAnchored ? 0 : blame * (site === cell.home ? 1 : 3) },
      () => ({ cell, site }),
    );
  });
  return lots.at(random.below(lots.length));
}

function tileChanges(seats: Seats): Pick<Changes, 'clustersMoved' | 'blesMoved'> {
  const changes = { clustersMoved: 0, blesMoved: 0 };
  for (const tile of new Set([...seats.keys()].map(({ home }) => home.tile))) {
    const cluster = [...seats].filter(([{ home }]) => home.tile === tile);
    const left = cluster.filter(([, site]) => site.tile !== tile).length;
    if (left === cluster.length) changes.clustersMoved++;
    else changes.blesMoved += left;
  }
  return changes;
}
