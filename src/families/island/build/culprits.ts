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
  /** For each batch, the failing patterns that it gives exactly. */
  readonly explains: Int32Array;
  /** The patterns that it would have failed otherwise than they did, or that passed. */
  mispredicted: number;
}

export function failingLanes({ wrong }: AppliedBatch): number {
  return wrong.reduce((lanes, word) => lanes | word, 0);
}

/** The likeliest nodes come first. */
export function likelyCulprits(build: StoredBuild, batches: readonly AppliedBatch[]): number[] {
  const guesses = guessesFor(build, batches);
  const unexplained = Int32Array.from(batches, failingLanes);
  const gainOf = ({ explains }: Guess): number =>
    explains.reduce((sum, lanes, batch) => sum + bitCount(lanes & unexplained[batch]), 0);
  const ranks = new Map<number, number>();
  for (let place = 0; place < TUNING.places; place++) {
    const ranked = guesses
      .map((guess) => ({ ...guess, gain: gainOf(guess) }))
      .filter(({ gain }) => gain > 0)
      .sort((left, right) => right.gain - left.gain || left.mispredicted - right.mispredicted);
    if (ranked.length === 0) break;
    const rivals = [...new Set(ranked.map(({ node }) => node))].slice(0, TUNING.rivalsOfPlace);
    rivals.forEach((node, rank) => ranks.set(node, Math.min(rank, ranks.get(node) ?? rank)));
    ranked[0].explains.forEach((lanes, batch) => (unexplained[batch] &= ~lanes));
  }
  return [...ranks].sort((left, right) => left[1] - right[1]).map(([node]) => node);
}

/** Each stuck value, each wrong LUT row, and each node wrong both ways. */
function guessesFor(build: StoredBuild, batches: readonly AppliedBatch[]): Guess[] {
  const { model, stuck, rows, nodeOf } = usedFaults(build);
  const simulator = new FaultSimulator(model);
  const changes = new Int32Array(model.circuit.sinks.length);
  const guesses = [...stuck, ...rows].map((fault) => ({
    node: nodeOf(fault),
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
        explains: low.explains.map((lanes, batch) => lanes | high.explains[batch]),
        mispredicted: low.mispredicted + high.mispredicted,
      };
    });
  return [...guesses, ...bothWays].filter(({ explains }) => explains.some((lanes) => lanes !== 0));
}
