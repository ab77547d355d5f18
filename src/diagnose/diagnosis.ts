export const DIAGNOSIS_FORMAT = 'reweave-diagnosis';

/** At least one of the faults in the two lists is on the chip. The bits cannot tell which. */
export interface LocatedFault {
  /** Faults of the plan's model: wires stuck at 0 or 1. */
  candidates: string[];
  /** Single faults outside the model that would give the very same bits. */
  alsoConsistent: string[];
  /** The tiles of the candidates. One whose death would explain them all comes first. */
  tiles: string[];
}

/** A test path that read wrongly. `expected` and `observed` give phase 0, then phase 1. */
export interface FailingPath {
  configuration: string;
  /** Where the path starts. An XOR analyser sees several paths at once, and has none here. */
  from?: string;
  to: string;
  sel: number;
  expected: string;
  observed: string;
}

/** What a plan tests on a fabric, and therefore what `healthy` means. */
export interface Coverage {
  /** Stuck-at faults on the outputs of switch block MUXes. */
  sb: { tested: number; total: number };
  /** Stuck-at faults on the wires that IOBs drive into the array. */
  inboundWires: { tested: number; total: number };
  summary: string;
}

export interface CycleBreakdown {
  /** Full loads. */
  configuration: number;
  /** Shift configurations. */
  shift: number;
  scan: number;
  /** Test controls, capture clocks and the check of the chains. */
  control: number;
}

export interface Diagnosis {
  format: typeof DIAGNOSIS_FORMAT;
  version: 1;
  verdict: 'healthy' | 'faulty' | 'inconclusive';
  /** Why the verdict is `inconclusive`, and what to do. */
  reason?: string;
  fabric: { name: string; fingerprint: string; columns: number; rows: number };
  plan: string;
  faults: LocatedFault[];
  /** One set of candidates that reproduces every observed bit. */
  explanation: string[];
  failingPaths: FailingPath[];
  coverage: Coverage;
  cycles: number;
  cycleBreakdown: CycleBreakdown;
  fullConfigurations: number;
  shiftConfigurations: number;
}
