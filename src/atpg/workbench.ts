import type { Bits } from '../base/bits.js';
import type { Progress } from '../base/progress.js';
import { Random } from '../base/random.js';
import { WHOLE_CONE } from './cone.js';
import type { FaultModel } from './faults.js';
import type { Outcome } from './justifier.js';
import { satisfy } from './sat.js';
import { PatternSearch } from './search.js';
import { FaultSimulator } from './simulator.js';
import { TUNING } from './tuning.js';

/** What every method of generation and compaction works with. */
export class Workbench {
  readonly random: Random;
  readonly simulator: FaultSimulator;
  private lazySearch: PatternSearch | undefined;

  constructor(
    readonly model: FaultModel,
    seed: number,
    readonly progress?: Progress,
  ) {
    this.random = new Random(seed);
    this.simulator = new FaultSimulator(model);
  }

  get search(): PatternSearch {
    this.lazySearch ??= new PatternSearch(this.model, this.random);
    return this.lazySearch;
  }

  /** Budgets are counted in this and never in seconds, so that a seed always gives the same bytes. */
  get work(): number {
    return this.simulator.work + this.search.work;
  }

  randomPattern(): Bits {
    return new Uint8Array(this.model.circuit.sourceCount).map(() => this.random.bit());
  }

  /** Looks for one pattern that detects all of `faults`. If it is found, `search` holds it. */
  async target(faults: readonly number[], satConflicts: number): Promise<Outcome> {
    const { search } = this;
    search.start(this.randomPattern());
    for (const fault of faults) {
      const outcome = search.add(fault, TUNING.search.conflictsAlone, WHOLE_CONE);
      if (outcome === 'impossible') return outcome;
      if (outcome === 'gave-up') return this.targetBySat(faults, satConflicts);
    }
    return 'found';
  }

  async targetBySat(faults: readonly number[], conflicts: number): Promise<Outcome> {
    const { search } = this;
    const formula = search.formula(faults);
    if (formula === undefined) return 'impossible';
    const pattern = this.randomPattern();
    const outcome = await satisfy(formula, pattern, conflicts, this.progress);
    if (outcome !== 'found') return outcome;
    search.start(pattern);
    for (const fault of faults) search.add(fault, 0, WHOLE_CONE);
    return outcome;
  }
}
