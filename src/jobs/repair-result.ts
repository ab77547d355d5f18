import type { Diagnosis } from '../diagnose/diagnosis.js';
import type { VerifyResult } from '../families/build.js';
import type { RecoverResult } from './recover.js';
import type { JobNotes } from './with-record.js';

export interface RepairResult extends JobNotes {
  verdict: 'healthy' | 'repaired' | 'unrecoverable' | 'inconclusive';
  /** Why the design is not running. */
  reason?: string;
  /** Whether the chip is left running a verified design. If not, its pads are released. */
  running?: boolean;
  /** Whether the drivers of the design's outputs were tested both ways. On an island, that takes `drivePads`. */
  pinsProved?: boolean;
  /** The findings of all rounds. */
  diagnosis: Diagnosis;
  /** Faults from the chip's record that this diagnosis did not name. They are avoided too. */
  knownFaults: string[];
  /** Faults from the record that a later test would have shown, and did not. They are avoided only if they can be. */
  refutedFaults?: string[];
  /** Outputs on pads that were inputs of the chip's last design. The board may drive them. */
  outputsOnInputs?: string[];
  /** Its changes are summed over the rounds. */
  recovery?: RecoverResult;
  /** Of the last round. */
  verification?: VerifyResult;
  /** How many bitstreams were verified. */
  rounds?: number;
  /** Of the whole job: tests, loads and verification. */
  cycles?: number;
  /** Wrong readings, in the whole job, that did not come back. They accuse nothing. */
  transients?: number;
  /** The failure of the link after which the job began again. */
  restartedAfter?: string;
}
