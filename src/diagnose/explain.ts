// Finds few faults that give every bit read, from effect to cause: take a wrong reading, try each fault
// that could reach it, and keep the one that mends most. Then each fault is taken out in turn, to see
// which others could stand in its place.
import type { Fabric } from '../fabric/fabric.js';
import { faultName } from '../fabric/faults.js';
import type { Evidence, Supposition, Symptom, Weight } from './evidence.js';

const LIMITS = {
  /** Wrong readings that may turn out to have no helpful fault, before the search gives up. */
  deadEnds: 12,
  /** Rounds in which every fault is weighed again against its rivals. */
  revisions: 3,
  /** Faults around which a crowd is looked for. */
  crowds: 24,
  /** Faults of a suspect's resource from which a pair is sought. */
  leads: 4,
};

/**
 * Merits, as shares of the gain. A fault that mends readings only by making them unknown has a half.
 * One with much less blurs right readings too, and so fits a wrong one by luck.
 */
const BLURRING_MERIT = 0.75;
const LEAST_LEAD_MERIT = 0.4;

type Rival = Weight & { fault: Supposition };

/** Leaves the best explanation that it finds in `evidence.supposed`, and says whether it is whole. */
export function explain(evidence: Evidence): boolean {
  if (evidence.wrongBits() === 0) return true;
  const earlier = evidence.supposed.length;
  const isWhole = improve(evidence);
  if (earlier === 0 || (isWhole && evidence.supposed.length <= earlier)) return isWhole;

  // Where new evidence speaks against a fault, the search may have patched it up with sound parts.
  const patched = [...evidence.supposed];
  evidence.supposeOnly([]);
  if (improve(evidence) && (!isWhole || evidence.supposed.length <= patched.length)) return true;
  evidence.supposeOnly(patched);
  return isWhole;
}

function improve(evidence: Evidence): boolean {
  dropNeedless(evidence);
  extend(evidence);
  for (let round = 0; round < LIMITS.revisions && evidence.wrongBits() > 0; round++) {
    const before = evidence.wrongBits();
    for (const fault of [...evidence.supposed]) replaceByBest(evidence, fault);
    extend(evidence);
    if (evidence.wrongBits() >= before) break;
  }
  dropNeedless(evidence);
  retryCrowdedFaults(evidence);
  if (evidence.wrongBits() > 0) return false;
  // A fault that blurs many readings may have taken over the work of one that was found before it.
  if (evidence.faultsBlur) dropNeedless(evidence);
  for (let before = Infinity; evidence.supposed.length < before;) {
    before = evidence.supposed.length;
    mergePairs(evidence);
    // The fault that stands for a pair may do the work of a third as well.
    if (evidence.supposed.length < before) dropNeedless(evidence);
  }
  return true;
}

/**
 * For each fault of a whole explanation, all that would do in its place, itself first. More evidence
 * only rules rivals out, so a fault that was in one of the `earlier` groups needs no other tried.
 */
export function alternatives(
  evidence: Evidence,
  earlier: readonly Supposition[][],
): Supposition[][] {
  const nameOf = (fault: Supposition): string => faultName(evidence.fabric, fault);
  const firstGroups = new Map(
    earlier.toReversed().flatMap((group) => group.map((fault) => [nameOf(fault), group] as const)),
  );
  const known = evidence.supposed.map((fault) => firstGroups.get(nameOf(fault)));
  const isSettled = !known.includes(undefined) && new Set(known).size === earlier.length;
  return [...evidence.supposed].map((fault, index) => {
    const among = isSettled ? known[index] : undefined;
    if (among?.length === 1) return [fault];
    evidence.retract(fault);
    const symptom = evidence.symptoms().at(0);
    const cures =
      symptom === undefined
        ? []
        : wholeCures(evidence, symptom, among ?? evidence.suspectsOf(symptom));
    const others = cures.filter((rival) => nameOf(rival) !== nameOf(fault));
    evidence.suppose(fault);
    return [fault, ...others];
  });
}

