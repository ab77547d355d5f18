import { checkData } from '../base/json.js';
import { namesIn } from '../diagnose/join.js';
import { parseFault } from '../fabric/faults.js';
import type { LoadResult } from '../families/build.js';
import { bytesOfBuild, openBuild } from '../files/build-folder.js';
import { portSchema, type BuildOption } from '../files/options.js';
import { outputsOnInputs } from '../files/records/pads.js';
import { buildFolderOf } from './history.js';
import { withRecord, type JobNotes, type RecordOptions } from './with-record.js';

/** `build` may also be `SERIAL@N` or `SERIAL@latest`: a bitstream in a chip's record. */
export interface ProgramOptions extends BuildOption, RecordOptions {
  /** Lets a FABulous chip be checked briefly at its pads. Otherwise it is only loaded. */
  drivePads?: boolean | undefined;
}

export interface ProgramResult extends LoadResult, JobNotes {
  /** Faults in the chip's record that this bitstream does not avoid. */
  knownFaultsUsed: string[];
  /** Whether the chip is left running the design. If not, its pads are released. */
  running?: boolean;
  /** Outputs whose pins did not follow the design. */
  wrongPins?: string[];
  /** Outputs on pads that were inputs of the chip's last design. The board may drive them. */
  outputsOnInputs?: string[];
}

/** Loads a build and reads it back. The pads stay driven only if every bit came back, and the output pins follow. */
export async function program(options: ProgramOptions): Promise<ProgramResult> {
  const build = openBuild({ ...options, build: buildFolderOf(options.build, options) });
  const drivePads =
    options.drivePads === true || checkData(options.port, portSchema).isSimulated === true;

  return withRecord(options, build.fabric, bytesOfBuild(build), async (session) => {
    const { port, record } = session;
    const knownFaultsUsed = (record?.data.knownFaults ?? [])
      .flatMap(namesIn)
      .filter((name) => build.differences([parseFault(build.fabric, name)]).length > 0);
    const clashes = outputsOnInputs(build.ports(), record?.pads() ?? []);
    const { wrongPins, ...loaded } = await build.program(port, drivePads);
    const running = loaded.verdict === 'pass';
    record?.addLoad('program', build, loaded.verdict);
    record?.addOutcome('program', loaded.verdict, running);
    return {
      ...loaded,
      knownFaultsUsed,
      running,
      ...(wrongPins.length > 0 && { wrongPins }),
      ...(clashes.length > 0 && { outputsOnInputs: clashes }),
      ...session.notes(),
    };
  });
}
