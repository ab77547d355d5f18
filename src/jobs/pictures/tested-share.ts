import { hasCode } from '../../base/errors.js';
import { coverageByClass } from '../../diagnose/coverage.js';
import { DESIGN_PLAN, type Diagnosis } from '../../diagnose/diagnosis.js';
import type { Fabric } from '../../fabric/fabric.js';
import { faultSpaceOf } from '../../fabric/fault-space.js';
import { familyOf } from '../../families/registry.js';

type Classes = NonNullable<Diagnosis['coverage']['classes']>;

export interface TestedShare {
  readonly tested: number;
  readonly total: number;
  /** Absent if the plan's file is not at hand. `tested` then counts only the faults that the plan aims at. */
  readonly classes: Classes | undefined;
}

/** Nothing for plan `design`, which has no share of its own. */
export function testedShare(
  fabric: Fabric,
  { plan, coverage }: Diagnosis,
): TestedShare | undefined {
  if (plan === DESIGN_PLAN) return undefined;
  const classes = coverage.classes ?? simulated(fabric, plan, coverage);
  const counted = Object.values(classes ?? { sb: coverage.sb, inbound: coverage.inboundWires });
  const tested = counted.reduce((sum, each) => sum + each.tested, 0);
  return { tested, total: faultSpaceOf(fabric).size, classes };
}

function simulated(
  fabric: Fabric,
  plan: string,
  { sb }: Diagnosis['coverage'],
): Classes | undefined {
  try {
    const { counts } = familyOf(fabric).prepareTests(fabric, plan, false).coverage();
    const classes = coverageByClass(fabric, counts);
    // A plan file of the user's own may have the name of a built-in plan.
    return classes.sb?.tested === sb.tested ? classes : undefined;
  } catch (error) {
    if (hasCode(error, 'bad-input')) return undefined;
    throw error;
  }
}
