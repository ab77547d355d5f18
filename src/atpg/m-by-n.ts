// M-by-N compaction on the fault groups of a self-organising map: see `som.ts` for the paper, which
// stops at the groups. Here each group of essential faults becomes one new pattern, with as many of
// its faults as fit, and the new patterns stay if they make more old ones redundant than they number.
import type { Bits } from '../base/bits.js';
import { Dictionary, minimalSubset } from './dictionary.js';
import { FaultMap, State, type FaultVector } from './som.js';
import { TUNING } from './tuning.js';
import type { Workbench } from './workbench.js';

const STEPS_PER_REPORT = 256;

/** X1 marks what feeds a gate that the fault effect can reach. The fault must not be dead. */
export function faultVector({ model, search }: Workbench, fault: number): FaultVector {
  const { circuit } = model;
  const cone = circuit.fanoutCone(circuit.nodeOfLine(model.line[fault]));
  const states = new Map<number, number>(circuit.faninCone(cone).map((node) => [node, State.X1]));
  for (const literal of search.necessaryAssignments([fault]) ?? [])
    states.set(literal >> 1, literal & 1 ? State.Zero : State.One);
  return Int32Array.from(states, ([line, state]) => 4 * line + state).sort();
}

/** Trains a map of `side` x `side` nodes, and gives the faults that each node wins, if any. */
export async function groupFaults(
  bench: Workbench,
  faults: readonly number[],
  { side, steps }: { side: number; steps: number },
): Promise<number[][]> {
  const { random } = bench;
  const vectors = faults.map((fault) => faultVector(bench, fault));
  const map = new FaultMap(side, bench.model.circuit.size, vectors, random);
  const winners = new Int32Array(faults.length);
  for (let step = 0; step < steps; step++) {
    if (step % STEPS_PER_REPORT === 0)
      await bench.progress?.({ stage: 'grouping', done: step / steps });
    const index = random.below(vectors.length);
    winners[index] = map.winner(vectors[index], winners[index]);
    map.learn(vectors[index], winners[index], 1 - step / steps);
  }
  const groups = Array.from({ length: side * side }, (): number[] => []);
  faults.forEach((fault, index) => groups[map.winner(vectors[index], winners[index])].push(fault));
  return groups.filter((group) => group.length > 0);
}

export async function mByN(
  bench: Workbench,
  faults: readonly number[],
  patterns: readonly Bits[],
): Promise<Bits[]> {
  let best = minimalSubset(bench, faults, patterns);
  for (let idle = 0; idle < TUNING.som.idleRounds && best.length > 1; idle++) {
    const fresh = await patternsOfGroups(bench, new Dictionary(bench, faults, best));
    const kept = minimalSubset(bench, faults, [...best, ...fresh]);
    if (kept.length >= best.length) continue;
    best = kept;
    idle = -1;
  }
  return best;
}

async function patternsOfGroups(bench: Workbench, dictionary: Dictionary): Promise<Bits[]> {
  const { search, random } = bench;
  const { nodesPerPattern, stepsPerFault, mostFaults } = TUNING.som;
  const essential: number[] = [];
  let replaced = 0;
  const entries = random.shuffle([...dictionary.entries.values()]);
  for (const entry of entries.sort((a, b) => a.essentialCount - b.essentialCount)) {
    if (essential.length + entry.essentialCount > mostFaults) break;
    essential.push(...dictionary.faultsOf(entry, 1));
    replaced++;
  }
  if (replaced < 2) return [];
  const side = Math.max(1, Math.floor(Math.sqrt(nodesPerPattern * replaced)));
  const groups = await groupFaults(bench, essential, {
    side,
    steps: stepsPerFault * essential.length,
  });
  return groups.map((group) => {
    search.start(bench.randomPattern());
    for (const fault of group) if (!search.isFull) search.add(fault, TUNING.search.conflictsAlone);
    return search.pattern();
  });
}
