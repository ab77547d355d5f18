// Whole jobs on a fault model: generating, compacting and grading a set of patterns.
import type { Bits } from '../base/bits.js';
import { minimalSubset } from './dictionary.js';
import { generateDynamically, hardestFirst } from './dynamic.js';
import { generateByHopfield } from './hopfield.js';
import { mByN } from './m-by-n.js';
import { moveEssentialFaults } from './move-essentials.js';
import { missedBy, X } from './simulator.js';
import { FIRST_PACKING_WORK, type Budget } from './tuning.js';
import { PAPER_THRESHOLD, twoByOne } from './two-by-one.js';
import type { Workbench } from './workbench.js';

export const ENGINES = ['auto', 'sat', 'hopfield'] as const;
export type Engine = (typeof ENGINES)[number];

export const COMPACTIONS = ['none', 'drop', 'two-by-one', 'm-by-n', 'dynamic', 'move'] as const;
export type Compaction = (typeof COMPACTIONS)[number];

export interface CompactionSettings {
  readonly budget: Budget;
  readonly compaction?: Compaction | undefined;
  /** For two-by-one. */
  readonly threshold?: number | undefined;
}

export interface GenerationSettings extends CompactionSettings {
  readonly engine?: Engine | undefined;
  /** Whether necessary assignments clamp the Hopfield network. */
  readonly clamp?: boolean | undefined;
}

export interface TestSet {
  readonly patterns: readonly Bits[];
  /** Faults proved to have no test. */
  readonly redundant: readonly number[];
  /** All the other faults that the patterns miss. */
  readonly undetected: readonly number[];
  /** Those of `undetected` that are not known to have a test either. */
  readonly aborted: readonly number[];
}

export async function generateTests(
  bench: Workbench,
  faults: readonly number[],
  settings: GenerationSettings,
): Promise<TestSet> {
  const { budget, engine = 'auto', clamp = true } = settings;
  const { satConflicts, neuronUpdates } = budget;
  // Any other default would hide what the network did behind the structural search.
  const compaction = settings.compaction ?? (engine === 'hopfield' ? 'drop' : budget.compaction);
  const packs = settings.compaction === undefined || regenerates(compaction);

  const ranked = engine === 'hopfield' ? faults : hardestFirst(bench, faults);
  const first =
    engine === 'hopfield'
      ? await generateByHopfield(bench, ranked, { neuronUpdates, clamp })
      : await generateDynamically(bench, ranked, {
          packingWork: packs ? FIRST_PACKING_WORK : 0,
          satConflicts,
          satOnly: engine === 'sat',
        });
  const missed = missedBy(bench.simulator, first.patterns, first.aborted);
  const detected = without(ranked, [...first.redundant, ...missed]);
  const patterns = await compactFor(bench, detected, first.patterns, { ...settings, compaction });
  return audit(bench, faults, patterns, { detected, redundant: first.redundant, aborted: missed });
}

/** Finds what anyone's patterns miss, and which of those faults have a test at all. */
export async function gradeTests(
  bench: Workbench,
  faults: readonly number[],
  patterns: readonly Bits[],
  { satConflicts }: Budget,
): Promise<TestSet> {
  const missed = missedBy(bench.simulator, patterns, faults);
  if (missed.length === 0) return { patterns, redundant: [], undetected: [], aborted: [] };
  const rest = await generateDynamically(bench, missed, { packingWork: 0, satConflicts });
  const aborted = missedBy(bench.simulator, rest.patterns, rest.aborted);
  return {
    patterns,
    redundant: rest.redundant,
    undetected: without(missed, rest.redundant),
    aborted,
  };
}

/** Fewer patterns, or as many, that detect all that these do. Each X gets a value first. */
export async function compactTests(
  bench: Workbench,
  faults: readonly number[],
  given: readonly Bits[],
  settings: CompactionSettings,
): Promise<TestSet> {
  const filled = given.map((bits) => bits.map((bit) => (bit === X ? bench.random.bit() : bit)));
  const { redundant, undetected, aborted } = await gradeTests(
    bench,
    faults,
    filled,
    settings.budget,
  );
  const detected = hardestFirst(bench, without(faults, [...redundant, ...undetected]));
  const compaction = settings.compaction ?? 'move';
  const patterns = await compactFor(bench, detected, filled, { ...settings, compaction });
  return audit(bench, faults, patterns, { detected, redundant, aborted });
}

function regenerates(compaction: Compaction): boolean {
  return compaction === 'dynamic' || compaction === 'move';
}

/** `patterns` must detect all of `faults`, which come hardest first. */
async function compactFor(
  bench: Workbench,
  faults: readonly number[],
  patterns: readonly Bits[],
  settings: CompactionSettings & { readonly compaction: Compaction },
): Promise<readonly Bits[]> {
  const { compaction, budget, threshold = PAPER_THRESHOLD } = settings;
  if (compaction === 'none') return patterns;
  const minimal = minimalSubset(bench, faults, patterns);
  if (compaction === 'two-by-one') return twoByOne(bench, faults, minimal, threshold);
  if (compaction === 'm-by-n') return mByN(bench, faults, minimal);
  if (compaction === 'drop' || minimal.length <= 1) return minimal;

  const repacked = await repack(bench, faults, minimal, budget);
  if (compaction === 'dynamic') return repacked;
  return moveEssentialFaults(bench, faults, repacked, budget.moving);
}

/** Generates the set again with dynamic compaction, and keeps the shorter of the two. */
async function repack(
  bench: Workbench,
  faults: readonly number[],
  patterns: readonly Bits[],
  { repackingWork, satConflicts }: Budget,
): Promise<readonly Bits[]> {
  const mostPatterns = patterns.length;
  const packingWork = repackingWork / mostPatterns;
  if (packingWork <= FIRST_PACKING_WORK) return patterns;
  const packed = await generateDynamically(bench, faults, {
    packingWork,
    satConflicts,
    mostPatterns,
  });
  // The old patterns still cover whatever the new ones gave up on.
  const merged = minimalSubset(bench, faults, [...patterns, ...packed.patterns]);
  return merged.length < patterns.length ? merged : patterns;
}

/** What is reported comes from simulating the final patterns, and must bear out every claim. */
function audit(
  { simulator }: Workbench,
  faults: readonly number[],
  patterns: readonly Bits[],
  claims: Record<'detected' | 'redundant' | 'aborted', readonly number[]>,
): TestSet {
  const { redundant } = claims;
  const missed = missedBy(simulator, patterns, faults);
  const isMissed = new Set(missed);
  if (claims.detected.some((fault) => isMissed.has(fault)))
    throw new Error('compaction lost a fault');
  if (redundant.some((fault) => !isMissed.has(fault)))
    throw new Error('a pattern detects a fault that was proved redundant');
  const aborted = claims.aborted.filter((fault) => isMissed.has(fault));
  return { patterns, redundant, undetected: without(missed, redundant), aborted };
}

function without(faults: readonly number[], unwanted: readonly number[]): number[] {
  const isUnwanted = new Set(unwanted);
  return faults.filter((fault) => !isUnwanted.has(fault));
}
