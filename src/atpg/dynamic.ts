// Test generation with dynamic compaction (Goel and Rosales 1979). Each pattern starts from the
// hardest fault left and takes on more, but no input is ever frozen: see `justifier.ts`.
import type { Bits } from '../base/bits.js';
import { randomWords } from '../netlist/evaluate.js';
import { WHOLE_CONE } from './cone.js';
import { countBits } from './index-queue.js';
import type { Outcome } from './justifier.js';
import { TUNING } from './tuning.js';
import type { Workbench } from './workbench.js';

export interface Generated {
  readonly patterns: Bits[];
  /** Faults proved to have no test. */
  readonly redundant: number[];
  /** Faults neither detected nor proved redundant. */
  readonly aborted: number[];
}

export interface DynamicSettings {
  /** The work spent on further faults for each pattern. */
  readonly packingWork: number;
  /** The conflicts allowed to the SAT solver for each fault. With 0 it is not asked. */
  readonly satConflicts: number;
  /** Gives each pattern's first fault straight to the SAT solver. */
  readonly satOnly?: boolean;
  /** The faults left when either runs out count as aborted. */
  readonly mostPatterns?: number;
  readonly mostWork?: number;
}

/** Faults in the order of how seldom random patterns detect them. */
export function hardestFirst(bench: Workbench, faults: readonly number[]): number[] {
  const { simulator, model, random } = bench;
  const { blocks, plenty } = TUNING.ranking;
  const rate = new Float64Array(model.count);
  const hits = new Int32Array(model.count);
  let rare = faults;
  for (let block = 1; block <= blocks && rare.length > 0; block++) {
    simulator.loadWords(randomWords(model.circuit.sourceCount, random));
    rare = rare.filter((fault) => {
      hits[fault] += countBits(simulator.detects(fault));
      rate[fault] = hits[fault] / block;
      return hits[fault] < plenty;
    });
  }
  return random.shuffle([...faults]).sort((a, b) => rate[a] - rate[b]);
}

/** Detects each of `faults` or proves it redundant, taking them in the order given. */
export async function generateDynamically(
  bench: Workbench,
  faults: readonly number[],
  settings: DynamicSettings,
): Promise<Generated> {
  const { search, simulator } = bench;
  const { mostPatterns = Infinity, mostWork = Infinity } = settings;
  const result: Generated = { patterns: [], redundant: [], aborted: [] };
  const lastWork = bench.work + mostWork;
  let open = [...faults];
  let next = 0;
  search.start(bench.randomPattern());
  while (next < open.length && result.patterns.length < mostPatterns && bench.work < lastWork) {
    await bench.progress?.({ stage: 'generating', done: 1 - (open.length - next) / faults.length });
    const first = open[next++];
    const outcome = await targetAlone(bench, first, settings);
    if (outcome !== 'found') {
      (outcome === 'impossible' ? result.redundant : result.aborted).push(first);
      continue;
    }
    const full = search.work + settings.packingWork;
    for (let index = next; index < open.length && search.work < full && !search.isFull; index++)
      search.add(open[index], TUNING.search.conflictsInCompany);

    const pattern = search.pattern();
    result.patterns.push(pattern);
    simulator.load([pattern]);
    if (simulator.detects(first) === 0) throw new Error('a pattern misses its target fault');
    open = open.filter((fault, index) => index >= next && simulator.detects(fault) === 0);
    next = 0;
    search.start(bench.randomPattern());
  }
  return { ...result, aborted: result.aborted.concat(open.slice(next)) };
}

/** The search must hold no fault. */
async function targetAlone(
  bench: Workbench,
  fault: number,
  { satOnly = false, satConflicts }: DynamicSettings,
): Promise<Outcome> {
  const { search } = bench;
  const { conflictsAlone, conflictsInCompany } = TUNING.search;
  let outcome = satOnly ? 'gave-up' : search.add(fault, conflictsInCompany);
  if (outcome !== 'gave-up' || satConflicts === 0) return outcome;
  if (!satOnly) outcome = search.add(fault, conflictsAlone, WHOLE_CONE);
  return outcome === 'gave-up' ? bench.targetBySat([fault], satConflicts) : outcome;
}
