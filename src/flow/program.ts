import { parseFault } from '../fabric/faults.js';
import {
  chainContents,
  checkIdentity,
  exchange,
  runBatch,
  setControls,
  shiftIn,
} from '../link/operations.js';
import type { ChipPort } from '../link/port.js';
import { bitstreamDifferences } from '../pnr/check.js';
import { openBuild, type Build } from './build-folder.js';
import type { BuildOption } from './options.js';
import { buildFolderOf } from './records/history.js';
import { knownFaultNames } from './records/record.js';
import { withRecord, type RecordOptions } from './records/with-record.js';

/** `build` may also be `SERIAL@N`: the bitstream in entry N of a chip's record. */
export interface ProgramOptions extends BuildOption, RecordOptions {}

export interface ProgramResult {
  verdict: 'pass' | 'fail';
  /** The bits that were loaded and read back. */
  bits: number;
  wrongBits: number;
  /** Faults in the chip's record that this bitstream does not avoid. */
  knownFaultsUsed: string[];
}

/** Loads a build and reads it back. The pads are driven only if every bit came back right. */
export async function program(options: ProgramOptions): Promise<ProgramResult> {
  const build = openBuild({ ...options, build: buildFolderOf(options.build, options) });
  const { placement, bitstream } = build;
  return withRecord(options, placement.fabric, async (port, record) => {
    const knownFaultsUsed = (record === undefined ? [] : knownFaultNames(record.data)).filter(
      (name) =>
        bitstreamDifferences(placement, bitstream, [parseFault(placement.fabric, name)]).length > 0,
    );
    const result = await loadBuild(port, build);
    record?.addLoad('program', build, result.verdict);
    if (result.verdict === 'pass') await goLive(port, build);
    return { ...result, knownFaultsUsed };
  });
}

/** Leaves the design in its initial state, with the pads released. */
export async function loadBuild(
  port: ChipPort,
  { placement: { fabric }, bitstream }: Build,
): Promise<Omit<ProgramResult, 'knownFaultsUsed'>> {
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