/**
 * Of two faults that meet, the true one may mend fewer bits than a lookalike on its node, and the
 * search never recovers. This adds one of `firsts` and one more fault, if two such give every bit.
 */
export function explainByPair(evidence: Evidence, firsts: readonly Supposition[]): boolean {
  const leads = firsts
    .map((fault) => ({ fault, gain: evidence.gainOf(fault) }))
    .filter(({ gain }) => gain > 0)
    .sort((left, right) => right.gain - left.gain);
  for (const { fault } of leads.slice(0, LIMITS.leads)) {
    evidence.suppose(fault);
    const symptom = evidence.symptoms().at(0);
    if (symptom === undefined) return true;
    const second = wholeCures(evidence, symptom, evidence.suspectsOf(symptom)).at(0);
    if (second !== undefined) {
      evidence.suppose(second);
      return true;
    }
    evidence.retract(fault);
  }
  return false;
}

/** The best of the faults that would mend a symptom and do more good than harm. */
function bestRival(
  evidence: Evidence,
  symptom: Symptom,
  mustBeExact = false,
  suspects: readonly Supposition[] = evidence.suspectsOf(symptom),
): Rival | undefined {
  const bounds = evidence.boundsOf(suspects);
  let best: Rival | undefined;
  for (const index of [...suspects.keys()].sort((left, right) => bounds[right] - bounds[left])) {
    if (best !== undefined && bounds[index] <= best.merit) break;
    const weight = evidence.weigh(suspects[index], symptom, mustBeExact);
    if (weight.gain > 0 && weight.merit > (best?.merit ?? -Infinity))
      best = { ...weight, fault: suspects[index] };
  }
  return best;
}

/** Those of some faults that would leave no reading wrong. */
function wholeCures(
  evidence: Evidence,
  symptom: Symptom,
  faults: readonly Supposition[],
): Supposition[] {
  const owed = evidence.wrongBits();
  const bounds = evidence.boundsOf(faults);
  return faults.filter(
    (fault, index) => bounds[index] >= owed && evidence.weigh(fault, symptom, true).gain === owed,
  );
}

function extend(evidence: Evidence): void {
  let mayRevise = evidence.faultsBlur;
  // These may only have hidden the symptoms of faults that are found later.
  let blurring: Supposition[] = [];
  for (
    let deadEnds = 0, hasChanged = true;
    deadEnds < LIMITS.deadEnds && evidence.supposed.length < evidence.mostFaults;
  ) {
    const symptoms = evidence.symptoms();
    if (symptoms.length <= deadEnds) return;
    // Each dead end moves on to another part of the list.
    const symptom =
      symptoms[
        Math.floor((deadEnds * symptoms.length) / Math.min(symptoms.length, LIMITS.deadEnds))
      ];
    const best: Rival | undefined =
      (hasChanged ? followLeads(evidence) : undefined) ?? bestRival(evidence, symptom);
    hasChanged = best !== undefined;
    if (best === undefined) deadEnds++;
    else if (best.merit > 0 || !mayRevise) {
      evidence.suppose(best.fault);
      blurring = blurring.filter((fault) => !dropIfBetterWithout(evidence, fault));
      if (evidence.faultsBlur && best.merit > 0 && best.merit < BLURRING_MERIT * best.gain)
        blurring.push(best.fault);
    } else {
      // Only poor patches are left, so an earlier choice is more likely to be slightly wrong.
      mayRevise = false;
      blurring = [];
      for (const fault of [...evidence.supposed]) replaceByBest(evidence, fault);
    }
  }
}

function followLeads(evidence: Evidence): Rival | undefined {
  for (const { symptom, suspects } of evidence.leads()) {
    const best = bestRival(evidence, symptom, false, suspects);
    if (best === undefined || best.merit < LEAST_LEAD_MERIT * best.gain) continue;
    evidence.wellFounded.add(best.fault);
    return best;
  }
  return undefined;
}

