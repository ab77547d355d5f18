import type { NodeFault } from '../../../../fabric/fault-model.js';
import { faultSpaceOf } from '../../../../fabric/fault-space.js';
import { faultName, nodesOfFault } from '../../../../fabric/faults.js';
import type { Detections } from '../detections.js';
import type { ScanEvidence } from './evidence.js';

/** Keeps track of the faults that the plan would show on a sound chip, but not beside the supposed ones. */
export class HiddenFaults {
  private readonly plannedTrials: number;
  private known?: {
    key: string;
    detections: Detections;
    hidden: Map<number, NodeFault>;
    trials: number;
  };

  /** `planned` counts what the trials so far show on a sound chip. */
  constructor(
    private readonly evidence: ScanEvidence,
    private readonly planned: Detections,
  ) {
    this.plannedTrials = evidence.trials.length;
  }

  list(): NodeFault[] {
    const { evidence } = this;
    const key = evidence.supposed
      .map((fault) => faultName(evidence.fabric, fault))
      .sort()
      .join();
    if (this.known?.key !== key)
      this.known = { key, trials: this.plannedTrials, ...this.discountPlan() };
    const { detections, hidden } = this.known;
    for (const trial of evidence.trials.slice(this.known.trials)) {
      const nodes = new Set([...hidden.values()].flatMap((fault) => evidence.rootsOf(fault)));
      detections.count(
        trial.chip,
        trial.stimulus,
        trial.expectation.care,
        evidence.observersOf(trial, [...nodes]),
        1,
      );
      for (const number of hidden.keys()) if (detections.counts[number] > 0) hidden.delete(number);
    }
    this.known.trials = evidence.trials.length;
    return [...hidden.values()];
  }

  /** Recounts just the readings that the supposed faults can reach. */
  private discountPlan(): { detections: Detections; hidden: Map<number, NodeFault> } {
    const { evidence, planned } = this;
    const { roots, fabric, defects } = evidence;
    const detections = planned.copy();
    for (const trial of evidence.trials.slice(0, this.plannedTrials)) {
      const { test, chip, stimulus, expectation } = trial;
      const observers = evidence.observersOf(trial, roots);
      detections.count(test.configuration, stimulus, expectation.care, observers, -1);
      detections.count(chip, stimulus, expectation.care, observers, 1);
    }
    const hidden = new Map<number, NodeFault>();
    for (const number of detections.undetected()) {
      const fault = faultSpaceOf(fabric).at(number);
      // A second fault on a faulty resource changes nothing that matters.
      const isMoot = nodesOfFault(fault).some((node) => defects.touches(node));
      if (planned.counts[number] > 0 && !isMoot) hidden.set(number, fault);
    }
    return { detections, hidden };
  }
}
