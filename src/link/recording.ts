// A run's traffic at the chip port, saved and played back.
import { createHash } from 'node:crypto';
import * as z from 'zod';
import type { Bits } from '../base/bits.js';
import { badInput, hasCode, ReweaveError } from '../base/errors.js';
import { formatVersion, readJson } from '../base/json.js';
import { writeFile } from '../base/write-file.js';
import { StartError } from './exec/start-error.js';
import { bitsSchema, bitsToText, identitySchema, plainOperation } from './plain-data.js';
import type { ChipIdentity, ChipOperation, ChipPort, PadOperation } from './port.js';
import { NotRecorded } from './unrecorded.js';

const FORMAT = 'reweave-recording';

/** The options that shaped the traffic. A replay takes them unless it is given others. */
export const runSettingsSchema = z.object({
  arch: z.string().optional(),
  plan: z.string().optional(),
  level: z.string().optional(),
  seed: z.number().optional(),
  vectors: z.number().optional(),
  drivePads: z.boolean().optional(),
  followUp: z.boolean().optional(),
});
export type RunSettings = z.infer<typeof runSettingsSchema>;

const recordingSchema = z.object({
  format: z.literal(FORMAT, `must be "${FORMAT}". Name a file that --record wrote`),
  version: formatVersion(1),
  settings: runSettingsSchema,
  calls: z.array(
    z.object({
      /** Absent for `identify`. */
      operations: z.array(z.looseObject({})).optional(),
      identity: identitySchema.optional(),
      answers: z.array(bitsSchema).optional(),
      /** In place of `answers`, for `runPads`. */
      readings: z.array(z.string()).optional(),
      linkError: z.string().optional(),
      sha256: z.string(),
    }),
  ),
});
export type Recording = z.infer<typeof recordingSchema>;

/** Keys are sorted, so that only what an object says counts. */
function canonical(value: unknown): string {
  return JSON.stringify(value, (_, item: unknown) => {
    if (item instanceof Uint8Array) return bitsToText(item);
    if (typeof item !== 'object' || item === null || Array.isArray(item)) return item;
    return Object.fromEntries(Object.entries(item).sort(([a], [b]) => (a < b ? -1 : 1)));
  });
}

/** One changed character in an answer would otherwise replay as a fault of the chip. */
function checksum(call: object): string {
  return createHash('sha256')
    .update(canonical({ ...call, sha256: undefined }))
    .digest('hex');
}

/** A replay only has to know a bitstream again, so its bytes are not kept. */
function recordedPadOperation(operation: PadOperation): object {
  if (operation.op === 'apply') return { op: 'apply', vectors: [...operation.vectors] };
  const sha256 = createHash('sha256').update(operation.bytes).digest('hex');
  return { op: 'load', length: operation.bytes.length, sha256 };
}

export function readRecording(file: string): Recording {
  const recording = readJson(file, recordingSchema);
  const damaged = recording.calls.findIndex((call) => checksum(call) !== call.sha256);
  if (damaged < 0) return recording;
  const problem = `call ${damaged + 1} does not match its checksum, so the recording is damaged.`;
  throw badInput(`${problem} Restore it from a copy, or record again.`, { file });
}

/** Passes everything on, and writes the file when it is closed, after a link error too. */
export class RecordingPort implements ChipPort {
  /** There only if the inner port has it, since callers tell the kind of port by it. */
  readonly runPads?: (operations: readonly PadOperation[]) => Promise<string[]>;
  private readonly calls: string[] = [];

  constructor(
    private readonly port: ChipPort,
    private readonly file: string,
    private readonly settings: RunSettings,
  ) {
    const runPads = port.runPads?.bind(port);
    if (runPads === undefined) return;
    this.runPads = (operations) => {
      const asked = { operations: operations.map(recordedPadOperation) };
      return this.note(asked, runPads(operations), (readings) => ({ readings }));
    };
  }

  identify(): Promise<ChipIdentity> {
    return this.note({}, this.port.identify(), (identity) => ({ identity }));
  }

  run(operations: readonly ChipOperation[]): Promise<Bits[]> {
    const asked = { operations: operations.map(plainOperation) };
    return this.note(asked, this.port.run(operations), (answers) => ({
      answers: answers.map(bitsToText),
    }));
  }

  async close(): Promise<void> {
    try {
      await this.port.close();
    } finally {
      this.save();
    }
  }

  private save(): void {
    // A run that was refused before it reached the chip must not replace an earlier recording.
    if (this.calls.length === 0) return;
    const head = JSON.stringify({ format: FORMAT, version: 1, settings: this.settings });
    writeFile(this.file, `${head.slice(0, -1)},"calls":[\n${this.calls.join(',\n')}\n]}\n`);
  }

  private async note<Result>(
    asked: object,
    pending: Promise<Result>,
    describe: (result: Result) => object,
  ): Promise<Result> {
    const add = (outcome: object): void => {
      const call = { ...asked, ...outcome };
      this.calls.push(JSON.stringify({ ...call, sha256: checksum(call) }));
    };
    try {
      const result = await pending;
      add(describe(result));
      return result;
    } catch (error) {
      if (error instanceof StartError) add({ linkError: error.messageWithoutProgram });
      else if (hasCode(error, 'link')) add({ linkError: error.message });
      throw error;
    }
  }
}

/** Answers as the recorded chip did, for as long as it is asked the very same things. */
export class ReplayPort implements ChipPort {
  private readonly calls: Recording['calls'];
  private played = 0;

  constructor(private readonly file: string) {
    this.calls = readRecording(file).calls;
  }

  identify(): Promise<ChipIdentity> {
    return this.play(undefined, 'identity');
  }

  run(operations: readonly ChipOperation[]): Promise<Bits[]> {
    return this.play(operations.map(plainOperation), 'answers');
  }

  runPads(operations: readonly PadOperation[]): Promise<string[]> {
    return this.play(operations.map(recordedPadOperation), 'readings');
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  private play<Key extends 'identity' | 'answers' | 'readings'>(
    plainOperations: readonly object[] | undefined,
    key: Key,
  ): Promise<NonNullable<Recording['calls'][number][Key]>> {
    const call = this.calls.at(this.played);
    const asked = canonical(plainOperations);
    const isSame = call !== undefined && canonical(call.operations) === asked;
    const result = isSame ? call[key] : undefined;
    if (isSame) this.played++;
    if (result !== undefined) return Promise.resolve(result);
    if (isSame && call.linkError !== undefined)
      return Promise.reject(new ReweaveError('link', call.linkError));
    const problem = call === undefined ? 'ends before' : 'asked the chip something else at';
    return Promise.reject(
      new NotRecorded(
        'link',
        `the recording ${this.file} ${problem} call ${this.played + 1} of this run.`,
        'Use the command, fabric, plan and release that it was made with.',
      ),
    );
  }
}
