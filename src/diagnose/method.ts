import type { Fault } from '../fabric/faults.js';
import type { Coverage, FailingPath } from './diagnosis.js';
import type { Examination, Response, Step } from './examination.js';

/** At least one of these faults is on the chip. */
export interface Finding {
  readonly candidates: Fault[];
  readonly alsoConsistent: Fault[];
}

export type Location =
  | {
      readonly explained: true;
      readonly findings: readonly Finding[];
      /** One set of faults that gives every bit that was read. */
      readonly explanation: readonly Fault[];
      /** Faults that no bit points to, and that the findings would hide. */
      readonly masked?: readonly Fault[];
    }
  | {
      readonly explained: false;
      /** The observers whose readings no set of faults explains, once for each reading. */
      readonly unexplained: readonly number[];
      readonly intermittent: boolean;
    };

/** A plan's tests on one fabric, and its way of reasoning about their results. */
export interface Method {
  readonly steps: readonly Step[];
  readonly coverage: Coverage;
  /** What the model's faults are called, and the plan to run when they explain nothing. */
  readonly model: { readonly name: string; readonly nextPlan?: string };
  isModelled(fault: Fault): boolean;
  /** Given an examination, it may run further tests. */
  interpret(
    responses: readonly (readonly Response[])[],
    followUps?: Examination,
  ): Promise<{ location: Location; failingPaths: FailingPath[] }>;
}
