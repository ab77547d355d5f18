// Work is counted in gates and clauses visited. A million units take some tens of milliseconds.

export const TUNING = {
  search: {
    /** A wide cone costs more to carry along than its far sinks are worth. */
    window: { seen: 40, unseen: 400 },
    /** Conflicts before a fault on its own goes to the SAT solver. */
    conflictsAlone: 200,
    /** Conflicts before a fault is left for another pattern. */
    conflictsInCompany: 10,
    /** The clause literals that one pattern's faults may fill. Each takes 16 to 32 bytes. */
    mostLiterals: 3_000_000,
  },
  /** Faults are ranked on up to `blocks` words of random patterns, or until `plenty` detect them. */
  ranking: { blocks: 32, plenty: 16 },
  moving: {
    /** How far chance may raise a pattern's count of essential faults, when donors are ranked. */
    noise: 0.5,
    /** The work of taking on others' faults, as a multiple of that of keeping a pattern's own. */
    share: 2,
    leastWork: 200_000,
  },
  /** The conflicts allowed to the SAT solver for a pair of patterns or a group of faults. */
  groupConflicts: 2000,
  hopfield: {
    /** The least energy of a wrong gate is 1. */
    hot: 0.4,
    cold: 0.12,
    temperatures: 16,
    /** Sweeps at each temperature in the first anneal. Each further anneal doubles them. */
    firstSweeps: 2,
  },
  som: {
    /** The width of the neighbourhood at the start, in nodes. It falls to 0. */
    sigma: 1,
    /** A weaker pull is not applied, and a line with less weight off X2 is forgotten. */
    leastPull: 0.02,
    leastWeight: 0.02,
    /** A line's penalty is its difference to this power, times the factor of its kind of clash. */
    steepness: 3,
    factors: { conflict: 16, involved: 4, free: 1 },
    /** For compaction: nodes for each pattern of the set, and steps for each fault. */
    nodesPerPattern: 0.5,
    stepsPerFault: 8,
    mostFaults: 4000,
    idleRounds: 2,
  },
} as const;

export const EFFORTS = ['fast', 'normal', 'high'] as const;
export type Effort = (typeof EFFORTS)[number];

export interface Budget {
  /** The compaction that follows generation, unless another is asked for. */
  readonly compaction: 'drop' | 'move';
  /** The conflicts allowed to the SAT solver before a fault is aborted. */
  readonly satConflicts: number;
  /** The neuron updates allowed to the Hopfield network before a fault is aborted. */
  readonly neuronUpdates: number;
  /** The work of packing faults anew, shared among as many patterns as there were. */
  readonly repackingWork: number;
  /** Moving faults ends after its work, or after `idleRounds` in which no pattern is dropped. */
  readonly moving: Record<'work' | 'workPerFault' | 'idleRounds', number>;
}

/** The work of packing faults into each pattern of the first pass, which also sorts out the redundant. */
export const FIRST_PACKING_WORK = 20_000;

export const BUDGETS: Record<Effort, Budget> = {
  fast: {
    compaction: 'drop',
    satConflicts: 10_000,
    neuronUpdates: 300_000,
    repackingWork: 10e6,
    moving: { work: 3e6, workPerFault: 0, idleRounds: 1 },
  },
  normal: {
    compaction: 'move',
    satConflicts: 1_000_000,
    neuronUpdates: 2_000_000,
    repackingWork: 120e6,
    moving: { work: 5e6, workPerFault: 500, idleRounds: 3 },
  },
  high: {
    compaction: 'move',
    satConflicts: 10_000_000,
    neuronUpdates: 10_000_000,
    repackingWork: 300e6,
    moving: { work: 30e6, workPerFault: 8000, idleRounds: 30 },
  },
};
