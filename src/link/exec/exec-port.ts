// The host's side of the rig protocol, spoken with a program that the user names.
import { badInput, hasCode, type ReweaveError } from '../../base/errors.js';
import { printable, quote } from '../../base/words.js';
import { linkError } from '../link-error.js';
import { PadPort, vectorsOf } from '../pad-port.js';
import { readingsProblem, vectorsProblem } from '../pad-text.js';
import type { ChipIdentity, PadOperation } from '../port.js';
import { commandWords } from './command-words.js';
import { ONLY_REPLIES, RigProcess } from './rig-process.js';

/** A small board can hold such a line, and a slow simulator can answer it in time. */
const VECTORS_PER_REQUEST = 32;
/** How many times the timeout each request may take. `pads` includes the start of the program. */
const PATIENCE = { pads: 24, load: 12, apply: 1 };
/** What a reply may have beyond its readings: room for any sensible error message. */
const SPARE_REPLY_LENGTH = 65_536;
const LONGEST_SHOWN_MESSAGE = 300;

type Verb = keyof typeof PATIENCE;

export interface ExecSettings {
  /** The pads' BEL names, in the order of a vector's characters. */
  readonly pads: readonly string[];
  readonly identity: ChipIdentity;
  readonly timeoutMs: number;
}

export class ExecPort extends PadPort {
  private readonly words: readonly string[];
  private rig: RigProcess | undefined;
  private lastBatch: Promise<unknown> = Promise.resolve();
  /** A rig is never started again, since the new one would not hold the loaded configuration. */
  private endedBy: ReweaveError | undefined;

  /** `command` is the text after `exec:`. Nothing starts until the pads are first used. */
  constructor(
    command: string,
    private readonly settings: ExecSettings,
  ) {
    super(settings.identity);
    this.words = commandWords(command);
  }

  runPads(operations: readonly PadOperation[]): Promise<string[]> {
    const batch = this.lastBatch.then(() => this.runBatch(operations));
    this.lastBatch = batch.catch(() => undefined);
    return batch;
  }

  /** Rejects only if the rig turns out to have given more replies than it had requests. */
  async close(): Promise<void> {
    const wasSound = this.endedBy === undefined;
    await this.end(linkError('the rig has been closed.', 'Open the device again.'));
    if (wasSound) this.rig?.checkNoSurplusReply();
  }

  private async runBatch(operations: readonly PadOperation[]): Promise<string[]> {
    if (this.endedBy !== undefined) throw this.endedBy;
    const problem = vectorsProblem(vectorsOf(operations), this.settings.pads.length);
    if (problem !== undefined) throw badInput(`${problem}. Give 0, 1 or z for each pad.`);
    try {
      const rig = this.rig ?? (await this.start());
      const readings: string[] = [];
      for (const operation of operations) {
        if (operation.op === 'load') {
          await this.request(rig, 'load', [Buffer.from(operation.bytes).toString('hex')]);
          continue;
        }
        for (let first = 0; first < operation.vectors.length; first += VECTORS_PER_REQUEST) {
          const vectors = operation.vectors.slice(first, first + VECTORS_PER_REQUEST);
          readings.push(...(await this.apply(rig, vectors)));
        }
      }
      return readings;
    } catch (error) {
      if (hasCode(error, 'link')) await this.end(error);
      throw error;
    }
  }

  private async start(): Promise<RigProcess> {
    const { pads } = this.settings;
    const longestReply = VECTORS_PER_REQUEST * (pads.length + 1) + SPARE_REPLY_LENGTH;
    this.rig = new RigProcess(this.words, longestReply);
    await this.request(this.rig, 'pads', pads);
    return this.rig;
  }

  private async end(reason: ReweaveError): Promise<void> {
    this.endedBy ??= reason;
    await this.rig?.stop(reason);
  }

  private async apply(rig: RigProcess, vectors: readonly string[]): Promise<string[]> {
    const words = await this.request(rig, 'apply', vectors);
    const readings = words.map((word) => word.replaceAll('X', 'x').replaceAll('Z', 'z'));
    const problem = readingsProblem(readings, vectors.length, this.settings.pads.length);
    if (problem === undefined) return readings;
    throw linkError(
      `the rig gave ${problem}.`,
      'Make it give a reading for each vector, with 0, 1, x or z for each pad.',
    );
  }

  /** Gives the words that follow `ok`. */
  private async request(rig: RigProcess, verb: Verb, args: readonly string[]): Promise<string[]> {
    const timeoutMs = PATIENCE[verb] * this.settings.timeoutMs;
    const reply = await rig.ask([verb, ...args].join(' '), timeoutMs);
    const [status, ...words] = reply.split(/\s+/);
    if (status === 'error') throw reportedError(verb, words.join(' '));
    if (status !== 'ok' || (verb !== 'apply' && words.length > 0)) {
      const expected = verb === 'apply' ? '"ok" and the readings' : '"ok"';
      const problem = `the rig answered "${verb}" with ${quote(reply)} in place of ${expected}.`;
      throw linkError(problem, ONLY_REPLIES);
    }
    rig.checkSound();
    return words;
  }
}

/** The rig's own message is the best clue there is, so more of it is shown than `quote` would. */
function reportedError(verb: Verb, message: string): ReweaveError {
  const isCut = message.length > LONGEST_SHOWN_MESSAGE;
  const shown = printable(message.slice(0, LONGEST_SHOWN_MESSAGE)) + (isCut ? '...' : '');
  return linkError(
    `the rig answered "${verb}" with an error: "${shown}".`,
    'Put that right at the rig, and run again.',
  );
}
