// What is known of one chip. Each change writes its files first and then replaces `record.json` in one
// rename, so a kill at any moment leaves the record as it was before the change, or after it.
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import { badInput } from '../../base/errors.js';
import { homeFolder } from '../../base/home.js';
import { formatVersion, readJson, toJson } from '../../base/json.js';
import { writeFile } from '../../base/write-file.js';
import type { Diagnosis } from '../../diagnose/diagnosis.js';
import type { Fabric } from '../../fabric/fabric.js';
import type { Build } from '../../families/build.js';
import { saveBuild } from '../build-folder.js';

const FORMAT = 'reweave-device';
export const RECORD_FILE = 'record.json';

const names = z.array(z.string());
const inFolder = z.string().regex(/^\w+\/\w[\w.]*$/, 'must be a path inside the record');
const entry = { number: z.int().min(1), time: z.string() };

const recordSchema = z.object({
  format: z.literal(FORMAT),
  version: formatVersion(1),
  serial: z.string(),
  fabric: z.object({ name: z.string(), fingerprint: z.string() }),
  knownFaults: z.array(z.object({ candidates: names, alsoConsistent: names })),
  entries: z.array(
    z.discriminatedUnion('kind', [
      z.object({
        ...entry,
        kind: z.literal('diagnosis'),
        plan: z.string(),
        verdict: z.string(),
        faults: names,
        file: inFolder,
      }),
      z.object({
        ...entry,
        kind: z.literal('load'),
        command: z.string(),
        design: z.string(),
        verdict: z.string(),
        build: inFolder,
      }),
    ]),
  ),
});
export type RecordData = z.infer<typeof recordSchema>;

export interface HomeOption {
  /** The folder of device records: `REWEAVE_HOME`, or else `.reweave` in the user's home. */
  home?: string | undefined;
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

export function knownFaultNames({ knownFaults }: RecordData): string[] {
  return knownFaults.flatMap(({ candidates, alsoConsistent }) => [
    ...candidates,
    ...alsoConsistent,
  ]);
}

/** A record that the caller has locked. */
export class DeviceRecord {
  readonly data: RecordData;

  constructor(
    private readonly folder: string,
    serial: string,
    { name, fingerprint }: Fabric,
  ) {
    this.data = existsSync(join(folder, RECORD_FILE))
      ? readRecord(folder)
      : {
          format: FORMAT,
          version: 1,
          serial,
          fabric: { name, fingerprint },
          knownFaults: [],
          entries: [],
        };
    if (this.data.serial !== serial || this.data.fabric.fingerprint !== fingerprint) {
      throw badInput("this is another chip's record. Move it back to its own folder.", {
        file: join(folder, RECORD_FILE),
      });
    }
  }

  addDiagnosis(diagnosis: Diagnosis): void {
    const { plan, verdict, explanation } = diagnosis;
    const stamp = this.stamp();
    const file = `diagnoses/${stamp.number}.json`;
    writeFile(join(this.folder, file), toJson(diagnosis));
    // A broken chain names no resource to avoid, and every test looks for it first.
    for (const { candidates, alsoConsistent, tiles } of diagnosis.faults)
      if (tiles.length > 0) this.learn(candidates, alsoConsistent);
    this.append({ ...stamp, kind: 'diagnosis', plan, verdict, faults: explanation, file });
  }

  /** Keeps the whole build, so that it can be loaded again. Equal bitstreams share one folder. */
  addLoad(command: string, loaded: Build, verdict: string): void {
    const digest = createHash('sha256').update(loaded.bytes()).update(loaded.netNames().join(' '));
    const build = `builds/${digest.digest('hex').slice(0, 16)}`;
    if (!existsSync(join(this.folder, build))) saveBuild(join(this.folder, build), loaded);
    this.append({
      ...this.stamp(),
      kind: 'load',
      command,
      design: loaded.designName,
      verdict,
      build,
    });
  }

  /** A finding that is part of an earlier one is that fault, seen more sharply. Nothing else is ever dropped. */
  private learn(candidates: string[], alsoConsistent: string[]): void {
    const found = [...candidates, ...alsoConsistent];
    const known = this.data.knownFaults;
    const wider = known.findIndex((each) =>
      found.every((name) => [...each.candidates, ...each.alsoConsistent].includes(name)),
    );
    // Several candidates may be several faults, so only a finding with one of them gives way.
    if (wider < 0) known.push({ candidates, alsoConsistent });
    else if (known[wider].candidates.length === 1) known[wider] = { candidates, alsoConsistent };
  }

  private stamp(): { number: number; time: string } {
    return { number: this.data.entries.length + 1, time: new Date().toISOString() };
  }

  private append(added: RecordData['entries'][number]): void {
    this.data.entries.push(added);
    writeFile(join(this.folder, RECORD_FILE), toJson(this.data));
  }
}
