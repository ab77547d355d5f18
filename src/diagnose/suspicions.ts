// Sorts the wrong readings into places, and says of each whether a listed fault fits it.
import type { NodeFault } from '../fabric/fault-model.js';
import { cover, type Place, type TracedEvidence } from './cover.js';
import { isBlurred, type Trial } from './evidence.js';

export interface Suspicion<Kind extends Trial = Trial> extends Place<Kind> {
  /** The listed faults that give all its readings, if any do. */
  readonly listed: readonly NodeFault[];
}

/** More rivals than this name no resource. */
const MOST_RIVALS = 24;

export function isNarrow({ rivals }: Place): boolean {
  return rivals.length <= MOST_RIVALS;
}

export function isUnlisted({ listed }: Suspicion): boolean {
  return listed.length === 0;
}

/**
 * Nothing, if the places are too many. It starts afresh, since a search that failed leaves faults
 * that only patch the readings. Listed faults that fit stay supposed.
 */
export function suspicionsOf<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
): Suspicion<Kind>[] | undefined {
  evidence.supposeOnly([]);
  const places = cover(evidence);
  if (places === undefined) return undefined;
  const explained = places.flatMap((place) => {
    const others = places.flatMap((other) => (other === place ? [] : other.node));
    const listed = listedFaultsAt(evidence, place, new Set(others));
    if (listed.length === 0) return [];
    evidence.suppose(listed[0]);
    return { ...place, listed };
  });
  const rest = explained.length === 0 ? places : cover(evidence);
  return rest && [...explained, ...rest.map((place) => ({ ...place, listed: [] }))];
}

/** Those that leave no wrong reading but behind the `others`. */
function listedFaultsAt<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
  place: Place<Kind>,
  others: ReadonlySet<number>,
): NodeFault[] {
  const nodes = new Set(place.rivals);
  const [symptom] = place.symptoms;
  const weighed = evidence
    .suspectsOf(symptom)
    .filter((fault) => fault.site !== 'tile')
    .filter((fault) => evidence.rootsOf(fault).some((node) => nodes.has(node)))
    .map((fault) => ({ fault, gain: evidence.weigh(fault, symptom, false).gain }));
  const most = weighed.reduce((highest, { gain }) => Math.max(highest, gain), 1);
  const best = weighed.filter(({ gain }) => gain === most).map(({ fault }) => fault);
  if (best.length === 0) return [];
  evidence.suppose(best[0]);
  const fits = evidence
    .symptoms()
    .every((left) => evidence.dependenciesOf(left).some((node) => others.has(node)));
  const fitsByChance = isBlurred(place.symptoms) && !isNarrow(place);
  evidence.retract(best[0]);
  return fits && !fitsByChance ? best : [];
}
