// Location with no fault model, for readings that no listed faults explain. It finds the places that
// lie behind the wrong readings, names a listed fault wherever one fits, and accuses the others as
// suspects, but only if paths through them fail again and paths beside them pass.
import { Random } from '../base/random.js';
import { counted } from '../base/words.js';
import type { Fabric } from '../fabric/fabric.js';
import type { NodeFault } from '../fabric/fault-model.js';
import { suspectAt } from '../fabric/faults.js';
import { NodeKind, tilesWithPads } from '../fabric/graph.js';
import type { Explained, Finding } from './conclusion.js';
import { cover, type Place, type TracedEvidence } from './cover.js';
import type { Symptom, Trial } from './evidence.js';
import { distanceBetween } from './explain.js';
import { Prober, type Probe } from './probes.js';
import { isNarrow, isUnlisted, suspicionsOf, type Suspicion } from './suspicions.js';

const LIMITS = {
  /** With more findings that fit no listed fault, the cause is likely to be chip-wide. */
  suspects: 8,
  /** A bridge spoils two wires. More suspects in one tile accuse the tile, and more beside it may share a cause elsewhere. */
  crowd: 2,
  followUps: 24,
  /** Follow-ups aimed at one set of rivals: few that lie in two tiles, or any others. */
  attempts: { located: 3, vague: 8 },
  /** A place that no fresh path shows again must have spoiled this many configurations. */
  configurationsUnconfirmed: 4,
};

/** Runs a test of this kind, if one can be made, and adds it to the evidence. */
export type RunProbe = (probe: Probe) => Promise<void>;

export interface Suspected {
  /** Only if all wrong readings point to a few places that fail again. */
  readonly location?: Explained;
  /** Otherwise the places that did, if one of them fits no listed fault. */
  readonly doubts?: NodeFault[];
}

export async function locateSuspects<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
  run: RunProbe,
): Promise<Suspected> {
  const earlier = new Set(evidence.trials);
  const failedAgain = ({ symptoms }: Place<Kind>): boolean =>
    symptoms.some(({ trial }) => !earlier.has(trial));
  const suspicions = await narrowDown(evidence, run, failedAgain);
  const isConfirmed = (each: Suspicion<Kind>): boolean =>
    (!isUnlisted(each) && !evidence.faultsBlur) ||
    failedAgain(each) ||
    configurationsOf(evidence, each.symptoms) >= LIMITS.configurationsUnconfirmed;
  if (suspicions === undefined) return {};

  const unlisted = suspicions.filter(isUnlisted);
  const suspects = suspectFindings(evidence, unlisted);
  if (suspects === undefined || !suspicions.every(isConfirmed)) {
    const narrow = suspicions.filter(
      (each) => isConfirmed(each) && (!isUnlisted(each) || isNarrow(each)),
    );
    const doubts = narrow.flatMap((each) =>
      isUnlisted(each) ? each.rivals.map(suspectAt) : each.listed,
    );
    return narrow.some(isUnlisted) ? { doubts } : {};
  }
  const findings = [
    ...suspicions
      .filter((each) => !isUnlisted(each))
      .map(({ listed }) => ({ candidates: [...listed], alsoConsistent: [] })),
    ...suspects,
  ];
  const explanation = findings.map(({ candidates }) => candidates[0]);
  const intermittent = unlisted.some(({ symptoms }) => isUnsteady(symptoms));
  return { location: { explained: true, findings, explanation, intermittent } };
}

/**
 * Every rival of every place behind the wrong readings. If those are too many, the faults that a
 * failed search has left count as places. Nothing, if that does not help.
 */
export function doubtsOf<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
): NodeFault[] | undefined {
  const nodesOf = (places: readonly Place[]): number[] => places.flatMap(({ rivals }) => rivals);
  const { roots } = evidence;
  const unexplained = cover(evidence);
  evidence.supposeOnly([]);
  const places = cover(evidence);
  const nodes = places ? nodesOf(places) : unexplained && [...roots, ...nodesOf(unexplained)];
  return nodes && [...new Set(nodes)].map(suspectAt);
}

/** Nothing, if the places are too many, or paths beside them go on failing. */
async function narrowDown<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
  run: RunProbe,
  failedAgain: (place: Place<Kind>) => boolean,
): Promise<Suspicion<Kind>[] | undefined> {
  const prober = new Prober(evidence, new Random(0));
  const attempts = new Map<string, number>();
  const attemptsAt = ({ rivals }: Place): number => attempts.get(rivals.join()) ?? 0;
  const isLocated = (each: Place): boolean =>
    isNarrow(each) &&
    new Set(each.rivals.map((node) => evidence.fabric.graph.tile[node])).size <= 2;
  const isOpen = (each: Suspicion<Kind>): boolean =>
    attemptsAt(each) < LIMITS.attempts[isLocated(each) ? 'located' : 'vague'] &&
    (!failedAgain(each) || (isUnlisted(each) && each.rivals.length > 1));
  const keyOf = (places: readonly Place[]): string =>
    places
      .map(({ rivals }) => rivals.join())
      .sort()
      .join(' ');

  let triedBeside: string | undefined;
  for (let turn = 0; ; turn++) {
    const suspicions = suspicionsOf(evidence);
    if (suspicions === undefined || keyOf(suspicions) === triedBeside) return suspicions;
    if (turn > LIMITS.followUps) return undefined;
    const open = turn < LIMITS.followUps ? suspicions.filter(isOpen) : [];
    const settled = suspicions.filter((each) => !open.includes(each));
    for (const each of open) attempts.set(each.rivals.join(), attemptsAt(each) + 1);
    if (open.length === 0) triedBeside = keyOf(suspicions);
    await run(open.length > 0 ? prober.through(open, settled) : prober.beside(suspicions));
  }
}

