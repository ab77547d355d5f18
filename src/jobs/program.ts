import { parseFault } from '../fabric/faults.js';
import type { LoadResult } from '../families/build.js';
import { openBuild } from '../files/build-folder.js';
import type { BuildOption } from '../files/options.js';
import { knownFaultNames } from '../files/records/record.js';
import { buildFolderOf } from './history.js';
import { withRecord, type RecordOptions } from './with-record.js';

/** `build` may also be `SERIAL@N`: the bitstream in entry N of a chip's record. */
export interface ProgramOptions extends BuildOption, RecordOptions {}

export interface ProgramResult extends LoadResult {
  /** Faults in the chip's record that this bitstream does not avoid. */
  knownFaultsUsed: string[];
}

/** Loads a build and reads it back. The pads are driven only if every bit came back right. */
export async function program(options: ProgramOptions): Promise<ProgramResult> {
  const build = openBuild({ ...options, build: buildFolderOf(options.build, options) });

  return withRecord(options, build.fabric, async (port, record) => {
    const knownFaultsUsed = (record === undefined ? [] : knownFaultNames(record.data)).filter(
      (name) => build.differences([parseFault(build.fabric, name)]).length > 0,
    );
    const result = await build.load(port);
    record?.addLoad('program', build, result.verdict);
    if (result.verdict === 'pass') await build.goLive(port);
    return { ...result, knownFaultsUsed };
  });
}
