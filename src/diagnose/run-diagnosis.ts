import type { Progress } from '../base/progress.js';
import { counted, listed } from '../base/words.js';
import type { Fabric } from '../fabric/fabric.js';
import { faultName, tilesOfFault } from '../fabric/faults.js';
import { nodeName } from '../fabric/names.js';
import type { ChipPort } from '../link/port.js';
import { sumOfCycles } from './batch.js';
import { DIAGNOSIS_FORMAT, type Diagnosis, type LocatedFault } from './diagnosis.js';
import { Examination } from './examination.js';
import type { Finding, Location, Method } from './method.js';
import type { TestProgram } from './test-program.js';

export interface DiagnosisSettings {
  /** By default, as the plan says. */
  readonly followUp?: boolean | undefined;
  readonly progress?: Progress | undefined;
}

type Conclusion = Pick<
  Diagnosis,
  'verdict' | 'reason' | 'intermittent' | 'faults' | 'explanation' | 'masked'
>;

/** Tests a chip, and gives the diagnosis that follows from what it answered. */
export async function runDiagnosis(
  port: ChipPort,
  program: TestProgram,
  { followUp = program.followsUp, progress }: DiagnosisSettings = {},
): Promise<Diagnosis> {
  const { fabric, method, steps } = program;
  const examination = new Examination(port, fabric, progress);
  const responses = await examination.runPlan(steps);
  const broken = examination.brokenChains.map((chain) => ({ site: 'chain', chain }) as const);
  const { location, failingPaths } =
    broken.length === 0 && responses.flat().some(({ fails }) => fails)
      ? await method.interpret(responses, followUp ? examination : undefined)
      : {
          location: {
            explained: true as const,
            findings: broken.map((fault) => ({ candidates: [fault], alsoConsistent: [] })),
            explanation: broken,
          },
          failingPaths: [],
        };
  await examination.finish();
  const { columns, rows, layers } = fabric.grid;
  const spareColumns = fabric.tiles
    .filter(({ y, isSpare }) => y === 1 && isSpare)
    .map(({ x }) => x);
  return {
    format: DIAGNOSIS_FORMAT,
    version: 1,
    ...conclude(fabric, method, location),
    fabric: {
      ...{ name: fabric.architecture.name, fingerprint: fabric.fingerprint, columns, rows },
      ...(layers > 1 && { layers }),
      ...(spareColumns.length > 0 && { spareColumns }),
    },
    plan: program.name,
    coverage: structuredClone(method.coverage),
    cycles: sumOfCycles(examination.cycles),
    cycleBreakdown: examination.cycles,
    fullConfigurations: examination.loads.full,
    shiftConfigurations: examination.loads.shift,
    followUps: examination.followUps,
    failingPaths,
  };
}

function conclude(fabric: Fabric, { model }: Method, location: Location): Conclusion {
  if (location.explained) {
    const masked = (location.masked ?? []).map((fault) => faultName(fabric, fault));
    return {
      verdict: location.findings.length > 0 ? 'faulty' : 'healthy',
      intermittent: false,
      faults: location.findings.map((finding) => describeFinding(fabric, finding)),
      explanation: location.explanation.map((fault) => faultName(fabric, fault)),
      ...(masked.length > 0 && { masked }),
    };
  }
  const { unexplained, intermittent } = location;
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
  return { verdict: 'inconclusive', reason, intermittent, faults: [], explanation: [] };
}

function describeFinding(fabric: Fabric, { candidates, alsoConsistent }: Finding): LocatedFault {
  // Logic tiles have lower numbers than IOBs, and so come first.
  const dead = alsoConsistent
    .filter((fault) => fault.site === 'tile')
    .sort((a, b) => a.tile - b.tile);
  const tiles = new Set([...dead, ...candidates].flatMap((fault) => tilesOfFault(fabric, fault)));
  return {
    candidates: candidates.map((fault) => faultName(fabric, fault)),
    alsoConsistent: alsoConsistent.map((fault) => faultName(fabric, fault)),
    tiles: [...tiles].map((tile) => fabric.tiles[tile].name),
  };
}
