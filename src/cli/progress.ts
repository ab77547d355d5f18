import { createRequire } from 'node:module';
import { setImmediate } from 'node:timers/promises';
import type * as CliProgress from 'cli-progress';
import type { ProgressUpdate } from '../base/progress.js';

/** A terminal gets a bar. A log gets a line now and then, and none if the work is short. */
const REDRAW_MS = { terminal: 250, log: 2000 };
/** Work is let go on for this long before the event loop gets a turn, for Ctrl-C and redrawing. */
const YIELD_MS = 50;

export class ProgressDisplay {
  private latest: ProgressUpdate = { stage: '', done: 0 };
  private lastLine = '';
  private lastYield = 0;
  private timer: NodeJS.Timeout | undefined;
  private bar: CliProgress.SingleBar | undefined;

  async update(update: ProgressUpdate): Promise<void> {
    this.latest = update;
    this.timer ??= setInterval(
      () => {
        this.draw();
      },
      process.stderr.isTTY ? REDRAW_MS.terminal : REDRAW_MS.log,
    ).unref();
    if (performance.now() - this.lastYield < YIELD_MS) return;
    await setImmediate();
    this.lastYield = performance.now();
  }

  stop(): void {
    clearInterval(this.timer);
    this.bar?.stop();
    this.timer = undefined;
    this.bar = undefined;
  }

  private draw(): void {
    const { stage, done } = this.latest;
    if (process.stderr.isTTY) {
      this.bar ??= startBar(stage);
      this.bar.update(done, { stage });
      return;
    }
    const line = done === 0 ? `${stage}\n` : `${stage} ${Math.floor(100 * done)}%\n`;
    if (line !== this.lastLine) process.stderr.write(line);
    this.lastLine = line;
  }
}

function startBar(stage: string): CliProgress.SingleBar {
  const { SingleBar } = createRequire(import.meta.url)('cli-progress') as typeof CliProgress;
  const bar = new SingleBar({
    format: '{stage} [{bar}] {percentage}%',
    clearOnComplete: true,
    linewrap: null,
  });
  bar.start(1, 0, { stage });
  return bar;
}
