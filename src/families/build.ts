// A design on a fabric, as the jobs see it. Each family keeps its own idea of what a build holds.
import type { Progress } from '../base/progress.js';
import type { Content } from '../base/write-file.js';
import type { Diagnosis } from '../diagnose/diagnosis.js';
import type { Fabric } from '../fabric/fabric.js';
import type { Fault } from '../fabric/fault-model.js';
import type { ChipPort } from '../link/port.js';
import type { LutNetlist } from '../netlist/netlist.js';
import type { Changes, RecoveryLevel, RecoveryOptions, RequestedLevel } from '../recover/levels.js';

export interface BuildSummary {
  design: string;
  fabric: string;
  /** BLEs in use. */
  luts: number;
  registers: number;
  clusters: number;
  /** In tiles spanned. */
  wirelength: number;
  criticalPathNs: number;
  /** Port to pad. The clock and unused inputs have none. */
  pins: Record<string, string>;
  /** On a FABulous fabric: the pips with bits in `design.fasm`. */
  muxesUsed?: number;
}

export interface StageSeconds {
  pack: number;
  place: number;
  route: number;
}

export type SideClass = 'lut' | 'select' | 'bridge';

export interface ClassCoverage {
  /** Each is detected, redundant, looping or aborted. */
  faults: number;
  detected: number;
  redundant: number;
  /** These close a loop that agrees with the design for every input, but might also hold an earlier value. */
  looping: number;
  abortedFaults: string[];
}

export interface VerifyCoverage {
  /** MUXes, LUTs, flip-flops and input pads that the design uses. */
  resources: number;
  /** Each resource's output stuck at 0 and at 1: the sum of the next three. */
  faults: number;
  detected: number;
  /** Proved to change nothing that the design computes. */
  redundant: number;
  /** Neither detected nor proved redundant. */
  aborted: number;
  abortedFaults: string[];
  /** The rows of the LUTs' tables, and those in which a wrong entry would show. */
  lutRows: number;
  lutRowsDetected: number;
  /** On an island: the cells and select bits in use, each stuck at its other value, and the bridges to wires in use. */
  classes?: Record<SideClass, ClassCoverage>;
}

export interface VerifyResult {
  verdict: 'pass' | 'fail';
  /** The patterns and random vectors applied: none, if the configuration did not read back. */
  patterns: number;
  /** The patterns that had to be generated, because the build folder did not hold them. */
  generatedPatterns: number;
  failingPatterns: number;
  /** The outputs and registers that were wrong at least once. */
  wrong: string[];
  /** Bits of the load that did not read back. */
  wrongBits: number;
  /** What the patterns can detect, if they were applied. Random vectors are not counted. */
  coverage?: VerifyCoverage;
  /** Whether the drivers of the design's outputs were tested both ways. On an island, that takes `drivePads`. */
  pinsProved?: boolean;
  /** Wrong readings that did not come back. They count for nothing. */
  transients?: number;
}

export interface LoadResult {
  verdict: 'pass' | 'fail';
  /** The bits that were loaded and read back. */
  bits: number;
  wrongBits: number;
  /** False for a chip that cannot be read back. Its bits are then only loaded. */
  readBack?: boolean;
  /** On a FABulous chip: whether the design then answered a short check at its pads. That takes `drivePads`. */
  isChecked?: boolean;
  /** Wrong readings that did not come back. They count for nothing. */
  transients?: number;
}

export interface LiveResult {
  /** Outputs whose pins did not follow the design. With any, the pads are released. */
  readonly wrongPins: string[];
  readonly transients: number;
}

/** A port, by the name that a pin file gives it. One that may drive its pad is an output. */
export interface PortOnPad {
  port: string;
  pad: string;
  isOutput: boolean;
}

export interface VerifySettings {
  readonly seed: number;
  readonly vectors: number;
  /** Whether the design's drivers may be tested at their pins. */
  readonly drivePads?: boolean | undefined;
  /** Reads the load back only once the patterns have passed, which spares a failing chip that time. */
  readonly readsBackLast?: boolean | undefined;
  readonly progress?: Progress | undefined;
}

export interface Verified {
  readonly result: VerifyResult;
  /** What the run shows of the chip's faults. After a failure, this may test the chip further. */
  diagnose(): Promise<Diagnosis>;
}

/** A build's test, made ready before anything reaches the chip. */
export interface Verification {
  /** The build, with any patterns that its folder should keep. */
  readonly build: Build;
  readonly hasNewPatterns: boolean;
  /** Ends with the pads released. */
  run(port: ChipPort, settings: VerifySettings): Promise<Verified>;
  /** After a pass, lets the design drive the board. */
  goLive(port: ChipPort): Promise<LiveResult>;
}

export interface RecoveredBuild {
  readonly build: Build;
  readonly level: RecoveryLevel;
  readonly changes: Changes;
}

/** A bitstream that has been checked against its design. */
export interface Build {
  readonly fabric: Fabric;
  readonly designName: string;
  /** The faults that it keeps off. */
  readonly avoided: readonly Fault[];
  /** The text of the file in which `verify` keeps its patterns, once it has run. */
  readonly storedPatterns?: string | undefined;
  summary(): BuildSummary;
  ports(): PortOnPad[];
  /** The bitstream, as its file holds it. */
  bytes(): Buffer;
  /** Tells it from a build of the same bits under other names. */
  netNames(): readonly string[];
  /** Its folder's files, by name. */
  files(): Map<string, Content>;
  /** Where a chip with these faults would differ from the design. */
  differences(faults: readonly Fault[]): string[];
  /** Refuses a level that the fabric lacks. */
  checkLevel(level: RequestedLevel): void;
  recover(faults: readonly Fault[], options: RecoveryOptions): Promise<RecoveredBuild>;
  prepareVerification(progress?: Progress): Promise<Verification>;
  /** Loads it, checks it as far as the chip allows, and if that passes lets it drive the board. */
  program(port: ChipPort, drivePads: boolean): Promise<LoadResult & Pick<LiveResult, 'wrongPins'>>;
}

/** What a build folder says, whether or not its bits compute its design. */
export interface UncheckedBuild {
  readonly fabric: Fabric;
  /** The logic that its bits compute on a chip with these faults. */
  extract(faults: readonly Fault[]): LutNetlist;
  /** So that a wrong file is never taken for a fault of the chip. */
  check(): Build;
}

export const BUILD_FORMAT = 'reweave-build';
export const MANIFEST_FILE = 'build.json';
export const FASM_FILE = 'design.fasm';
