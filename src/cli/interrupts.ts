// Ctrl-C and its kin. Most commands just end, but one that holds a chip first releases its pads.
import { constants } from 'node:os';
import { withChipState } from '../base/errors.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** A signal may come twice at once: from the terminal, and from a parent that passes it on. */
const ECHO_MS = 1000;

export class Interrupts {
  /** Set once a signal has come. */
  exitCode: number | undefined;
  private held: AbortController | undefined;
  private since = 0;

  constructor(private readonly beforeExit: () => void) {
    process.on('SIGINT', this.onSignal);
  }

  /** Runs a job that ends by itself once its signal is aborted. */
  async hold<Result>(job: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
    // A handler runs only between steps of work, so the other signals get one only while it is needed.
    const others = SIGNALS.filter((name) => name !== 'SIGINT');
    this.held = new AbortController();
    for (const name of others) process.on(name, this.onSignal);
    try {
      return await job(this.held.signal);
    } finally {
      this.held = undefined;
      for (const name of others) process.off(name, this.onSignal);
    }
  }

  private readonly onSignal = (name: NodeJS.Signals): void => {
    const isFirst = this.exitCode === undefined;
    if (!isFirst && performance.now() - this.since < ECHO_MS) return;
    this.exitCode = 128 + constants.signals[name];
    this.since = performance.now();
    if (isFirst && this.held !== undefined) {
      this.held.abort();
      return;
    }
    this.beforeExit();
    if (this.held !== undefined)
      process.stderr.write(`reweave: ${withChipState('interrupted.', { chipState: 'unknown' })}\n`);
    process.exit(this.exitCode);
  };
}
