import type { Bits } from '../../../base/bits.js';
import type { Chain, ChipPort } from '../../../link/port.js';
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

/** Leaves the design in its initial state, with the pads released. A chain that the build knows to be broken gives nothing back. */
export async function loadBuild(
  port: ChipPort,
  { placement: { fabric }, bitstream, obstacles }: BuildParts,
): Promise<LoadResult> {
  await checkIdentity(port, fabric);
  const contents = [
    ...chainContents(fabric, bitstream.configuration),
    ['scan', bitstream.state] as const,
  ];
  // Loading a chain a second time pushes the first copy out.
  const loads = contents.flatMap(([chain, bits]) => [shiftIn(chain, bits), exchange(chain, bits)]);
  const answers = await runBatch(port, fabric, [setControls(), ...loads]);
  const isBroken = (chain: Chain, answer: Bits): boolean =>
    obstacles.faults.some((fault) => fault.site === 'chain' && fault.chain === chain) &&
    answer.every((bit) => bit === answer[0]);
  const result: LoadResult = { verdict: 'pass', bits: 0, wrongBits: 0 };
  contents.forEach(([chain, sent], index) => {
    result.bits += sent.length;
    if (isBroken(chain, answers[index])) result.readBack = false;
    else result.wrongBits += answers[index].filter((bit, cell) => bit !== sent[cell]).length;
  });
  return result.wrongBits === 0 ? result : { ...result, verdict: 'fail' };
}

/** Lets the loaded design drive the board. */
export async function goLive(port: ChipPort, build: BuildParts): Promise<void> {
  await runBatch(port, build.placement.fabric, [setControls({ releasePads: false })]);
}
