// Changes the record of one chip. Each change writes its files first and then replaces `record.json` in
// one rename, so a kill at any moment leaves the record as it was before the change, or after it.
import { createHash } from 'node:crypto';
import { existsSync, mkdtempSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { badInput, fileError, hasCode } from '../../base/errors.js';
import { toJson } from '../../base/json.js';
import type { Saver } from '../../base/saver.js';
import { writeFile } from '../../base/write-file.js';
import type { Diagnosis } from '../../diagnose/diagnosis.js';
import { namesIn } from '../../diagnose/join.js';
import type { Build, PortOnPad } from '../../families/build.js';
import { openBuild, saveBuild } from '../build-folder.js';
import { padsInUse } from './pads.js';
import {
  FORGOTTEN,
  readRecord,
  RECORD_FILE,
  RECORD_FORMAT,
  type KnownFault,
  type RecordData,
  type RecordEntry,
} from './record.js';

const WHAT = "the chip's record";
const DAMAGED_PREFIX = 'damaged-';

/** A record that the caller has locked. A write that fails is noted in `saver`, and throws nothing. */
export class DeviceRecord {
  readonly data: RecordData;
  /** Where an earlier record went, because it could not be read. */
  readonly setAside: string | undefined;
  private readonly earlierEntries: number;

  constructor(
    private readonly folder: string,
    serial: string,
    { name, fingerprint }: RecordData['fabric'],
    private readonly saver: Saver,
  ) {
    const stored = readUnlessDamaged(folder);
    if (stored === undefined && existsSync(join(folder, RECORD_FILE))) {
      const parts = readdirSync(folder).filter(
        (each) => each !== 'lock' && !each.startsWith(DAMAGED_PREFIX),
      );
      // The record itself goes last, so that a kill leaves it to be found damaged again.
      parts.sort((left, right) => Number(left === RECORD_FILE) - Number(right === RECORD_FILE));
      this.setAside = moveAside(folder, parts);
    }
    this.data = stored ?? {
      format: RECORD_FORMAT,
      version: 1,
      serial,
      fabric: { name, fingerprint },
      knownFaults: [],
      entries: [],
    };
    this.earlierEntries = this.data.entries.length;
    if (this.data.serial !== serial || this.data.fabric.fingerprint !== fingerprint) {
      throw badInput("this is another chip's record. Move it back to its own folder.", {
        file: join(folder, RECORD_FILE),
      });
    }
  }

  /** `isRefuted` says whether the diagnosis would have shown a known fault, and did not. */
  addDiagnosis(diagnosis: Diagnosis, isRefuted?: (known: KnownFault) => boolean): void {
    const { plan, verdict, explanation } = diagnosis;
    const stamp = this.stamp();
    for (const known of this.data.knownFaults)
      if (isRefuted?.(known) === true) known.refutedBy = stamp.number;
    // A break that has no place names no resource to avoid, and every test looks for it first.
    for (const { candidates, alsoConsistent, tiles } of diagnosis.faults)
      if (tiles.length > 0) this.learn({ candidates, alsoConsistent });
    const file = `diagnoses/${stamp.number}.json`;
    this.append({ ...stamp, kind: 'diagnosis', plan, verdict, faults: explanation, file }, () => {
      writeFile(join(this.folder, file), toJson(diagnosis));
    });
  }

  /** Keeps the whole build, so that it can be loaded again. Equal bitstreams share one folder. */
  addLoad(command: string, loaded: Build, verdict: string): void {
    const digest = createHash('sha256').update(loaded.bytes()).update(loaded.netNames().join(' '));
    const name = digest.digest('hex').slice(0, 16);
    const build = `builds/${name}`;
    const design = loaded.designName;
    if (command !== 'verify' && verdict === 'pass') this.notePads(loaded.ports());
    this.append({ ...this.stamp(), kind: 'load', command, design, verdict, build }, () => {
      const folder = join(this.folder, build);
      if (existsSync(folder) && holds(folder, loaded)) return;
      if (existsSync(folder)) moveAside(dirname(folder), [name]);
      saveBuild(folder, loaded);
    });
  }

  /** Says on the job's last entry how the job ended. */
  addOutcome(command: string, verdict: string, running: boolean): void {
    const last = this.data.entries.slice(this.earlierEntries).at(-1);
    if (last === undefined) return;
    last.outcome = { command, verdict, running };
    this.save();
  }

  forget(dropped: readonly KnownFault[]): void {
    const stamp = this.stamp();
    const file = `forgotten/${stamp.number}.json`;
    const faults = dropped.map(({ candidates }) => candidates[0]);
    this.data.knownFaults = this.data.knownFaults.filter((known) => !dropped.includes(known));
    this.append(
      { ...stamp, kind: 'diagnosis', plan: 'none', verdict: FORGOTTEN, faults, file },
      () => {
        writeFile(join(this.folder, file), toJson({ version: 1, faults: dropped }));
      },
    );
  }

  pads(): PortOnPad[] {
    return padsInUse(this.folder, this.data);
  }

  private notePads(ports: readonly PortOnPad[]): void {
    const taken = new Set(ports.map(({ pad }) => pad));
    this.data.pads = [...this.pads().filter(({ pad }) => !taken.has(pad)), ...ports];
  }

  /** A finding that is part of an earlier one is that fault, seen more sharply. Nothing else is ever dropped. */
  private learn(found: KnownFault): void {
    const known = this.data.knownFaults;
    const wider = known.findIndex((each) =>
      namesIn(found).every((name) => namesIn(each).includes(name)),
    );
    // Several candidates may be several faults, so only a finding with one of them gives way.
    if (wider < 0) known.push(found);
    else if (known[wider].candidates.length === 1) known[wider] = found;
    else delete known[wider].refutedBy;
  }

  private stamp(): { number: number; time: string } {
    return { number: this.data.entries.length + 1, time: new Date().toISOString() };
  }

  /** An entry whose files cannot be written is left out. */
  private append(added: RecordEntry, writeFiles: () => void): void {
    if (this.saver.attempt(WHAT, writeFiles)) this.data.entries.push(added);
    this.save();
  }

  private save(): void {
    this.saver.attempt(WHAT, () => {
      writeFile(join(this.folder, RECORD_FILE), toJson(this.data));
    });
  }
}

/** A record of a later release is not damaged, nor is one that we may not read. */
function readUnlessDamaged(folder: string): RecordData | undefined {
  const file = join(folder, RECORD_FILE);
  if (!existsSync(file)) return undefined;
  try {
    return readRecord(folder);
  } catch (error) {
    if (!hasCode(error, 'bad-input') || !isOurs(file)) throw error;
    return undefined;
  }
}

function isOurs(file: string): boolean {
  try {
    const version = /"version":\s*(\d+)/.exec(readFileSync(file, 'latin1'))?.[1];
    return Number(version ?? 1) <= 1;
  } catch {
    return false;
  }
}

function holds(folder: string, build: Build): boolean {
  try {
    return openBuild({ build: folder }).bytes().equals(build.bytes());
  } catch (error) {
    if (hasCode(error, 'bad-input', 'check-failed')) return false;
    throw error;
  }
}

/** Moves some of a folder's contents into a new folder inside it, and gives that one's path. */
function moveAside(folder: string, names: readonly string[]): string {
  try {
    const aside = mkdtempSync(join(folder, DAMAGED_PREFIX));
    for (const name of names) renameSync(join(folder, name), join(aside, name));
    return aside;
  } catch (error) {
    throw fileError('write', folder, error);
  }
}
