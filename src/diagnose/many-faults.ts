// With hundreds of stuck wires, most readings depend on several, and trying every kind of fault at each
// takes too long. This weighs stuck wires alone, all of them in each pass, as a bit-flipping decoder
// does: it takes those that mend most, and drops those that turn out to do no good.
import { stuckOutput } from '../fabric/faults.js';
import { isWire } from '../fabric/graph.js';
import type { TracedEvidence } from './cover.js';
import type { Supposition, Trial } from './evidence.js';

const TUNING = {
  passes: 12,
  /** A pass takes no fault that mends less than this share of what its best one does. */
  leastShare: 0.25,
};

/** Adds stuck wires to the supposed faults, for as long as they mend more bits than they spoil. */
export function supposeStuckWires<Kind extends Trial>(evidence: TracedEvidence<Kind>): void {
  for (let pass = 0; pass < TUNING.passes && evidence.wrongBits() > 0; pass++) {
    const before = evidence.wrongBits();
    const ranked = wiresBehindWrongReadings(evidence)
      .flatMap((wire) => [stuckOutput(wire, 0), stuckOutput(wire, 1)])
      .map((fault) => ({ fault, gain: evidence.gainOf(fault) }))
      .filter(({ gain }) => gain > 0)
      .sort((left, right) => right.gain - left.gain);
    const leastGain = TUNING.leastShare * (ranked.at(0)?.gain ?? 0);
    for (const { fault, gain } of ranked) {
      // An earlier choice may have mended the same bits.
      if (gain >= leastGain && evidence.gainOf(fault) >= leastGain) evidence.suppose(fault);
    }
    for (const fault of [...evidence.supposed]) dropIfUseless(evidence, fault);
    if (evidence.wrongBits() >= before) break;
  }
  for (const fault of evidence.supposed) evidence.wellFounded.add(fault);
}

function wiresBehindWrongReadings<Kind extends Trial>(evidence: TracedEvidence<Kind>): number[] {
  const { kind } = evidence.fabric.graph;
  const wires = new Set<number>();
  for (const symptom of evidence.symptoms())
    for (const node of evidence.dependenciesOf(symptom)) if (isWire(kind[node])) wires.add(node);
  for (const node of evidence.roots) wires.delete(node);
  return [...wires];
}

function dropIfUseless<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
  fault: Supposition,
): void {
  evidence.retract(fault);
  if (evidence.gainOf(fault) > 0) evidence.suppose(fault);
}
