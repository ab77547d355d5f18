// Derives plan `full` from the graph: each test is aimed at the faults that those before it miss.
import { Random } from '../../../base/random.js';
import { NodeKind } from '../../../fabric/graph.js';
import { Hindrances } from '../../../pnr/hindrances.js';
import type { Fabulous } from '../fabric/fabulous.js';
import { FaultPlace, faultTableOf } from '../predict/fault-table.js';
import { aimedTest } from './aimed-test.js';
import type { PadTest } from './pad-test.js';
import { proofsOf } from './untestable.js';

const TUNING = {
  /** Configurations woven for each that is kept. */
  tries: 2,
  /** The plan ends after this many rounds of tries that show nothing new. */
  idleRounds: 4,
  /** It has at most this many configurations for each input of the widest MUX. */
  testsPerInput: 4,
  leastLimit: 48,
  /** The whole plan ends at three quarters of that, if it misses no wire and only this share of all faults. */
  negligibleShare: 0.005,
  /** A test's number must fit a byte. */
  mostLoads: 128,
};

/** In place of a test's number. */
export const NOT_SHOWN = -1;

export interface DerivedPlan {
  readonly tests: readonly PadTest[];
  /** For each fault, the first test that shows it. */
  readonly shownBy: Int8Array;
}

/** By default for every testable fault. */
export function derivePlan(
  fabric: Fabulous,
  seed: number,
  wanted?: readonly number[],
  hindrances = new Hindrances(fabric),
): DerivedPlan {
  const { graph } = fabric;
  const proofs = proofsOf(fabric);
  const widest = graph.kind.reduce((most, _, node) => Math.max(most, graph.inputCount(node)), 0);
  // One more load releases the pads.
  const limit =
    Math.min(Math.max(TUNING.leastLimit, TUNING.testsPerInput * widest), TUNING.mostLoads) - 1;
  const random = new Random(seed);
  const shownBy = new Int8Array(proofs.length).fill(NOT_SHOWN);
  const tests: PadTest[] = [];
  let faults = (wanted ?? [...proofs.keys()]).filter((fault) => proofs[fault] === undefined);
  const table = faultTableOf(fabric);
  const isStuckWire = (fault: number): boolean =>
    table.place[fault] === FaultPlace.Output && graph.kind[table.node[fault]] === NodeKind.Wire;
  const isEnough = (): boolean =>
    wanted === undefined &&
    4 * (tests.length + 1) >= 3 * (limit + 1) &&
    faults.length <= TUNING.negligibleShare * proofs.length &&
    !faults.some(isStuckWire);
  for (
    let idle = 0;
    faults.length > 0 && tests.length < limit && !isEnough() && idle < TUNING.idleRounds;
    idle++
  ) {
    const aimed = aimedTest(
      fabric,
      `test-${tests.length + 1}`,
      { faults, hindrances, random },
      TUNING.tries,
    );
    if (aimed === undefined) continue;
    for (const fault of aimed.shown) shownBy[fault] = tests.length;
    tests.push(aimed.test);
    faults = faults.filter((fault) => shownBy[fault] === NOT_SHOWN);
    idle = -1;
  }
  return { tests, shownBy };
}
