import type { FaultClassName } from '../fabric/fault-model.js';

export const DIAGNOSIS_FORMAT = 'reweave-diagnosis';

/** At least one of the faults in the two lists is on the chip. The bits cannot tell which. */
export interface LocatedFault {
  /** Faults of the plan's model. */
  candidates: string[];
  /** Single faults outside the model that would give the very same bits. */
  alsoConsistent: string[];
  /** The tiles of the candidates. One whose death would explain them all comes first. */
  tiles: string[];
  /** For suspects, which fit no listed fault: how the resource behaved, in plain words. */
  behaviour?: string;
}

/** A test path that read wrongly. `expected` and `observed` give a character for each capture. */
export interface FailingPath {
  configuration: string;
  /** Where the path starts. An observer that sees several paths at once has none here. */
  from?: string;
  /** The tiles that drive its wires, from first to last. */
  through?: string[];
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
  /** For a plan that models every fault: how many of each class it detects. */
  classes?: Partial<Record<FaultClassName, { tested: number; total: number }>>;
  summary: string;
}

/** The plan of a repair that tests only what its design needs. */
export const DESIGN_PLAN = 'design';

export const DESIGN_COVERAGE: Coverage = {
  sb: { tested: 0, total: 0 },
  inboundWires: { tested: 0, total: 0 },
  summary: 'Covered: only what the design uses. The rest of the chip went untested.',
};

export interface CycleBreakdown {
  /** Full loads. */
  configuration: number;
  /** Shift configurations, and loads of the IOB chain alone. */
  shift: number;
  /** The scan chain and the pads. */
  scan: number;
  /** Test controls, capture clocks and the check of the chains. */
  control: number;
}

/** What a tile is for, in a fabric of mixed tiles. */
export type TileKind =
  'logic' | 'iob' | 'clock' | 'registers' | 'dsp' | 'memory' | 'block' | 'routing' | 'empty';

export interface Diagnosis {
  format: typeof DIAGNOSIS_FORMAT;
  version: 1;
  verdict: 'healthy' | 'faulty' | 'inconclusive';
  /** Why the verdict is `inconclusive`, and what to do. */
  reason?: string;
  /** Whether a result changed when it was repeated. The verdict is then `inconclusive`, unless a suspect accounts for it. */
  intermittent: boolean;
  /** Wrong readings that never came back, however often they were repeated. They accuse nothing. */
  transients?: number;
  /** The chip's serial number, if it has one. */
  serial?: string;
  /** Faults in the chip's record that this test would have shown, and did not. */
  refutedFaults?: string[];
  /** `columns` counts spare columns too. */
  fabric: {
    name: string;
    fingerprint: string;
    columns: number;
    rows: number;
    layers?: number;
    spareColumns?: number[];
    /** Absent for an island. */
    family?: string;
    /** For a fabric of mixed tiles: what each is, row by row from X0Y0. */
    layout?: TileKind[][];
  };
  plan: string;
  faults: LocatedFault[];
  /** One set of candidates that reproduces every observed bit. A suspect stands for any value. */
  explanation: string[];
  /** What lies behind wrong readings that nothing explains, as far as can be told. Much of it may be sound. */
  inDoubt?: string[];
  /** Faults that went untested, because a located fault lies on all their paths. */
  masked?: string[];
  failingPaths: FailingPath[];
  coverage: Coverage;
  cycles: number;
  cycleBreakdown: CycleBreakdown;
  fullConfigurations: number;
  shiftConfigurations: number;
  /** How many of the full configurations were follow-up tests. */
  followUps: number;
}