function dropIfBetterWithout(evidence: Evidence, fault: Supposition): boolean {
  const before = evidence.misfit();
  evidence.retract(fault);
  const isBetter = evidence.misfit() < before;
  if (!isBetter) evidence.suppose(fault);
  return isBetter;
}

function dropNeedless(evidence: Evidence): void {
  for (const fault of [...evidence.supposed]) {
    const before = evidence.wrongBits();
    evidence.retract(fault);
    if (evidence.wrongBits() > before) evidence.suppose(fault);
  }
}

/** A reading that only `fault` explains. The fault is left retracted. */
function retractAndSee(evidence: Evidence, fault: Supposition): Symptom | undefined {
  const before = evidence.trials.map(({ wrong }) => new Map(wrong));
  evidence.retract(fault);
  return evidence.symptoms().find(({ trial, observer }) => {
    const earlier = before[evidence.trials.indexOf(trial)].get(observer) ?? 0;
    return ((trial.wrong.get(observer) ?? 0) & ~earlier) !== 0;
  });
}

function replaceByBest(evidence: Evidence, fault: Supposition): void {
  const before = evidence.wrongBits();
  const misfitBefore = evidence.misfit();
  const symptom = retractAndSee(evidence, fault);
  const best = symptom && bestRival(evidence, symptom);
  if (best !== undefined && best.merit > evidence.misfit() - misfitBefore)
    evidence.suppose(best.fault);
  else if (evidence.wrongBits() > before) evidence.suppose(fault);
}

/**
 * A poor first choice, made while other faults still blurred the readings, gathers a crowd of small
 * corrections around it. With those others known, each crowd is sought afresh.
 */
function retryCrowdedFaults(evidence: Evidence): void {
  const tried = new Set<Supposition>();
  for (const centre of evidence.supposed.slice(0, LIMITS.crowds)) {
    const before = [...evidence.supposed];
    const wrongBefore = evidence.wrongBits();
    const crowd = before.filter((other) => distanceBetween(evidence.fabric, centre, other) <= 1);
    if (crowd.length < 2 || !crowd.includes(centre) || crowd.every((fault) => tried.has(fault)))
      continue;
    if (wrongBefore === 0 && crowd.filter((fault) => !evidence.wellFounded.has(fault)).length < 2)
      continue;
    for (const fault of crowd) tried.add(fault);
    for (const fault of crowd) evidence.retract(fault);
    extend(evidence);
    dropNeedless(evidence);
    const worse = evidence.wrongBits() - wrongBefore || evidence.supposed.length - before.length;
    if (worse > 0) evidence.supposeOnly(before);
  }
}

/** In tiles. */
export function distanceBetween(
  { graph, tiles }: Fabric,
  one: Supposition,
  other: Supposition,
): number {
  const [first, second] = [one, other].map(
    (fault) => tiles[fault.site === 'tile' ? fault.tile : graph.tile[fault.node]],
  );
  return Math.abs(first.x - second.x) + Math.abs(first.y - second.y);
}

/** Where faults meet, the greedy search can take two for one. A single fault that does for both replaces them. */
function mergePairs(evidence: Evidence): void {
  const { fabric, reach } = evidence;
  const faults = [...evidence.supposed];
  faults.forEach((first, index) => {
    for (const second of faults.slice(index + 1)) {
      const pair = [first, second];
      if (
        distanceBetween(fabric, first, second) > reach ||
        pair.every((fault) => evidence.wellFounded.has(fault)) ||
        !pair.every((fault) => evidence.supposed.includes(fault))
      )
        continue;
      for (const fault of pair) evidence.retract(fault);
      const symptom = evidence.symptoms().at(0);
      const best = symptom && bestRival(evidence, symptom, true);
      for (const fault of best?.gain === evidence.wrongBits() ? [best.fault] : pair)
        evidence.suppose(fault);
    }
  });
}
