import {
  conclude,
  type DiagnosisSettings,
  type Location,
  type ModelName,
} from '../../../diagnose/conclusion.js';
import {
  DIAGNOSIS_FORMAT,
  type Coverage,
  type Diagnosis,
  type FailingPath,
} from '../../../diagnose/diagnosis.js';
import type { ChipPort } from '../../../link/port.js';
import { sumOfCycles } from './batch.js';
import { Examination } from './examination.js';
import type { TestProgram } from './test-program.js';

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
  const heading = { plan: program.name, model: method.model, coverage: method.coverage };
  return diagnosisOf(examination, heading, location, failingPaths);
}

export function diagnosisOf(
  examination: Examination,
  { plan, model, coverage }: { plan: string; model: ModelName; coverage: Coverage },
  location: Location,
  failingPaths: FailingPath[],
): Diagnosis {
  const { fabric } = examination;
  const { columns, rows, layers } = fabric.grid;
  const spareColumns = fabric.tiles
    .filter(({ y, isSpare }) => y === 1 && isSpare)
    .map(({ x }) => x);
  return {
    format: DIAGNOSIS_FORMAT,
    version: 1,
    ...conclude(fabric, model, location),
    fabric: {
      ...{ name: fabric.name, fingerprint: fabric.fingerprint, columns, rows },
      ...(layers > 1 && { layers }),
      ...(spareColumns.length > 0 && { spareColumns }),
    },
    plan,
    coverage: structuredClone(coverage),
    cycles: sumOfCycles(examination.cycles),
    cycleBreakdown: examination.cycles,
    fullConfigurations: examination.loads.full,
    shiftConfigurations: examination.loads.shift,
    followUps: examination.followUps,
    failingPaths,
  };
}
