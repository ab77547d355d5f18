import type { StageSeconds } from './build.js';

/** Adds up the time of each stage, over all attempts. */
export class Stopwatch {
  readonly seconds: StageSeconds = { pack: 0, place: 0, route: 0 };

  async time<Result>(
    stage: keyof StageSeconds,
    work: () => Result | Promise<Result>,
  ): Promise<Result> {
    const start = performance.now();
    try {
      return await work();
    } finally {
      this.seconds[stage] += (performance.now() - start) / 1000;
    }
  }
}
