// The jobs that need a simulated chip. They stand here because `flow/` may not import the simulator.
import { z } from 'zod';
import { SimulatedChip } from '../../sim/chip.js';
import { checkOptions } from '../base/json.js';
import { loadFabric } from '../fabric/load.js';
import { fabricOfBuild } from '../flow/build-folder.js';
import { runDemo, type DemoOptions, type DemoResult } from '../flow/demo.js';
import { faultsToInject, type FaultList } from '../flow/fault-list.js';
import { pathSchema, seedSchema, type FabricOption } from '../flow/options.js';
import type { ChipPort } from '../link/port.js';

export interface SimulateOptions extends FabricOption {
  /** A build folder whose fabric the chip has. The chip starts empty all the same. */
  build?: string | undefined;
  /** The faults to put into the chip. */
  inject?: FaultList | undefined;
  /** Decides what unknown values read as. */
  seed?: number | undefined;
}

/** A cycle-accurate chip in this process. */
export function simulateChip(options: SimulateOptions = {}): ChipPort {
  const optional = pathSchema.optional();
  const { arch, build, seed } = checkOptions(
    options,
    z.object({ arch: optional, build: optional, seed: seedSchema }),
  );
  const fabric = build === undefined ? loadFabric(arch) : fabricOfBuild({ build, arch });
  return new SimulatedChip(fabric, faultsToInject(fabric, options.inject), seed);
}

/** Breaks a simulated chip under a running adder, and repairs it. */
export function demo(options: DemoOptions = {}): Promise<DemoResult> {
  return runDemo((fabric) => new SimulatedChip(fabric), options);
}
