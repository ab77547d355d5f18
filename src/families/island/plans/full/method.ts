// The plan that is derived from the fabric's description. Its model is every listed fault.
import { grouped } from '../../../../base/words.js';
import { coverageByClass } from '../../../../diagnose/coverage.js';
import type { Coverage } from '../../../../diagnose/diagnosis.js';
import type { Response } from '../../../../diagnose/evidence.js';
import { supposeStuckWires } from '../../../../diagnose/many-faults.js';
import { faultSpaceOf } from '../../../../fabric/fault-space.js';
import { NodeKind } from '../../../../fabric/graph.js';
import { unlessUnrecorded } from '../../../../link/unrecorded.js';
import type { Island } from '../../fabric/island.js';
import type { Detections } from '../detections.js';
import type { Examination, Step } from '../examination.js';
import type { Method } from '../method.js';
import { deriveTests } from './derive.js';
import { ScanEvidence } from './evidence.js';
import { FollowUps } from './follow-ups.js';
import { interpretScans } from './interpret.js';

/** From here on, the search starts from the stuck wires that a quicker one finds. */
const MANY = { wrongReadings: 1000, stuckWires: 40 };

export class WholeFabricMethod implements Method {
  readonly steps: readonly Step[];
  readonly coverage: Coverage;
  readonly model = { name: 'modelled faults' };
  private readonly detections: Detections;

  constructor(
    private readonly fabric: Island,
    seed: number,
    private readonly drivePads: boolean,
  ) {
    ({ steps: this.steps, detections: this.detections } = deriveTests(fabric, seed, drivePads));
    this.coverage = this.measureCoverage();
  }

  isModelled(): boolean {
    return true;
  }

  async interpret(
    responses: readonly (readonly Response[])[],
    examination?: Examination,
  ): ReturnType<Method['interpret']> {
    const begin = (): [ScanEvidence, FollowUps] => {
      const evidence = new ScanEvidence(this.fabric);
      this.steps.forEach((step, index) => {
        evidence.add(step, responses[index]);
      });
      return [evidence, new FollowUps(evidence, this.detections, this.drivePads)];
    };
    const [evidence, followUps] = begin();
    if (examination === undefined || evidence.symptoms().length < MANY.wrongReadings)
      return interpretScans(evidence, followUps, examination);
    supposeStuckWires(evidence);
    evidence.mostFaults += evidence.supposed.length;
    const interpreted =
      evidence.supposed.length >= MANY.stuckWires
        ? await unlessUnrecorded(() => interpretScans(evidence, followUps, examination))
        : undefined;
    return interpreted ?? interpretScans(...begin(), examination);
  }

  private measureCoverage(): Coverage {
    const { graph, ioBlocks } = this.fabric;
    const { outputSite } = faultSpaceOf(this.fabric);
    const { counts } = this.detections;
    const classes = coverageByClass(this.fabric, counts);
    const inbound = ioBlocks.flatMap((block) =>
      block.inbound.flatMap((wire) => [2 * outputSite[wire], 2 * outputSite[wire] + 1]),
    );
    const missed = this.detections.undetected().length;
    const drivers = this.drivePads
      ? 0
      : 2 * graph.kind.filter((kind) => kind === NodeKind.PadDriver).length;
    const gaps = [
      ...(drivers > 0
        ? [`${grouped(drivers)} faults of pad drivers, which need --drive-pads`]
        : []),
      ...(missed > drivers
        ? [`${grouped(missed - drivers)} faults that "reweave coverage" lists`]
        : []),
    ];
    const summary = `Covered: ${grouped(counts.length - missed)} of the fabric's ${grouped(counts.length)} faults.`;
    return {
      sb: classes.sb ?? { tested: 0, total: 0 },
      inboundWires: {
        tested: inbound.filter((fault) => counts[fault] > 0).length,
        total: inbound.length,
      },
      classes,
      summary: gaps.length > 0 ? `${summary} Not covered: ${gaps.join(', and ')}.` : summary,
    };
  }
}