/** A finding for each place, or for its tile if the evidence goes no finer. Nothing, if it goes not so far. */
function suspectFindings<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
  places: readonly Place<Kind>[],
): Finding[] | undefined {
  const { fabric } = evidence;
  const tileOf = (node: number): number => fabric.graph.tile[node];
  const liesIn = (tile: number, place: Place): boolean =>
    isNarrow(place)
      ? place.rivals.some((node) => tileOf(node) === tile)
      : place.rivals.every((node) => tileOf(node) === tile);
  const findings: Finding[] = [];
  let left = places;
  for (const tile of new Set(places.map(({ node }) => tileOf(node)))) {
    const inside = left.filter((place) => liesIn(tile, place));
    if (inside.length <= LIMITS.crowd && inside.every(isNarrow)) continue;
    left = left.filter((place) => !inside.includes(place));
    const behaviour = behaviourOf(
      evidence,
      inside.flatMap(({ symptoms }) => symptoms),
    );
    const candidates = [{ site: 'tile', tile, isSuspect: true } as const];
    findings.push({ candidates, alsoConsistent: [], behaviour });
  }
  if (!left.every(isNarrow)) return undefined;
  findings.push(
    ...joinedWithFeeders(evidence, left).map((place) => resourceFinding(evidence, place)),
  );
  return findings.length > LIMITS.suspects || isCrowded(fabric, findings) ? undefined : findings;
}

/**
 * A MUX that takes the wrong input can make that input look faulty too, and a short at a pad's enable
 * spoils what the pad receives. So such places are one finding.
 */
function joinedWithFeeders<Kind extends Trial>(
  { fabric: { graph }, faultsBlur }: TracedEvidence<Kind>,
  places: readonly Place<Kind>[],
): Place<Kind>[] {
  const padTiles = tilesWithPads(graph);
  const feeds = (from: Place, to: Place): boolean => {
    const tile = graph.tile[from.node];
    return to.rivals.some(
      (rival) =>
        graph.tile[rival] === tile &&
        (padTiles.has(tile) || graph.inputsOf(rival).includes(from.node)),
    );
  };
  const joined: Place<Kind>[] = [];
  for (const place of places) {
    // Scan chains read each input by itself, and leave no such doubt.
    const at = faultsBlur
      ? joined.findIndex((each) => feeds(each, place) || feeds(place, each))
      : -1;
    if (at < 0) joined.push(place);
    else {
      const { node, rivals, likelier, symptoms } = joined[at];
      joined[at] = {
        node,
        rivals: [...rivals, ...place.rivals],
        likelier: [...likelier, ...place.likelier],
        symptoms: [...symptoms, ...place.symptoms],
      };
    }
  }
  return joined;
}

function resourceFinding<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
  { node, rivals, likelier, symptoms }: Place<Kind>,
): Finding {
  // Faults on several pins of one LUT look like one fault of that LUT.
  const { graph, faultModel } = evidence.fabric;
  const pins = rivals
    .flatMap((rival) => (graph.kind[rival] === NodeKind.Lut ? [...graph.inputsOf(rival)] : []))
    .filter((pin) => faultModel.outputs(pin) > 0);
  return {
    candidates: [...new Set([node, ...rivals, ...pins])].map(suspectAt),
    alsoConsistent: likelier.filter((each) => !rivals.includes(each)).map(suspectAt),
    behaviour: behaviourOf(evidence, symptoms),
  };
}

function isCrowded(fabric: Fabric, findings: readonly Finding[]): boolean {
  const suspects = findings.flatMap(({ candidates: [first] }) =>
    first.site === 'output' || first.site === 'tile' ? first : [],
  );
  return suspects.some((centre) => {
    const near = suspects.filter((other) => distanceBetween(fabric, centre, other) <= 1);
    // A whole tile is a crowd already.
    return near.length > (centre.site === 'tile' ? 1 : LIMITS.crowd);
  });
}

export function behaviourOf<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
  symptoms: readonly Symptom<Kind>[],
): string {
  const readings = counted(symptoms.length, 'reading');
  const configurations = counted(configurationsOf(evidence, symptoms), 'configuration');
  const repeated = isUnsteady(symptoms)
    ? 'They changed when read again, as with a floating or flaky wire.'
    : 'They stayed the same when read again, as with a bridge or a wrong connection.';
  return `It spoiled ${readings} in ${configurations}. ${repeated}`;
}

export function configurationsOf<Kind extends Trial>(
  evidence: TracedEvidence<Kind>,
  symptoms: readonly Symptom<Kind>[],
): number {
  return new Set(symptoms.map(({ trial }) => evidence.configurationOf(trial))).size;
}

function isUnsteady(symptoms: readonly Symptom[]): boolean {
  return symptoms.some(({ trial, observer }) => (trial.response.unstable?.[observer] ?? 0) !== 0);
}
