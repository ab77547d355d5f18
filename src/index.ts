// The library's one entry point. Whatever it exports stays compatible from release to release, so
// its functions take paths, names and plain data, and keep graphs and netlists to themselves.
export type { ChipServer } from '../sim/servers.js';
export type { Bits } from './base/bits.js';
export { ReweaveError, type ErrorCode } from './base/errors.js';
export type { Progress, ProgressUpdate } from './base/progress.js';
export { openDevice, type DeviceOptions } from './cli/open-device.js';
export { demo, simulateChip, type SimulateOptions } from './cli/simulated.js';
export { serveChip, type ServeOptions } from './cli/simulated.js';
export type {
  Coverage,
  CycleBreakdown,
  Diagnosis,
  FailingPath,
  LocatedFault,
} from './diagnose/diagnosis.js';
export type { FaultClass } from './fabric/faults.js';
export { build, type BuildOptions, type BuildResult, type BuildSummary } from './flow/build.js';
export type { VerifyCoverage } from './flow/build-tests.js';
export { campaign, type CampaignOptions } from './flow/campaign/campaign.js';
export { mergeCampaigns, type CampaignResult, type MergeOptions } from './flow/campaign/result.js';
export { coverage, type CoverageOptions, type CoverageReport } from './flow/coverage.js';
export { listPorts, type LinkOptions, type PortsResult } from './flow/connect.js';
export type { DemoOptions, DemoResult } from './flow/demo.js';
export {
  describeFabric,
  listFaults,
  type FabricDescription,
  type ListFaultsOptions,
} from './flow/describe.js';
export { diagnose, type DiagnoseOptions } from './flow/diagnose.js';
export { extract, type ExtractOptions, type ExtractResult } from './flow/extract.js';
export type { FaultList } from './flow/fault-list.js';
export { writePatterns, type PatternsOptions, type PatternsResult } from './flow/patterns.js';
export { program, type ProgramOptions, type ProgramResult } from './flow/program.js';
export { recover, type RecoverOptions, type RecoverResult } from './flow/recover.js';
export { repair, type RepairOptions, type RepairResult } from './flow/repair.js';
export { writeRtl, type RtlOptions, type RtlResult } from './flow/rtl.js';
export {
  atpg,
  compact,
  grade,
  type AtpgOptions,
  type AtpgResult,
  type Compaction,
  type CompactOptions,
  type CompactResult,
  type Effort,
  type Engine,
  type GradeOptions,
  type GradeResult,
} from './flow/test-generation.js';
export { verify, type VerifyOptions, type VerifyResult } from './flow/verify.js';
export type { Chain, ChipIdentity, ChipOperation, ChipPort, TestControls } from './link/port.js';
export { writeReport, type ReportOptions } from './report/write-report.js';
export { serveAgent, type Agent, type AgentOptions } from './cli/agent.js';
export { repairFleet, type FleetOptions } from './cli/fleet.js';
export type { ListedDevice } from './flow/device-list.js';
export type { FleetDevice, FleetResult } from './flow/fleet-result.js';
export {
  history,
  type DeviceHistory,
  type History,
  type HistoryOptions,
} from './flow/records/history.js';
