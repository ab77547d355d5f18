// Hara, Hirai, Yamazaki, Hosokawa and Yamauchi, "A Test Pattern Selection Method for Test Compaction
// by Two By One Algorithm". The paper builds its graph once; here it is built again after each merge,
// since a merge changes which faults are essential. A pair that has failed is not tried again.
import type { Bits } from '../base/bits.js';
import { detects, Dictionary, type Entry } from './dictionary.js';
import { TUNING } from './tuning.js';
import type { Workbench } from './workbench.js';

/** The most essential faults that a pattern of a pair may have, in the paper. */
export const PAPER_THRESHOLD = 10;

/** A pattern, and the necessary assignments of its essential faults. */
interface Vertex {
  readonly entry: Entry;
  readonly essentialCount: number;
  readonly essential: number[];
  readonly necessary: Int32Array;
}

export async function twoByOne(
  bench: Workbench,
  faults: readonly number[],
  patterns: readonly Bits[],
  threshold: number,
): Promise<Bits[]> {
  const dictionary = new Dictionary(bench, faults, patterns);
  const graph = new PairGraph(bench, dictionary, threshold);
  for (let isSmaller = true; isSmaller;) {
    dictionary.dropRedundant();
    isSmaller = false;
    for (const { pair, targets } of graph.untriedEdges()) {
      await bench.progress?.({ stage: 'compacting', done: 0 });
      if ((await bench.target(targets, TUNING.groupConflicts)) !== 'found') continue;
      const [merged] = dictionary.simulate([bench.search.pattern()]);
      if (!targets.every((fault) => detects(merged, fault))) continue;
      for (const entry of pair) dictionary.remove(entry);
      dictionary.add(merged);
      isSmaller = true;
      break;
    }
  }
  return dictionary.patterns();
}

/** Joins two patterns if the faults that only they detect have necessary assignments that agree. */
class PairGraph {
  private readonly necessary = new Map<number, Int32Array>();
  private readonly tried = new Set<string>();
  private readonly isAssigned: Uint8Array;

  constructor(
    private readonly bench: Workbench,
    private readonly dictionary: Dictionary,
    private readonly threshold: number,
  ) {
    this.isAssigned = new Uint8Array(2 * bench.model.circuit.size);
  }

  /** The pairs with the fewest essential faults come first. */
  *untriedEdges(): Generator<{ pair: Entry[]; targets: number[] }> {
    const { dictionary } = this;
    const vertices = [...dictionary.entries.values()]
      .filter(({ essentialCount }) => essentialCount <= this.threshold)
      .map((entry) => this.vertexOf(entry));
    for (const [first, second] of lightestPairsFirst(vertices)) {
      const key = `${first.entry.id} ${second.entry.id}`;
      if (this.tried.has(key) || !this.agree([first.necessary, second.necessary])) continue;
      this.tried.add(key);
      const shared = dictionary
        .faultsOf(first.entry, 2)
        .filter((fault) => detects(second.entry, fault));
      const targets = [...first.essential, ...second.essential, ...shared];
      if (this.agree(targets.map((fault) => this.necessaryFor(fault))))
        yield { pair: [first.entry, second.entry], targets };
    }
  }

  private vertexOf(entry: Entry): Vertex {
    const essential = this.dictionary.faultsOf(entry, 1);
    const literals = new Set(essential.flatMap((fault) => [...this.necessaryFor(fault)]));
    return {
      entry,
      essential,
      essentialCount: essential.length,
      necessary: Int32Array.from(literals),
    };
  }

  private necessaryFor(fault: number): Int32Array {
    const literals =
      this.necessary.get(fault) ??
      this.bench.search.necessaryAssignments([fault]) ??
      new Int32Array(0);
    this.necessary.set(fault, literals);
    return literals;
  }

  private agree(lists: readonly Int32Array[]): boolean {
    const { isAssigned } = this;
    let clashes = 0;
    for (const literals of lists) {
      for (const literal of literals) {
        clashes |= isAssigned[literal ^ 1];
        isAssigned[literal] = 1;
      }
    }
    for (const literals of lists) for (const literal of literals) isAssigned[literal] = 0;
    return clashes === 0;
  }
}

/** Every pair once, by rising sum of essential faults. */
export function* lightestPairsFirst<Item extends { readonly essentialCount: number }>(
  items: readonly Item[],
): Generator<[Item, Item]> {
  const byCount = new Map<number, number[]>();
  items.forEach(({ essentialCount }, index) => {
    const indices = byCount.get(essentialCount) ?? [];
    byCount.set(essentialCount, indices);
    indices.push(index);
  });
  const most = Math.max(0, ...byCount.keys());
  for (let sum = 0; sum <= 2 * most; sum++) {
    for (const [index, item] of items.entries()) {
      for (const other of byCount.get(sum - item.essentialCount) ?? [])
        if (other > index) yield [item, items[other]];
    }
  }
}
