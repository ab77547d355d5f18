// The seam between the jobs and a kind of fabric.
import type { JsonDocument } from '../base/json.js';
import type { Progress } from '../base/progress.js';
import type { DiagnosisSettings } from '../diagnose/conclusion.js';
import type { Diagnosis } from '../diagnose/diagnosis.js';
import type { Fabric } from '../fabric/fabric.js';
import type { Fault, FaultClassName } from '../fabric/fault-model.js';
import type { ChipIdentity, ChipOperation, ChipPort } from '../link/port.js';
import type { Build, PortOnPad, StageSeconds, UncheckedBuild } from './build.js';

export interface PlanCoverage {
  /** On a healthy chip. */
  readonly cycles: number;
  /** For each fault of the `FaultSpace`, above 0 if the plan detects it. */
  readonly counts: ArrayLike<number>;
  /** For a chip that is tested through its pads: its loads, and why a fault cannot be tested at all. */
  readonly configurations?: number;
  readonly proofOf?: (fault: number) => string | undefined;
}

/** A test plan, made ready for one fabric. */
export interface Tests {
  readonly fabric: Fabric;
  readonly name: string;
  /** The plan, as its file gives it. */
  readonly plan: object;
  /** Whether follow-up tests run unless the user says otherwise. */
  readonly followsUp: boolean;
  isModelled(fault: Fault): boolean;
  coverage(): PlanCoverage;
  /** Tests a chip, and gives the diagnosis that follows from what it answered. */
  diagnose(port: ChipPort, settings?: DiagnosisSettings): Promise<Diagnosis>;
}

export interface BuildRequest {
  readonly design: string | readonly string[];
  readonly top?: string | undefined;
  readonly include?: readonly string[] | undefined;
  readonly define?: Readonly<Record<string, string>> | undefined;
  readonly pins?: string | undefined;
  /** What the chip's earlier designs used its pads for. */
  readonly formerPads?: readonly PortOnPad[] | undefined;
  readonly remap?: boolean | undefined;
  readonly placer: 'anneal' | 'som';
  readonly seed: number;
  readonly progress?: Progress | undefined;
}

export interface NewBuild {
  readonly built: Build;
  readonly mapped: boolean;
  readonly notes: readonly string[];
  readonly seconds: StageSeconds;
}

export interface Family<Kind extends Fabric = Fabric> {
  /** The value of a description's `family` key. */
  readonly name: Kind['family'];
  /** Whether a test can reach the chip only through its pins. */
  readonly mustDrivePads: boolean;
  /** The class that a campaign draws from unless it is told another. */
  readonly usualClass: FaultClassName;
  readFabric(description: JsonDocument): Kind;
  /** Throws a link error if the chip is of another fabric. */
  checkIdentity(fabric: Kind, identity: ChipIdentity): void;
  /** For a family with scan chains: the clock cycles that an operation takes. */
  cyclesOf?(fabric: Kind, operation: ChipOperation): number;
  /** Turns the drivers of the pads off, whatever the chip is doing. */
  release(fabric: Kind, port: ChipPort): Promise<void>;
  /** Refuses a plan that the family cannot run, without the work of preparing it. */
  checkPlan(plan: string): void;
  prepareTests(fabric: Kind, plan: string | undefined, drivePads: boolean): Tests;
  build(fabric: Kind, avoided: readonly Fault[], request: BuildRequest): Promise<NewBuild>;
  /** `wanted` is a fabric that the user named. It stands in for the build's where only its chip differs. */
  fabricOfBuild(manifest: JsonDocument, wanted?: Fabric): Kind;
  /** The build in the folder of a manifest. */
  readBuild(manifest: JsonDocument, wanted?: Fabric): UncheckedBuild;
}
