// The jobs that need a simulated chip.
import type { Readable, Writable } from 'node:stream';
import * as z from 'zod';
import { FabulousChip } from '../../sim/fabulous/chip.js';
import { serveRig } from '../../sim/fabulous/rig-server.js';
import { SimulatedChip } from '../../sim/island/chip.js';
import type { ChipServer } from '../../sim/island/servers.js';
import { simulate } from '../../sim/shells.js';
import { parseUnlisted, type Unlisted } from '../../sim/unlisted.js';
import { badInput } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import type { Fabric } from '../fabric/fabric.js';
import type { Fault } from '../fabric/fault-model.js';
import { isFabulous } from '../families/fabulous/fabric/fabulous.js';
import { asIsland } from '../families/island/fabric/island.js';
import { loadFabric } from '../families/registry.js';
import { fabricOfBuild } from '../files/build-folder.js';
import {
  compatibleFaults,
  namesToInject,
  type FaultList,
  type Named,
} from '../files/fault-list.js';
import { pathSchema, seedSchema, serialSchema, type FabricOption } from '../files/options.js';
import { ALONE, jtagChainSchema, type JtagChainOption } from '../link/jtag-chain.js';
import type { ChipPort } from '../link/port.js';
import { baudSchema } from './connect.js';
import { runDemo, type DemoOptions, type DemoResult } from './demo.js';

export interface SimulateOptions extends FabricOption {
  /** A build folder whose fabric the chip has. The chip starts empty all the same. */
  build?: string | undefined;
  /** The faults to put into the chip. */
  inject?: FaultList | undefined;
  /** Decides what unknown values read as. */
  seed?: number | undefined;
  /** Up to 16 hexadecimal digits. A chip in process has none by default, and so keeps no record; a served one has its seed. */
  serialNumber?: string | undefined;
}

export function fabricOfChip(options: SimulateOptions): Fabric {
  const optional = pathSchema.optional();
  const { arch, build } = checkOptions(options, z.object({ arch: optional, build: optional }));
  return build === undefined ? loadFabric(arch) : fabricOfBuild({ build, arch });
}

function chipOf(fabric: Fabric, options: SimulateOptions): ChipPort {
  const { seed, serialNumber } = checkOptions(
    options,
    z.object({ seed: seedSchema, serialNumber: serialSchema.optional() }),
  );
  const { faults, unlisted } = injectionOf(fabric, options.inject);
  return simulate(fabric, faults, seed, serialNumber, unlisted);
}

function injectionOf(fabric: Fabric, list?: FaultList): { faults: Fault[]; unlisted: Unlisted[] } {
  const unlisted: Unlisted[] = [];
  const listed: Named[] = [];
  for (const named of namesToInject(fabric, list)) {
    const defect = parseUnlisted(fabric, named.name, named.at);
    if (defect === undefined) listed.push(named);
    else unlisted.push(defect);
  }
  return { faults: compatibleFaults(fabric, listed), unlisted };
}

/** A cycle-accurate chip in this process. */
export function simulateChip(options: SimulateOptions = {}): ChipPort {
  return chipOf(fabricOfChip(options), options);
}

export interface ServeOptions extends SimulateOptions, JtagChainOption {
  /** A serial port to act on as a bridge with the chip behind it. */
  serial?: string | undefined;
  /** A port on loopback to serve HTTP on; 0 takes any free one. */
  http?: number | undefined;
  /** A port on loopback to be OpenOCD's remote_bitbang target on; 0 takes any free one. */
  jtag?: number | undefined;
  baud?: number | undefined;
}

const tcpPortSchema = z.int().min(0).max(65_535).optional();

const serveSchema = z.object({
  serial: pathSchema.optional(),
  http: tcpPortSchema,
  jtag: tcpPortSchema,
  baud: baudSchema,
  jtagChain: jtagChainSchema.optional(),
  seed: seedSchema,
  serialNumber: serialSchema.optional(),
});

/** Serves a simulated chip to other processes, in one of three ways, until it is closed. */
export async function serveChip(options: ServeOptions): Promise<ChipServer> {
  const { serial, http, jtag, baud, seed, jtagChain, ...named } = checkOptions(
    options,
    serveSchema,
  );
  const serialNumber = named.serialNumber ?? seed.toString(16).padStart(16, '0');
  if ([serial, http, jtag].filter((way) => way !== undefined).length !== 1)
    throw badInput(
      'say where to serve the chip. Give one of --serial, --http and --jtag, or --stdio for a FABulous chip.',
    );
  const fabric = asIsland(
    fabricOfChip(options),
    'is reached through its pads. Serve it with --stdio.',
  );
  const { faults, unlisted } = injectionOf(fabric, options.inject);
  const chip = new SimulatedChip(fabric, faults, seed, serialNumber, unlisted);
  const servers = await import('../../sim/island/servers.js');
  if (http !== undefined) return servers.serveHttp(chip, http);

  const [{ SimulatedTap }, { amongOthers }] = await Promise.all([
    import('../../sim/island/tap.js'),
    import('../../sim/island/shared-chain.js'),
  ]);
  const tap = amongOthers(new SimulatedTap(chip, fabric, serialNumber), jtagChain ?? ALONE);
  if (serial === undefined) return servers.serveBitbang(tap, jtag ?? 0);
  const { openSerial } = await import('../link/bridge/serial.js');
  return servers.serveBridge(tap, await openSerial(serial, baud));
}

export interface RigOptions extends Omit<SimulateOptions, 'seed' | 'serialNumber'> {
  /** Standard input and output by default. */
  input?: Readable | undefined;
  output?: Writable | undefined;
}

/** Acts as the rig of a simulated FABulous chip, until its input ends. Unknown and floating pins read x and z. */
export async function serveSimulatedRig(options: RigOptions): Promise<void> {
  const fabric = fabricOfChip(options);
  if (!isFabulous(fabric))
    throw badInput(
      `--stdio serves the pads of a FABulous chip, and ${fabric.name} is none. Use --serial, --http or --jtag.`,
    );
  const { faults, unlisted } = injectionOf(fabric, options.inject);
  const chip = new FabulousChip(fabric, faults, unlisted);
  await serveRig(chip, options.input ?? process.stdin, options.output ?? process.stdout);
}

/** Breaks a simulated chip under a running adder, and repairs it. */
export function demo(options: DemoOptions = {}): Promise<DemoResult> {
  return runDemo((fabric) => new SimulatedChip(fabric), options);
}
