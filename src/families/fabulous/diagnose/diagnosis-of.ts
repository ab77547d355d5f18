import { conclude } from '../../../diagnose/conclusion.js';
import { DIAGNOSIS_FORMAT, type Coverage, type Diagnosis } from '../../../diagnose/diagnosis.js';
import type { Fabulous } from '../fabric/fabulous.js';
import { layoutOf } from '../fabric/tile-kinds.js';
import type { PadExamination } from './examination.js';
import type { PadFindings } from './locate.js';

export function diagnosisOf(
  fabric: Fabulous,
  { cycles, loads, followUps, transients }: PadExamination,
  { location, failingPaths }: PadFindings,
  plan: string,
  coverage: Coverage,
): Diagnosis {
  const { name, fingerprint, family, model } = fabric;
  return {
    format: DIAGNOSIS_FORMAT,
    version: 1,
    ...conclude(fabric, { name: 'modelled faults' }, location),
    ...(transients.count > 0 && { transients: transients.count }),
    fabric: {
      name,
      fingerprint,
      columns: model.columns,
      rows: model.rows,
      family,
      layout: layoutOf(fabric),
    },
    plan,
    coverage: structuredClone(coverage),
    cycles: cycles.configuration + cycles.scan,
    cycleBreakdown: cycles,
    fullConfigurations: loads,
    shiftConfigurations: 0,
    followUps,
    failingPaths,
  };
}
