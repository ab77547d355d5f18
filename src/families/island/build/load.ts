import type { ChipPort } from '../../../link/port.js';
import type { LoadResult } from '../../build.js';
import {
  chainContents,
  checkIdentity,
  exchange,
  runBatch,
  setControls,
  shiftIn,
} from '../tap/operations.js';
import type { BuildParts } from './parts.js';

/** Leaves the design in its initial state, with the pads released. */
export async function loadBuild(
  port: ChipPort,
  { placement: { fabric }, bitstream }: BuildParts,
): Promise<LoadResult> {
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
export async function goLive(port: ChipPort, build: BuildParts): Promise<void> {
  await runBatch(port, build.placement.fabric, [setControls({ releasePads: false })]);
}
