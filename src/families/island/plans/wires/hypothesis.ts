import { Defects } from '../../../../fabric/defects.js';
import type { Island } from '../../fabric/island.js';
import type { Probe, TestPaths } from './paths.js';

export interface Mismatch {
  readonly expected: number;
  readonly observed: number;
}

/** The tests that ran. Every probe not among `mismatches` read as expected. */
export interface Results {
  readonly fabric: Island;
  readonly tests: readonly TestPaths[];
  readonly mismatches: ReadonlyMap<Probe, Mismatch>;
}

/** A supposed set of faults, to hold against what the chip answered. */
export class Hypothesis extends Defects {
  constructor(readonly results: Results) {
    super(results.fabric);
  }

  explains(probe: Probe): boolean {
    const healthy = probe.test.expectations[probe.sel].words[probe.position];
    return probe.test.couldRead(
      probe,
      this.results.mismatches.get(probe)?.observed ?? healthy,
      this,
    );
  }
}
