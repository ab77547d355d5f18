// What each command prints under `--json`. `npm run schemas` turns these types into `schemas/`.
import type { ErrorCode } from '../base/errors.js';
import type { Diagnosis } from '../diagnose/diagnosis.js';
import type { VerifyResult } from '../families/build.js';
import type { BuildResult } from '../jobs/build.js';
import type { AnyCampaignResult } from '../jobs/campaign/result.js';
import type { PortsResult } from '../jobs/connect.js';
import type { CoverageReport } from '../jobs/coverage.js';
import type { DemoResult } from '../jobs/demo.js';
import type { FabricDescription } from '../jobs/describe.js';
import type { ExportResult } from '../jobs/export.js';
import type { FleetResult } from '../jobs/fleet-result.js';
import type { History } from '../jobs/history.js';
import type { FabulousDescription, ImportResult } from '../jobs/import.js';
import type { PatternsResult } from '../jobs/patterns.js';
import type { ProgramResult } from '../jobs/program.js';
import type { RecoverResult } from '../jobs/recover.js';
import type { RepairResult } from '../jobs/repair.js';
import type { RtlResult } from '../jobs/rtl.js';
import type { AtpgResult, CompactResult, GradeResult } from '../jobs/test-generation.js';
import type { JobNotes } from '../jobs/with-record.js';

interface Ready {
  ready: true;
  address: string;
}

export interface Outputs {
  agent: Ready;
  arch: FabricDescription | FabulousDescription;
  atpg: AtpgResult;
  build: BuildResult;
  campaign: AnyCampaignResult;
  compact: CompactResult;
  coverage: CoverageReport;
  demo: DemoResult;
  diagnose: Diagnosis;
  error: { error: { code: ErrorCode | 'internal' | 'interrupted'; message: string } };
  export: ExportResult;
  extract: { out: string; luts: number; registers: number };
  faults: { faults: string[]; count: number };
  grade: GradeResult;
  history: History;
  import: ImportResult;
  merge: AnyCampaignResult;
  patterns: PatternsResult;
  ports: PortsResult;
  program: ProgramResult;
  recover: RecoverResult;
  repair: RepairResult;
  'repair-devices': FleetResult;
  rtl: RtlResult;
  sim: Ready;
  verify: VerifyResult & JobNotes;
}
