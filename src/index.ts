// The library's one entry point. Whatever it exports stays compatible from release to release, so
// its functions take paths, names and plain data, and keep graphs and netlists to themselves.
export type { ChipServer } from '../sim/island/servers.js';
export type { Bits } from './base/bits.js';
export { ReweaveError, type ChipState, type ErrorCode } from './base/errors.js';
export type { Progress, ProgressUpdate } from './base/progress.js';
export { openDevice, type DeviceOptions } from './jobs/open-device.js';
export { demo, simulateChip, type SimulateOptions } from './jobs/simulate.js';
export { serveChip, type ServeOptions } from './jobs/simulate.js';
export type {
  Coverage,
  CycleBreakdown,
  Diagnosis,
  FailingPath,
  LocatedFault,
  TileKind,
} from './diagnose/diagnosis.js';
export type { FaultClass } from './families/island/fabric/fault-model.js';
export type { BuildSummary, VerifyCoverage, VerifyResult } from './families/build.js';
export { build, type BuildOptions, type BuildResult } from './jobs/build.js';

export { campaign, type CampaignOptions } from './jobs/campaign/campaign.js';
export { mergeCampaigns, type CampaignResult, type MergeOptions } from './jobs/campaign/result.js';
export { coverage, type CoverageOptions, type CoverageReport } from './jobs/coverage.js';
export { listPorts, type LinkOptions, type PortsResult } from './jobs/connect.js';
export type { DemoOptions, DemoResult } from './jobs/demo.js';
export {
  describeFabric,
  listFaults,
  type FabricDescription,
  type ListFaultsOptions,
} from './jobs/describe.js';
export { diagnose, type DiagnoseOptions } from './jobs/diagnose.js';
export { exportFabric, type ExportOptions, type ExportResult } from './jobs/export.js';
export { extract, type ExtractOptions, type ExtractResult } from './jobs/extract.js';
export type { FaultList } from './files/fault-list.js';
export { writePatterns, type PatternsOptions, type PatternsResult } from './jobs/patterns.js';
export { program, type ProgramOptions, type ProgramResult } from './jobs/program.js';
export { recover, type RecoverOptions, type RecoverResult } from './jobs/recover.js';
export { repair, type RepairOptions, type RepairResult } from './jobs/repair.js';
export { writeRtl, type RtlOptions, type RtlResult } from './jobs/rtl.js';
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
} from './jobs/test-generation.js';
export { verify, type VerifyOptions } from './jobs/verify.js';
export type { Chain, ChipIdentity, ChipOperation, ChipPort, TestControls } from './link/port.js';
export { writeReport, type ReportOptions } from './report/write-report.js';
export { serveAgent, type Agent, type AgentOptions } from './jobs/agent.js';
export { repairFleet, type FleetOptions } from './jobs/fleet.js';
export type { ListedDevice } from './files/device-list.js';
export type { FleetDevice, FleetResult } from './jobs/fleet-result.js';
export { history, type DeviceHistory, type History, type HistoryOptions } from './jobs/history.js';
export { forgetFaults, type ForgetOptions } from './jobs/forget.js';
export type { JobNotes } from './jobs/with-record.js';

export {
  describeFabulous,
  importFabric,
  type FabulousDescription,
  type ImportOptions,
  type ImportResult,
} from './jobs/import.js';
export { serveSimulatedRig, type RigOptions } from './jobs/simulate.js';
export type { PadOperation } from './link/port.js';
export type { FaultClassName } from './fabric/fault-model.js';
export type { AnyCampaignOptions } from './jobs/campaign/campaign.js';
export type { AnyCampaignResult, AnyMergeOptions } from './jobs/campaign/result.js';
export type { AnyCoverageOptions } from './jobs/coverage.js';
export type { AnyListFaultsOptions } from './jobs/describe.js';
