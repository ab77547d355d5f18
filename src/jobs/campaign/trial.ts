import { sameBits } from '../../base/bits.js';
import type { Diagnosis, LocatedFault } from '../../diagnose/diagnosis.js';
import type { Fabric } from '../../fabric/fabric.js';
import type { Fault, NodeFault } from '../../fabric/fault-model.js';
import {
  faultName,
  isNodeFault,
  nodesOfFault,
  parseFault,
  representative,
  tilesOfFault,
} from '../../fabric/faults.js';
import { nodeName } from '../../fabric/names.js';
import type { Tests } from '../../families/family.js';
import type { ChipPort } from '../../link/port.js';
import { gradeDiagnosis, gradeUnlisted, holds, leavesUnlocated, type Grade } from './grade.js';

export interface TrialOutcome {
  readonly grade: Grade;
  /** Ambiguous, with some fault not located to two tiles. */
  readonly isVague: boolean;
  readonly oneTile: boolean;
  readonly oneResource: boolean;
  readonly diagnosis: Diagnosis;
}

/** Diagnoses a chip that has `injected`, and grades the verdict. */
export async function runTrial(
  tests: Tests,
  injected: readonly NodeFault[],
  makeChip: (faults: readonly NodeFault[]) => ChipPort,
  followUp?: boolean,
): Promise<TrialOutcome> {
  const { fabric } = tests;
  const chip = makeChip(injected);
  const traffic: Traffic[] = [];
  const diagnosis = await tests.diagnose(overheard(chip, traffic), { followUp });
  const injections = injected.map((fault) => ({
    name: faultName(fabric, fault),
    isModelled: tests.isModelled(fault),
    resources: nodesOfFault(fault).map((node) => nodeName(fabric, node)),
    changedBits: askedOnce(() =>
      answersOtherwise(makeChip(injected.filter((other) => other !== fault)), traffic),
    ),
  }));
  const grade = await gradeDiagnosis(diagnosis, injections);
  const isLocated =
    (grade === 'exact' || grade === 'ambiguous') && diagnosis.faults.length === injected.length;
  const isNarrow = (placeOf: (fault: Fault) => readonly number[]): boolean =>
    isLocated && diagnosis.faults.every((found) => placesOf(fabric, found, placeOf) === 1);
  return {
    grade,
    isVague: grade === 'ambiguous' && (await leavesUnlocated(diagnosis, injections)),
    oneTile: isNarrow((fault) => tilesOfFault(fabric, fault)),
    oneResource: isNarrow((fault) => (isNodeFault(fault) ? nodesOfFault(fault) : [])),
    diagnosis,
  };
}

/** The same for defects that no list has, of which it knows only the nodes. */
export async function runUnlistedTrial<Defect>(
  tests: Tests,
  injected: readonly Defect[],
  nodesOf: (defect: Defect) => readonly number[],
  makeChip: (defects: readonly Defect[]) => ChipPort,
  followUp?: boolean,
): Promise<TrialOutcome> {
  const { fabric } = tests;
  const traffic: Traffic[] = [];
  const diagnosis = await tests.diagnose(overheard(makeChip(injected), traffic), { followUp });
  const culprits = injected.map((defect) => ({
    resources: nodesOf(defect).map((node) => nodeName(fabric, node)),
    changedBits: askedOnce(() =>
      answersOtherwise(makeChip(injected.filter((other) => other !== defect)), traffic),
    ),
  }));
  const grade = await gradeUnlisted(diagnosis, culprits);
  const isNarrow = (placeOf: (fault: Fault) => readonly number[]): boolean =>
    grade !== 'wrong' &&
    culprits.every((culprit) =>
      diagnosis.faults.some(
        (found) => holds(found, culprit) && placesOf(fabric, found, placeOf) === 1,
      ),
    );
  return {
    grade,
    isVague: grade === 'ambiguous' && (await leavesUnlocated(diagnosis, culprits)),
    oneTile: isNarrow((fault) => tilesOfFault(fabric, fault)),
    oneResource: isNarrow((fault) => (isNodeFault(fault) ? nodesOfFault(fault) : [])),
    diagnosis,
  };
}

/** The question costs a whole diagnosis's traffic. */
function askedOnce(ask: () => Promise<boolean>): () => Promise<boolean> {
  let answer: Promise<boolean> | undefined;
  return () => (answer ??= ask());
}

async function answersOtherwise(other: ChipPort, traffic: readonly Traffic[]): Promise<boolean> {
  for (const isSameOn of traffic) if (!(await isSameOn(other))) return true;
  return false;
}

/** Repeats one call on another chip, and says whether that answers the same. */
type Traffic = (other: ChipPort) => Promise<boolean>;

function overheard(chip: ChipPort, traffic: Traffic[]): ChipPort {
  return {
    identify: () => chip.identify(),
    close: () => chip.close(),
    run: async (batch) => {
      const answers = await chip.run(batch);
      traffic.push(async (other) =>
        (await other.run(batch)).every((bits, index) => sameBits(bits, answers[index])),
      );
      return answers;
    },
    runPads: async (operations) => {
      const readings = (await chip.runPads?.(operations)) ?? [];
      traffic.push(
        async (other) => (await other.runPads?.(operations))?.join() === readings.join(),
      );
      return readings;
    },
  };
}

function placesOf(
  fabric: Fabric,
  { candidates }: LocatedFault,
  placeOf: (fault: Fault) => readonly number[],
): number {
  return new Set(
    candidates.map((name) => placeOf(representative(fabric, parseFault(fabric, name))).join()),
  ).size;
}
