import { Defects } from '../fabric/defects.js';
import type { Fabric } from '../fabric/fabric.js';
import type { Mismatch } from './observe.js';
import { Reading, type Probe } from './paths.js';

/** A supposed set of faults, to hold against what the chip answered. */
export class Hypothesis extends Defects {
  constructor(
    fabric: Fabric,
    readonly mismatches: ReadonlyMap<Probe, Mismatch>,
  ) {
    super(fabric);
  }

  /** Whether the probe could have read what it did. An unknown value could read as anything. */
  explains(probe: Probe): boolean {
    const predicted = probe.test.predict(probe, this);
    const healthy = probe.paths.reduce((sum, { reading }) => sum ^ reading, 0);
    return (
      predicted === Reading.Unknown ||
      predicted === (this.mismatches.get(probe)?.observed ?? healthy)
    );
  }
}
