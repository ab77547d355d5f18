// Ranks the resources of a design by the failing patterns that each would explain alone, sink for sink.
// It accuses nothing: it aims tests.
import { FaultSimulator } from '../../../atpg/simulator.js';
import { bitCount } from '../../../base/bits.js';
import type { StoredBuild } from './parts.js';
import { usedFaults } from './used-faults.js';

const TUNING = { places: 8, rivalsOfPlace: 24 };

/** Up to 32 patterns that were applied, one in each bit of a word. */
export interface AppliedBatch {
  readonly sources: Int32Array;
  readonly lanes: number;
  /** For each sink, the patterns in which it was wrong. */
  readonly wrong: Int32Array;
}

/** One way in which a node may be wrong. */
interface Guess {
  readonly node: number;
  readonly isRow: boolean;
  /** For each batch, the failing patterns that it gives exactly. */
  readonly explains: Int32Array;
  /** The patterns that it would have failed otherwise than they did, or that passed. */
  mispredicted: number;
}

export function failingLanes({ wrong }: AppliedBatch): number {
  return wrong.reduce((lanes, word) => lanes | word, 0);
}

export interface Culprits {
  /** The likeliest come first. */
  readonly nodes: number[];
  /** Whether a wrong row of a LUT explains some failures better than any stuck output does. */
  readonly blamesRow: boolean;
}

export function likelyCulprits(build: StoredBuild, batches: readonly AppliedBatch[]): Culprits {
  const guesses = guessesFor(build, batches);
  const unexplained = Int32Array.from(batches, failingLanes);
  const gainOf = ({ explains }: Guess): number =>
    explains.reduce((sum, lanes, batch) => sum + bitCount(lanes & unexplained[batch]), 0);
  const ranks = new Map<number, number>();
  let blamesRow = false;
  for (let place = 0; place < TUNING.places; place++) {
    const ranked = guesses
      .map((guess) => ({ ...guess, gain: gainOf(guess) }))
      .filter(({ gain }) => gain > 0)
      .sort((left, right) => right.gain - left.gain || left.mispredicted - right.mispredicted);
    if (ranked.length === 0) break;
    blamesRow ||= ranked[0].isRow;
    const rivals = [...new Set(ranked.map(({ node }) => node))].slice(0, TUNING.rivalsOfPlace);
    rivals.forEach((node, rank) => ranks.set(node, Math.min(rank, ranks.get(node) ?? rank)));
    ranked[0].explains.forEach((lanes, batch) => (unexplained[batch] &= ~lanes));
  }
  const nodes = [...ranks].sort((left, right) => left[1] - right[1]).map(([node]) => node);
  return { nodes, blamesRow };
}

/** Each stuck value, each wrong LUT row, and each node wrong both ways. */
function guessesFor(build: StoredBuild, batches: readonly AppliedBatch[]): Guess[] {
  const { model, stuck, rows, nodeOf } = usedFaults(build);
  const simulator = new FaultSimulator(model);
  const changes = new Int32Array(model.circuit.sinks.length);
  const guesses = [...stuck, ...rows].map((fault, index) => ({
    node: nodeOf(fault),
    isRow: index >= stuck.length,
    explains: new Int32Array(batches.length),
    mispredicted: 0,
  }));
  batches.forEach((batch, index) => {
    const failing = failingLanes(batch);
    simulator.loadWords(batch.sources);
    guesses.forEach((guess, fault) => {
      const detected = simulator.detects(fault) & batch.lanes;
      let exact = detected & failing;
      if (exact !== 0) {
        simulator.sinkChanges(fault, changes);
        changes.forEach((lanes, sink) => (exact &= ~(lanes ^ batch.wrong[sink])));
      }
      guess.explains[index] = exact;
      guess.mispredicted += bitCount(detected & ~exact);
    });
  });
  const bothWays = stuck
    .filter((fault) => fault % 2 === 0)
    .map((fault) => {
      const [low, high] = guesses.slice(fault, fault + 2);
      return {
        node: low.node,
        isRow: false,
        explains: low.explains.map((lanes, batch) => lanes | high.explains[batch]),
        mispredicted: low.mispredicted + high.mispredicted,
      };
    });
  return [...guesses, ...bothWays].filter(({ explains }) => explains.some((lanes) => lanes !== 0));
}
