import {
  conclude,
  type DiagnosisSettings,
  type Finding,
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
import { unlessUnrecorded } from '../../../link/unrecorded.js';
import { sumOfCycles } from './batch.js';
import { locateBreak } from './chain-breaks.js';
import { Examination } from './examination.js';
import type { Method } from './method.js';
import { locateStuckCode } from './stuck-codes.js';
import type { TestProgram } from './test-program.js';

const CHAIN_COVERAGE: Coverage = {
  sb: { tested: 0, total: 0 },
  inboundWires: { tested: 0, total: 0 },
  summary:
    'Covered: only the chains. The plan cannot run with one broken, so the rest went untested.',
};

/** Tests a chip, and gives the diagnosis that follows from what it answered. */
export async function runDiagnosis(
  port: ChipPort,
  program: TestProgram,
  { followUp = program.followsUp, progress }: DiagnosisSettings = {},
): Promise<Diagnosis> {
  const { fabric, method, steps } = program;
  const examination = new Examination(port, fabric, progress);
  const responses = await examination.runPlan(steps);
  const interpret = async (): ReturnType<Method['interpret']> => {
    if (examination.brokenChains.size > 0) return explainedBy(await findBreaks(examination));
    if (!responses.flat().some(({ fails }) => fails)) return explainedBy([]);
    const runs = steps.map((step, index) => ({ step, responses: responses[index] }));
    const stuckCode = await unlessUnrecorded(() => locateStuckCode(examination, runs));
    if (stuckCode !== undefined) return explainedBy([stuckCode]);
    return method.interpret(responses, followUp ? examination : undefined);
  };
  const { location, failingPaths } = await interpret();
  await examination.finish();
  const isCutShort = examination.brokenChains.size > 0 && examination.followUps > 0;
  const coverage = isCutShort ? CHAIN_COVERAGE : method.coverage;
  const heading = { plan: program.name, model: method.model, coverage };
  return diagnosisOf(examination, heading, location, failingPaths);
}

function explainedBy(findings: readonly Finding[]): Awaited<ReturnType<Method['interpret']>> {
  const explanation = findings.map(({ candidates }) => candidates[0]);
  return { location: { explained: true, findings, explanation }, failingPaths: [] };
}

/** It takes the other two chains to locate a break. */
async function findBreaks(examination: Examination): Promise<Finding[]> {
  const broken = [...examination.brokenChains];
  const located =
    broken.length === 1
      ? await unlessUnrecorded(() => locateBreak(examination, ...broken[0]))
      : undefined;
  if (located !== undefined) return [located];
  return broken.map(([chain]) => ({ candidates: [{ site: 'chain', chain }], alsoConsistent: [] }));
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
    ...(examination.transients.count > 0 && { transients: examination.transients.count }),
    fabric: {
      name: fabric.name,
      fingerprint: fabric.fingerprint,
      columns,
      rows,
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
