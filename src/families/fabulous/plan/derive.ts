// Derives plan `full` from the graph: each test is aimed at the faults that those before it miss.
import { Random } from '../../../base/random.js';
import { Hindrances } from '../../../pnr/hindrances.js';
import type { Fabulous } from '../fabric/fabulous.js';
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
};

/** In place of a test's number. */
export const NOT_SHOWN = -1;

export interface DerivedPlan {
  readonly tests: readonly PadTest[];
  /** For each fault, the first test that shows it. */
  readonly shownBy: Int16Array;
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
  const limit = Math.max(TUNING.leastLimit, TUNING.testsPerInput * widest);
  const random = new Random(seed);
  const shownBy = new Int16Array(proofs.length).fill(NOT_SHOWN);
  const tests: PadTest[] = [];
  let faults = (wanted ?? [...proofs.keys()]).filter((fault) => proofs[fault] === undefined);
  for (
    let idle = 0;
    faults.length > 0 && tests.length < limit && idle < TUNING.idleRounds;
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
