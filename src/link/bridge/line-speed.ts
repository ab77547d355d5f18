// The faster line that a bridge may offer. The bridge leaves it after a second without an intact
// request, so whatever goes wrong, both ends meet again at the usual speed.
import { FAST_LINE_MS } from '../../../firmware-protocol/frame.js';
import { pause } from '../../base/pause.js';
import type { ByteLine } from './byte-line.js';

const TUNING = {
  /** Within this time of its last reply the bridge is surely still fast, and after that one surely not. */
  surelyFastMs: 0.6 * FAST_LINE_MS,
  surelyUsualMs: 1.1 * FAST_LINE_MS,
  /** After this many failures, the line is taken not to bear the speed. */
  mostFailures: 3,
  /** The bridge switches only once its reply has left. */
  switchMs: 5,
  fastestBaud: 12_000_000,
};

export class LineSpeed {
  private isFast = false;
  private wasOffered = false;
  private failures = 0;
  private lastTraffic = 0;

  constructor(
    private readonly line: ByteLine,
    private readonly usualBaud: number,
  ) {}

  get wantsMore(): boolean {
    return this.line.setBaud !== undefined && !this.isFast && this.failures < TUNING.mostFailures;
  }

  noteTraffic(): void {
    this.lastTraffic = performance.now();
  }

  /** Follows a bridge to the speed that its greeting named, if it named one. */
  async accept(baud: number): Promise<void> {
    this.wasOffered = Number.isInteger(baud) && baud > this.usualBaud && baud <= TUNING.fastestBaud;
    if (!this.wasOffered) return;
    this.isFast = true;
    if ((await this.line.setBaud?.(baud)) === true) return pause(TUNING.switchMs);
    this.failures = TUNING.mostFailures;
    await this.fallBack();
  }

  /** Whether the faster line has lapsed, and should be asked for again. */
  async needsGreeting(): Promise<boolean> {
    if (this.isFast && performance.now() - this.lastTraffic > TUNING.surelyFastMs)
      await this.fallBack();
    return this.wasOffered && this.wantsMore;
  }

  /** After a request that drew no answer. */
  async giveWay(): Promise<void> {
    if (!this.isFast) return;
    this.failures++;
    this.noteTraffic();
    await this.fallBack();
  }

  private async fallBack(): Promise<void> {
    await pause(Math.max(0, this.lastTraffic + TUNING.surelyUsualMs - performance.now()));
    await this.line.setBaud?.(this.usualBaud);
    this.isFast = false;
  }
}
