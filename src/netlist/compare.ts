import { Random } from '../base/random.js';
import { sortCells } from './check.js';
import { Evaluator, randomWords } from './evaluate.js';
import { LogicStore, type Signal } from './logic-store.js';
import { sinkLabels, sinkNets, type LutNetlist, type Netlist } from './netlist.js';

const COMPARISON_WORDS = 32;

interface CanonicalForm {
  readonly store: LogicStore;
  /** The signal of each sink. */
  readonly wanted: readonly Signal[];
}

/** One design is compared with several bitstreams, and under several sets of faults. */
const canonicalForms = new WeakMap<LutNetlist, CanonicalForm>();

function canonicalForm(design: LutNetlist): CanonicalForm {
  let form = canonicalForms.get(design);
  if (form === undefined) {
    const store = new LogicStore();
    form = { store, wanted: sinkNets(design).map(store.add(design)) };
    canonicalForms.set(design, form);
  }
  return form;
}

/**
 * Compares two netlists LUT by LUT, up to the order of pins. They list their outputs and registers
 * in the same order. An empty result is a proof of equivalence; otherwise it names the sinks at fault.
 */
export function structuralDifferences(design: LutNetlist, found: LutNetlist): string[] {
  const { sorted, loop } = sortCells(found.cells);
  if (loop.length > 0) return [`a loop through ${loop[0].output}`];
  const { store, wanted } = canonicalForm(design);
  const computed = sinkNets(found).map(new LogicStore(store).add({ ...found, cells: sorted }));
  const labels = sinkLabels(design);
  const wrongStart = design.registers
    .filter(({ initial }, index) => initial !== found.registers[index].initial)
    .map(({ output }) => `the initial value of ${output}`);
  return [...labels.filter((_, sink) => wanted[sink] !== computed[sink]), ...wrongStart];
}

/** The sinks on which two netlists with the same ports and registers differ for random vectors. */
export function sampledDifferences(design: Netlist, other: Netlist): string[] {
  const left = new Evaluator(design);
  const right = new Evaluator(other);
  const random = new Random(0);
  const differing = new Set<number>();
  for (let round = 0; round < COMPARISON_WORDS; round++) {
    const sources = randomWords(left.sourceCount, random);
    const expected = left.evaluate(sources);
    right.evaluate(sources).forEach((word, sink) => {
      if (word !== expected[sink]) differing.add(sink);
    });
  }
  return sinkLabels(design).filter((_, sink) => differing.has(sink));
}
