// The stuck outputs and wrong LUT rows of the resources that a build uses.
import { placeFaults, stuckAt, type FaultModel } from '../../../atpg/faults.js';
import { faultName, stuckOutput } from '../../../fabric/faults.js';
import type { StoredBuild } from './parts.js';
import { traceBuild } from './tracer.js';

export interface UsedFaults {
  /** Its sources and sinks are the design's, in the design's order. */
  readonly model: FaultModel;
  /** Both stuck values at the output of each MUX, LUT, flip-flop and input pad in use. */
  readonly stuck: readonly number[];
  /** A wrong entry in each row of each LUT's table, over the pins in use. */
  readonly rows: readonly number[];
  readonly nodeOf: (fault: number) => number;
  /** For one of `stuck`. */
  readonly nameOf: (fault: number) => string;
}

export function usedFaults(build: StoredBuild): UsedFaults {
  const { fabric } = build.placement;
  const tracer = traceBuild(build);
  const nodes = [...tracer.literals.keys()];
  const stuck = [...tracer.literals.values()].flatMap((site) =>
    [0, 1].map((value) => stuckAt(site, value)),
  );
  const lutOfRow = new Int32Array(tracer.rows.length);
  for (const [lut, first] of tracer.firstRows)
    lutOfRow.fill(lut, first, first + tracer.logicOf(lut).table.length);
  return {
    model: placeFaults(tracer.builder.finish(), [...stuck, ...tracer.rows]),
    stuck: stuck.map((_, index) => index),
    rows: tracer.rows.map((_, index) => stuck.length + index),
    nodeOf: (fault) => (fault < stuck.length ? nodes[fault >> 1] : lutOfRow[fault - stuck.length]),
    nameOf: (fault) => faultName(fabric, stuckOutput(nodes[fault >> 1], fault & 1)),
  };
}
