// What each command prints under `--json`. `npm run schemas` turns these types into `schemas/`.
import type { ErrorCode } from '../base/errors.js';
import type { Diagnosis } from '../diagnose/diagnosis.js';
import type { BuildResult } from '../flow/build.js';
import type { CampaignResult } from '../flow/campaign/result.js';
import type { PortsResult } from '../flow/connect.js';
import type { CoverageReport } from '../flow/coverage.js';
import type { DemoResult } from '../flow/demo.js';
import type { FabricDescription } from '../flow/describe.js';
import type { FleetResult } from '../flow/fleet-result.js';
import type { PatternsResult } from '../flow/patterns.js';
import type { ProgramResult } from '../flow/program.js';
import type { History } from '../flow/records/history.js';
import type { RecoverResult } from '../flow/recover.js';
import type { RepairResult } from '../flow/repair.js';
import type { RtlResult } from '../flow/rtl.js';
import type { AtpgResult, CompactResult, GradeResult } from '../flow/test-generation.js';
import type { VerifyResult } from '../flow/verify.js';

interface Ready {
  ready: true;
  address: string;
}

export interface Outputs {
  agent: Ready;
  arch: FabricDescription;
  atpg: AtpgResult;
  build: BuildResult;
  campaign: CampaignResult;
  compact: CompactResult;
  coverage: CoverageReport;
  demo: DemoResult;
  diagnose: Diagnosis;
  error: { error: { code: ErrorCode | 'internal'; message: string } };
  extract: { out: string; luts: number; registers: number };
  faults: { faults: string[]; count: number };
  grade: GradeResult;
  history: History;
  merge: CampaignResult;
  patterns: PatternsResult;
  ports: PortsResult;
  program: ProgramResult;
  recover: RecoverResult;
  repair: RepairResult;
  'repair-devices': FleetResult;
  rtl: RtlResult;
  sim: Ready;
  verify: VerifyResult;
}
