import type { Bits } from '../../../base/bits.js';
import type { Chain, ChipPort } from '../../../link/port.js';
import { unlessUnrecorded } from '../../../link/unrecorded.js';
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
export async function loadBuild(port: ChipPort, build: BuildParts): Promise<LoadResult> {
  await checkIdentity(port, build.placement.fabric);
  return repeatIfWrong(port, build, await loadTwice(port, build));
}

/** The first half of `loadBuild`. */
export async function loadUnread(port: ChipPort, build: BuildParts): Promise<void> {
  const { fabric } = build.placement;
  await checkIdentity(port, fabric);
  const loads = contentsOf(build).map(([chain, bits]) => shiftIn(chain, bits));
  await runBatch(port, fabric, [setControls(), ...loads]);
}

/** The second half, for a design that is in its initial state. */
export async function readBack(port: ChipPort, build: BuildParts): Promise<LoadResult> {
  const reads = contentsOf(build).map(([chain, bits]) => exchange(chain, bits));
  const answers = await runBatch(port, build.placement.fabric, reads);
  return repeatIfWrong(port, build, compare(build, answers));
}

/** Loading a chain a second time pushes the first copy out. */
async function loadTwice(port: ChipPort, build: BuildParts): Promise<LoadResult> {
  const loads = contentsOf(build).flatMap(([chain, bits]) => [
    shiftIn(chain, bits),
    exchange(chain, bits),
  ]);
  return compare(build, await runBatch(port, build.placement.fabric, [setControls(), ...loads]));
}

async function repeatIfWrong(
  port: ChipPort,
  build: BuildParts,
  first: LoadResult,
): Promise<LoadResult> {
  if (first.verdict === 'pass') return first;
  const again = await unlessUnrecorded(() => loadTwice(port, build));
  return again?.verdict === 'pass' ? { ...again, transients: 1 } : first;
}

function contentsOf({ placement: { fabric }, bitstream }: BuildParts): [Chain, Bits][] {
  return [...chainContents(fabric, bitstream.configuration), ['scan', bitstream.state]];
}

/** A chain that the build knows to be broken gives nothing back. */
function compare(build: BuildParts, answers: readonly Bits[]): LoadResult {
  const isBroken = (chain: Chain, answer: Bits): boolean =>
    build.obstacles.faults.some((fault) => fault.site === 'chain' && fault.chain === chain) &&
    answer.every((bit) => bit === answer[0]);
  const result: LoadResult = { verdict: 'pass', bits: 0, wrongBits: 0 };
  contentsOf(build).forEach(([chain, sent], index) => {
    result.bits += sent.length;
    if (isBroken(chain, answers[index])) result.readBack = false;
    else result.wrongBits += answers[index].filter((bit, cell) => bit !== sent[cell]).length;
  });
  return result.wrongBits === 0 ? result : { ...result, verdict: 'fail' };
}
