import type { Progress } from '../base/progress.js';
import { counted, listed } from '../base/words.js';
import type { Fabric } from '../fabric/fabric.js';
import type { Fault } from '../fabric/fault-model.js';
import { faultName, tilesOfFault } from '../fabric/faults.js';
import { nodeName } from '../fabric/names.js';
import type { Diagnosis, LocatedFault } from './diagnosis.js';

/** At least one of these faults is on the chip. */
export interface Finding {
  readonly candidates: Fault[];
  readonly alsoConsistent: Fault[];
  /** For suspects. */
  readonly behaviour?: string;
}

export type Explained = Extract<Location, { explained: true }>;

export type Location =
  | {
      readonly explained: true;
      readonly findings: readonly Finding[];
      /** One set of faults that gives every bit that was read. */
      readonly explanation: readonly Fault[];
      /** Faults that no bit points to, and that the findings would hide. */
      readonly masked?: readonly Fault[];
      readonly intermittent?: boolean;
    }
  | {
      readonly explained: false;
      /** The observers whose readings no set of faults explains, once for each reading. */
      readonly unexplained: readonly number[];
      readonly intermittent: boolean;
      /** Suspects that lie behind those readings, and that nothing has confirmed. */
      readonly doubts?: readonly Fault[] | undefined;
    };

/** What a plan's faults are called, and the plan to run when they explain nothing. */
export interface ModelName {
  readonly name: string;
  readonly nextPlan?: string;
}

export interface DiagnosisSettings {
  /** By default, as the plan says. */
  readonly followUp?: boolean | undefined;
  readonly progress?: Progress | undefined;
}

type Conclusion = Pick<
  Diagnosis,
  'verdict' | 'reason' | 'intermittent' | 'faults' | 'explanation' | 'inDoubt' | 'masked'
>;

export function conclude(fabric: Fabric, model: ModelName, location: Location): Conclusion {
  if (location.explained) {
    const masked = (location.masked ?? []).map((fault) => faultName(fabric, fault));
    return {
      verdict: location.findings.length > 0 ? 'faulty' : 'healthy',
      intermittent: location.intermittent ?? false,
      faults: location.findings.map((finding) => describeFinding(fabric, finding)),
      explanation: location.explanation.map((fault) => faultName(fabric, fault)),
      ...(masked.length > 0 && { masked }),
    };
  }
  const { unexplained, intermittent, doubts } = location;
  const ends = listed(
    [...new Set(unexplained)].map((node) => nodeName(fabric, node)),
    4,
  );
  const paths = `${counted(unexplained.length, 'failing path')} (read at ${ends})`;
  const next =
    model.nextPlan === undefined
      ? 'The chip has more faults than can be told apart, or one of a kind that is not modelled. Do not ship it.'
      : `The chip has a fault that this plan cannot locate. Do not ship it; run --plan ${model.nextPlan} next.`;
  const reason = intermittent
    ? `${paths} read otherwise when repeated. The chip has an intermittent or floating node, or the rig is noisy. Do not ship it; check power and cables, and test again.`
    : `No set of ${model.name} explains ${paths}. ${next}`;
  return {
    verdict: 'inconclusive',
    reason,
    intermittent,
    faults: [],
    explanation: [],
    ...(doubts && { inDoubt: doubts.map((fault) => faultName(fabric, fault)) }),
  };
}

function describeFinding(fabric: Fabric, finding: Finding): LocatedFault {
  const { candidates, alsoConsistent, behaviour } = finding;
  // Logic tiles have lower numbers than IOBs, and so come first.
  const dead = alsoConsistent
    .filter((fault) => fault.site === 'tile')
    .sort((a, b) => a.tile - b.tile);
  const tiles = new Set([...dead, ...candidates].flatMap((fault) => tilesOfFault(fabric, fault)));
  return {
    candidates: candidates.map((fault) => faultName(fabric, fault)),
    alsoConsistent: alsoConsistent.map((fault) => faultName(fabric, fault)),
    tiles: [...tiles].map((tile) => fabric.tiles[tile].name),
    ...(behaviour !== undefined && { behaviour }),
  };
}
