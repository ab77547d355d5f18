// The only file that knows the SAT solver, CaDiCaL. It is loaded when the first formula comes.
import type { Bits } from '../base/bits.js';
import type { Outcome } from './mender.js';

/**
 * Solves clauses of literals (twice a variable, plus 1 if negated). A solution is written into
 * `values`, for those of its variables that the clauses mention.
 */
export async function satisfy(
  clauses: readonly Int32Array[],
  values: Bits,
  conflicts: number,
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
    const status = solver.solve({ conflicts });
    if (status !== 'satisfiable') return status === 'unknown' ? 'gave-up' : 'impossible';
    for (const [variable, number] of numbers)
      if (variable < values.length) values[variable] = Number(solver.value(number));
    return 'found';
  } finally {
    solver.dispose();
  }
}
