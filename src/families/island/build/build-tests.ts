import { generateDynamically } from '../../../atpg/dynamic.js';
import { missedBy } from '../../../atpg/simulator.js';
import { generateTests } from '../../../atpg/test-set.js';
import { BUDGETS, type Budget } from '../../../atpg/tuning.js';
import { Workbench } from '../../../atpg/workbench.js';
import type { Bits } from '../../../base/bits.js';
import type { Progress } from '../../../base/progress.js';
import { DEFAULT_SEED } from '../../../base/random.js';
import type { VerifyCoverage } from '../../build.js';
import type { BuildParts } from './parts.js';
import { idlePadsOf } from './side-faults.js';
import { sideTestsFor, type SideTests } from './side-tests.js';
import { decodePatterns, encodePatterns } from './stored-patterns.js';
import { usedFaults } from './used-faults.js';

/** Proofs get all the time they need, but a repair should not wait for the last few patterns to go. */
const STUCK_BUDGET: Budget = {
  ...BUDGETS.normal,
  repackingWork: 5e6,
  moving: { work: 5e6, workPerFault: 0, idleRounds: 1 },
};
/** The LUT rows that come cheaply. The rest are left to the side tests. */
const ROW_BUDGET = { mostPatterns: 128, mostWork: 15e6, packingWork: 40_000, satConflicts: 0 };

export interface BuildTests {
  /** For stuck outputs. Recordings hold them, so the same build must always give the same ones. */
  readonly patterns: readonly Bits[];
  /** Of those alone. */
  readonly coverage: VerifyCoverage;
  readonly side: SideTests;
  /** How many patterns of either kind the build did not bring along. */
  readonly generated: number;
  /** What the build folder should keep. */
  readonly storedPatterns: string;
}

/** The build's stored patterns, and new ones for whatever those miss on its present routes. */
export async function testsFor(build: BuildParts, progress?: Progress): Promise<BuildTests> {
  const { netlist } = build.placement.design;
  const { model, stuck, rows, nameOf } = usedFaults(build);
  // The patterns belong to the build, so they do not depend on the seed of the run that makes them.
  const bench = new Workbench(model, DEFAULT_SEED, progress);
  const { simulator } = bench;
  const { patterns: stored, sidePatterns } = decodePatterns(
    netlist,
    idlePadsOf(build).length,
    build.storedPatterns,
  );
  const added = await generateTests(bench, missedBy(simulator, stored, stuck), {
    budget: STUCK_BUDGET,
  });
  let patterns = [...stored, ...added.patterns];
  let missedRows = missedBy(simulator, patterns, rows);
  if (stored.length === 0) {
    const more = await generateDynamically(bench, bench.random.shuffle(missedRows), ROW_BUDGET);
    patterns = [...patterns, ...more.patterns];
    missedRows = missedBy(simulator, more.patterns, missedRows);
  }
  const aborted = missedBy(simulator, patterns, added.undetected);
  const side = await sideTestsFor(build, patterns, sidePatterns, progress);
  return {
    patterns,
    side,
    generated: patterns.length - stored.length + side.patterns.length - sidePatterns.length,
    coverage: {
      resources: stuck.length / 2,
      faults: stuck.length,
      detected: stuck.length - added.redundant.length - aborted.length,
      redundant: added.redundant.length,
      aborted: aborted.length,
      abortedFaults: aborted.map(nameOf),
      lutRows: rows.length,
      lutRowsDetected: rows.length - missedRows.length,
    },
    storedPatterns: encodePatterns(netlist, { patterns, sidePatterns: side.patterns }),
  };
}
