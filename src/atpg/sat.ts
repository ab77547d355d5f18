// The only file that knows the SAT solver, CaDiCaL. It is loaded when the first formula comes.
import type { Bits } from '../base/bits.js';
import type { Progress } from '../base/progress.js';
import type { Outcome } from './justifier.js';

/** The solver blocks the event loop, so it pauses after this many conflicts for Ctrl-C to be heard. */
const CONFLICTS_PER_TURN = 10_000;

/**
 * Solves clauses of literals (twice a variable, plus 1 if negated). A solution is written into
 * `values`, for those of its variables that the clauses mention.
 */
export async function satisfy(
  clauses: readonly Int32Array[],
  values: Bits,
  conflicts: number,
  progress?: Progress,
): Promise<Outcome> {
  const { Cadical } = await import('cadical-wasm');
  const solver = await Cadical.create({ quiet: true });
  try {
    // The solver's work grows with its highest variable, so they are numbered anew.
    const numbers = new Map<number, number>();
    const translate = (literal: number): number => {
      const number = numbers.get(literal >> 1) ?? numbers.size + 1;
      numbers.set(literal >> 1, number);
      return literal & 1 ? -number : number;
    };
    for (const clause of clauses) solver.addClause(clause.map(translate));
    let status = solver.solve({ conflicts: Math.min(conflicts, CONFLICTS_PER_TURN) });
    for (let spent = CONFLICTS_PER_TURN; status === 'unknown' && spent < conflicts;) {
      await progress?.({ stage: 'solving a hard fault', done: spent / conflicts });
      status = solver.solve({ conflicts: CONFLICTS_PER_TURN });
      spent += CONFLICTS_PER_TURN;
    }
    if (status !== 'satisfiable') return status === 'unknown' ? 'gave-up' : 'impossible';
    for (const [variable, number] of numbers)
      if (variable < values.length) values[variable] = Number(solver.value(number));
    return 'found';
  } finally {
    solver.dispose();
  }
}
