// How the board is wired, as far as a chip's record shows it.
import { resolve } from 'node:path';
import { hasCode } from '../../base/errors.js';
import type { PortOnPad } from '../../families/build.js';
import { openBuild } from '../build-folder.js';
import type { RecordData } from './record.js';

/** The latest use comes last. A record that has no list of them gives those of the last design that ran. */
export function padsInUse(folder: string, { pads, entries }: RecordData): PortOnPad[] {
  if (pads !== undefined) return pads;
  const last = entries.findLast(
    (entry) => entry.kind === 'load' && entry.command !== 'verify' && entry.verdict === 'pass',
  );
  try {
    return last?.kind === 'load' ? openBuild({ build: resolve(folder, last.build) }).ports() : [];
  } catch (error) {
    if (hasCode(error, 'bad-input', 'check-failed')) return [];
    throw error;
  }
}

/** The outputs among some ports that lie on pads which the board drives, each with its pad. */
export function outputsOnInputs(
  ports: readonly PortOnPad[],
  former: readonly PortOnPad[],
): string[] {
  const inputs = new Map(
    former.filter(({ isOutput }) => !isOutput).map((each) => [each.pad, each]),
  );
  return ports.flatMap(({ port, pad, isOutput }) => {
    const input = isOutput ? inputs.get(pad) : undefined;
    return input === undefined ? [] : `${port} on ${pad}, which was input ${input.port}`;
  });
}
