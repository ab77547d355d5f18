// Plan `full` on a FABulous chip. Its model is every listed fault.
import * as z from 'zod';
import { badInput } from '../../../base/errors.js';
import { builtInOrFile, formatVersion, readJson } from '../../../base/json.js';
import { grouped, printable } from '../../../base/words.js';
import type { DiagnosisSettings } from '../../../diagnose/conclusion.js';
import { coverageByClass } from '../../../diagnose/coverage.js';
import type { Coverage, Diagnosis } from '../../../diagnose/diagnosis.js';
import type { Fault } from '../../../fabric/fault-model.js';
import { faultSpaceOf } from '../../../fabric/fault-space.js';
import { isNodeFault } from '../../../fabric/faults.js';
import type { ChipPort } from '../../../link/port.js';
import type { PlanCoverage, Tests } from '../../family.js';
import type { Fabulous } from '../fabric/fabulous.js';
import { bitstreamOf } from '../fabric/frame-bits.js';
import { NOT_SHOWN, type DerivedPlan } from '../plan/derive.js';
import { wholePlan } from '../plan/kept-plans.js';
import { PROOFS, proofsOf } from '../plan/untestable.js';
import { VECTORS_PER_STIMULUS } from '../predict/stimulus.js';
import { diagnosisOf } from './diagnosis-of.js';
import { PadExamination } from './examination.js';
import { locateOnPads } from './locate.js';

const planSchema = z.looseObject({
  version: formatVersion(1),
  name: z.string(),
  followUp: z.boolean().optional(),
  derive: z.object({ seed: z.int().min(0) }).optional(),
});

type DerivedPlanFile = z.infer<typeof planSchema> & { readonly derive: { seed: number } };

export function readPadPlan(nameOrFile = 'full'): DerivedPlanFile {
  const plan = readJson(builtInOrFile(nameOrFile, 'patterns', 'plan'), planSchema);
  if (plan.derive !== undefined) return { ...plan, derive: plan.derive };
  throw badInput(
    `plan ${printable(plan.name)} is made of an island's switch patterns, which a FABulous fabric lacks. Use --plan full.`,
  );
}

export class FullPlan implements Tests {
  readonly name: string;
  readonly followsUp: boolean;
  private readonly derived: DerivedPlan;

  constructor(
    readonly fabric: Fabulous,
    readonly plan: DerivedPlanFile,
  ) {
    const { seed } = plan.derive;
    this.name = plan.name;
    this.followsUp = plan.followUp === true;
    this.derived = wholePlan(fabric, seed);
    if (this.derived.tests.length === 0)
      throw badInput(
        `no test can be made for ${fabric.name}, since no path leads from its input pads to its outputs. Check the chip's description.`,
      );
  }

  /** A fault that is proved untestable can change only readings that mean nothing. */
  isModelled(fault: Fault): boolean {
    if (!isNodeFault(fault) || fault.site === 'bridge') return true;
    return proofsOf(this.fabric)[faultSpaceOf(this.fabric).numberOf(fault)] === undefined;
  }

  coverage(): PlanCoverage {
    const { tests, shownBy } = this.derived;
    const proofs = proofsOf(this.fabric);
    // The last load releases the pads.
    const configurations = tests.length + 1;
    const vectors = tests.reduce((sum, { waves }) => sum + VECTORS_PER_STIMULUS * waves.length, 0);
    return {
      cycles:
        8 * configurations * bitstreamOf(this.fabric, tests[0].circuit.configuration).length +
        vectors,
      counts: shownBy.map((test) => Number(test !== NOT_SHOWN)),
      configurations,
      proofOf: (fault) => proofs[fault] && PROOFS[proofs[fault]],
    };
  }

  async diagnose(
    port: ChipPort,
    { followUp = this.followsUp, progress }: DiagnosisSettings = {},
  ): Promise<Diagnosis> {
    const { fabric, derived } = this;
    const examination = new PadExamination(port, fabric, progress);
    const findings = await examination.releasing(async () => {
      const responses = await examination.runPlan(derived.tests, 'testing');
      return locateOnPads(fabric, derived, responses, examination, {
        followsUp: followUp,
        known: [],
      });
    });
    return diagnosisOf(fabric, examination, findings, this.name, this.summariseCoverage());
  }

  private summariseCoverage(): Coverage {
    const { counts } = this.coverage();
    const classes = coverageByClass(this.fabric, counts);
    const detected = Object.values(classes).reduce((sum, { tested }) => sum + tested, 0);
    const untestable = proofsOf(this.fabric).filter((proof) => proof !== undefined).length;
    const missed = counts.length - detected - untestable;
    const gaps = `Not covered: ${grouped(untestable)} that no test through the pads can show, and ${grouped(missed)} more; "reweave coverage" lists them.`;
    return {
      sb: classes.mux ?? { tested: 0, total: 0 },
      inboundWires: { tested: 0, total: 0 },
      classes,
      summary: `Covered: ${grouped(detected)} of the fabric's ${grouped(counts.length)} faults. ${gaps}`,
    };
  }
}
