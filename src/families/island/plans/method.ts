import type { Location, ModelName } from '../../../diagnose/conclusion.js';
import type { Coverage, FailingPath } from '../../../diagnose/diagnosis.js';
import type { Response } from '../../../diagnose/evidence.js';
import type { Fault } from '../../../fabric/fault-model.js';
import type { Examination, Step } from './examination.js';

/** A plan's tests on one fabric, and its way of reasoning about their results. */
export interface Method {
  readonly steps: readonly Step[];
  readonly coverage: Coverage;
  readonly model: ModelName;
  isModelled(fault: Fault): boolean;
  /** Given an examination, it may run further tests. */
  interpret(
    responses: readonly (readonly Response[])[],
    followUps?: Examination,
  ): Promise<{ location: Location; failingPaths: FailingPath[] }>;
}
