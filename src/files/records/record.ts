// The stored form of what is known of one chip.
import { join } from 'node:path';
import * as z from 'zod';
import { homeFolder } from '../../base/home.js';
import { formatVersion, readJson } from '../../base/json.js';

export const RECORD_FORMAT = 'reweave-device';
export const RECORD_FILE = 'record.json';
/** The verdict of an entry that drops known faults. Its kind is `diagnosis`, since programs know only two. */
export const FORGOTTEN = 'forgotten';

const names = z.array(z.string());
const inFolder = z.string().regex(/^\w+\/\w[\w.]*$/, 'must be a path inside the record');
const entry = {
  number: z.int().min(1),
  time: z.string(),
  verdict: z.string(),
  /** On the last entry of a `repair` or a `program`: how the whole job ended. */
  outcome: z.object({ command: z.string(), verdict: z.string(), running: z.boolean() }).optional(),
};

const recordSchema = z.object({
  format: z.literal(RECORD_FORMAT),
  version: formatVersion(1),
  serial: z.string(),
  fabric: z.object({ name: z.string(), fingerprint: z.string() }),
  knownFaults: z.array(
    z.object({
      candidates: names,
      alsoConsistent: names,
      /** The entry of the latest test that would have shown it, and did not. */
      refutedBy: z.int().min(1).optional(),
    }),
  ),
  /** What each pad was last used for, by the designs that ran. */
  pads: z.array(z.object({ pad: z.string(), port: z.string(), isOutput: z.boolean() })).optional(),
  entries: z.array(
    z.discriminatedUnion('kind', [
      z.object({
        ...entry,
        kind: z.literal('diagnosis'),
        plan: z.string(),
        faults: names,
        file: inFolder,
      }),
      z.object({
        ...entry,
        kind: z.literal('load'),
        command: z.string(),
        design: z.string(),
        build: inFolder,
      }),
    ]),
  ),
});
export type RecordData = z.infer<typeof recordSchema>;
export type KnownFault = RecordData['knownFaults'][number];
export type RecordEntry = RecordData['entries'][number];

export interface HomeOption {
  /** The folder of device records: `REWEAVE_HOME`, or else `.reweave` in the user's home. */
  home?: string | undefined;
}

/** Unprogrammed fuses read all 0 or all 1, on every chip alike. */
export function isBlankSerial(serial: string | undefined): boolean {
  return serial === undefined || /^(0*|f{16})$/i.test(serial);
}

/** A serial number is unique only among chips of one kind. */
export function recordFolder(
  home: string | undefined,
  serial: string,
  fingerprint: string,
): string {
  return join(homeFolder(home), 'devices', `${serial}-${fingerprint}`);
}

export function readRecord(folder: string): RecordData {
  return readJson(join(folder, RECORD_FILE), recordSchema);
}
