import { once } from 'node:events';
import { toJson } from '../base/json.js';
import type { Progress } from '../base/progress.js';
import type { JobNotes } from '../jobs/with-record.js';
import { Interrupts } from './interrupts.js';
import { ProgressDisplay } from './progress.js';

/** Results go to standard output; progress and errors go to standard error. */
export class Terminal {
  exitCode = 0;
  private readonly display = new ProgressDisplay();
  readonly interrupts = new Interrupts(() => {
    this.endProgress();
  });
  /** What a job said of its chip. An error that follows it must end with that too. */
  private lastWord: string | undefined;
  private hasShown = false;
  readonly onProgress: Progress = (update) => this.display.update(update);

  constructor(readonly wantsJson: boolean) {
    // A reader such as `head` may stop early, and that is no error of ours.
    process.stdout.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code !== 'EPIPE')
        process.stderr.write(`reweave: cannot print the result: ${error.message}\n`);
      process.exit(error.code === 'EPIPE' ? this.exitCode : 2);
    });
  }

  /** Prints a command's result, as JSON or as `lines`. A bad verdict makes the exit code 1. */
  show(result: object, lines: readonly string[], isGood = true): void {
    this.endProgress();
    this.exitCode = isGood ? 0 : 1;
    this.hasShown = true;
    process.stdout.write(this.wantsJson ? toJson(result) : `${lines.join('\n')}\n`);
  }

  /** `show`, for a job on a chip. What was not saved makes the exit code 2, and warnings are not lost under `--json`. */
  showJob(result: object, lines: readonly string[], isGood: boolean, { unsaved }: JobNotes): void {
    this.show(result, lines, isGood);
    this.lastWord = lines.at(-1);
    if (unsaved !== undefined) this.exitCode = 2;
    const warnings = lines.filter((line) => /^(WARNING|NOT SAVED):/.test(line));
    if (!this.wantsJson || warnings.length === 0) return;
    for (const line of [...warnings, ...lines.slice(-1)])
      process.stderr.write(`reweave: ${line}\n`);
  }

  /** Prints output too long to hold at once. */
  async stream(pieces: Iterable<string>): Promise<void> {
    const CHUNK = 1 << 16;
    let chunk = '';
    for (const piece of pieces) {
      chunk += piece;
      if (chunk.length < CHUNK) continue;
      if (!process.stdout.write(chunk)) await once(process.stdout, 'drain');
      chunk = '';
    }
    process.stdout.write(chunk);
  }

  fail(code: string, message: string): void {
    this.endProgress();
    process.stderr.write(`reweave: ${message}\n`);
    if (this.lastWord !== undefined) process.stderr.write(`${this.lastWord}\n`);
    if (this.wantsJson && !this.hasShown)
      process.stdout.write(toJson({ error: { code, message } }));
  }

  endProgress(): void {
    this.display.stop();
  }
}
