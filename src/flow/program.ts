import { z } from 'zod';
import { checkOptions } from '../base/json.js';
import {
  chainContents,
  checkIdentity,
  exchange,
  runBatch,
  setControls,
  shiftIn,
} from '../link/operations.js';
import type { ChipPort } from '../link/port.js';
import { openBuild, type Build } from './build-folder.js';
import { portSchema, type BuildOption, type PortOption } from './options.js';

export interface ProgramOptions extends BuildOption, PortOption {}

export interface ProgramResult {
  verdict: 'pass' | 'fail';
  /** The bits that were loaded and read back. */
  bits: number;
  wrongBits: number;
}

/** Loads a build and reads it back. The pads are driven only if every bit came back right. */
export async function program(options: ProgramOptions): Promise<ProgramResult> {
  const { port } = checkOptions(options, z.object({ port: portSchema }));
  const build = openBuild(options);
  const result = await loadBuild(port, build);
  if (result.verdict === 'pass') await goLive(port, build);
  return result;
}

/** Leaves the design in its initial state, with the pads released. */
export async function loadBuild(
  port: ChipPort,
  { placement: { fabric }, bitstream }: Build,
): Promise<ProgramResult> {
  await checkIdentity(port, fabric);
  const contents = [
    ...chainContents(fabric, bitstream.configuration),
    ['scan', bitstream.state] as const,
  ];
  // Loading a chain a second time pushes the first copy out.
  const loads = contents.flatMap(([chain, bits]) => [shiftIn(chain, bits), exchange(chain, bits)]);
  const answers = await runBatch(port, fabric, [setControls(), ...loads]);
  const sent = Buffer.concat(contents.map(([, bits]) => bits));
  const wrongBits = Buffer.concat(answers).filter((bit, index) => bit !== sent[index]).length;
  return { verdict: wrongBits === 0 ? 'pass' : 'fail', bits: sent.length, wrongBits };
}

/** Lets the loaded design drive the board. */
export async function goLive(port: ChipPort, build: Build): Promise<void> {
  await runBatch(port, build.placement.fabric, [setControls({ releasePads: false })]);
}
