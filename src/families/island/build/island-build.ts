import type { Progress } from '../../../base/progress.js';
import type { Content } from '../../../base/write-file.js';
import type { Fault } from '../../../fabric/fault-model.js';
import type { ChipPort } from '../../../link/port.js';
import type { Routes } from '../../../pnr/routes.js';
import { levelsFor, type RecoveryOptions, type RequestedLevel } from '../../../recover/levels.js';
import {
  FASM_FILE,
  MANIFEST_FILE,
  type Build,
  type BuildSummary,
  type PortOnPad,
  type RecoveredBuild,
  type Verification,
} from '../../build.js';
import { decodeBitstream, encodeBitstream, type Bitstream } from '../fabric/bitstream.js';
import { writeFasm } from '../fabric/fasm.js';
import type { Island } from '../fabric/island.js';
import { assemble } from '../pnr/assemble.js';
import { bitstreamDifferences, checkBitstream } from '../pnr/check.js';
import {
  bindingOf,
  criticalPathPs,
  pinsOf,
  usedNodes,
  wirelength,
  type Implementation,
} from '../pnr/implementation.js';
import type { Obstacles } from '../pnr/obstacles.js';
import type { Placement } from '../pnr/placement.js';
import { recoverImplementation } from '../recover/recover.js';
import { loadBuild } from './load.js';
import { toManifest } from './manifest.js';
import type { BuildParts } from './parts.js';
import { goLive } from './pins.js';

export const BITS_FILE = 'design.bit';

export class IslandBuild implements Build {
  readonly fabric: Island;
  readonly designName: string;
  readonly avoided: readonly Fault[];
  readonly placement: Placement;
  readonly routes: Routes;
  readonly obstacles: Obstacles;
  readonly bitstream: Bitstream;
  readonly storedPatterns: string | undefined;

  /** The caller has checked the bitstream. */
  constructor(private readonly parts: BuildParts) {
    this.fabric = parts.placement.fabric;
    this.designName = parts.placement.design.netlist.name;
    this.avoided = parts.obstacles.faults;
    this.placement = parts.placement;
    this.routes = parts.routes;
    this.obstacles = parts.obstacles;
    this.bitstream = parts.bitstream;
    this.storedPatterns = parts.storedPatterns;
  }

  summary(): BuildSummary {
    const { design } = this.placement;
    return {
      design: this.designName,
      fabric: this.fabric.name,
      luts: design.elements.length,
      registers: design.netlist.registers.length,
      clusters: this.placement.clusters().size,
      wirelength: wirelength(this),
      criticalPathNs: criticalPathPs(this) / 1000,
      pins: pinsOf(this.placement),
    };
  }

  ports(): PortOnPad[] {
    const { inputs } = bindingOf(this.placement);
    return Object.entries(pinsOf(this.placement)).map(([port, pad]) => ({
      port,
      pad,
      isOutput: !inputs.has(port),
    }));
  }

  bytes(): Buffer {
    return encodeBitstream(this.fabric, this.bitstream);
  }

  netNames(): readonly string[] {
    return this.placement.design.names;
  }

  files(): Map<string, Content> {
    return new Map<string, Content>([
      [BITS_FILE, this.bytes()],
      [FASM_FILE, writeFasm(this.fabric, this.bitstream, usedNodes(this))],
      [MANIFEST_FILE, `${JSON.stringify(toManifest(this.placement, this.obstacles))}\n`],
    ]);
  }

  differences(faults: readonly Fault[]): string[] {
    return bitstreamDifferences(this.placement, this.bitstream, faults);
  }

  checkLevel(level: RequestedLevel): void {
    levelsFor(level, this.fabric, this.fabric.tileArrays.length > 0);
  }

  async recover(faults: readonly Fault[], options: RecoveryOptions): Promise<RecoveredBuild> {
    const { level, changes, implementation, obstacles } = await recoverImplementation(
      this,
      faults,
      options,
    );
    return {
      level,
      changes,
      build: finishBuild(implementation, obstacles).keeping(this.storedPatterns),
    };
  }

  async prepareVerification(progress?: Progress): Promise<Verification> {
    // Test generation is large, and most jobs do without it.
    const { testsFor } = await import('./build-tests.js');
    const { verifyBuild } = await import('./verify.js');
    const tests = await testsFor(this, progress);
    return {
      build: this.keeping(tests.storedPatterns),
      hasNewPatterns: tests.generated > 0,
      run: (port, settings) => verifyBuild(port, this, settings, tests),
      goLive: (port) => goLive(port, this),
    };
  }

  async program(port: ChipPort): ReturnType<Build['program']> {
    const loaded = await loadBuild(port, this);
    if (loaded.verdict === 'fail') return { ...loaded, wrongPins: [] };
    const live = await goLive(port, this);
    const transients = (loaded.transients ?? 0) + live.transients;
    return {
      ...loaded,
      verdict: live.wrongPins.length === 0 ? 'pass' : 'fail',
      wrongPins: live.wrongPins,
      ...(transients > 0 && { transients }),
    };
  }

  private keeping(storedPatterns: string | undefined): IslandBuild {
    return new IslandBuild({ ...this.parts, storedPatterns });
  }
}

/** Makes the bitstream, and checks what a reader of its file would get. */
export function finishBuild(
  { placement, routes }: Implementation,
  obstacles: Obstacles,
): IslandBuild {
  const { fabric } = placement;
  const bytes = encodeBitstream(fabric, assemble({ placement, routes }, obstacles.shifts));
  const bitstream = decodeBitstream(fabric, bytes, BITS_FILE);
  checkBitstream(placement, bitstream, obstacles.faults);
  return new IslandBuild({ placement, routes, obstacles, bitstream });
}
