// Tells a job's listener which step Yosys is in, however deep in the job Yosys runs.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { Progress } from '../base/progress.js';

const listeners = new AsyncLocalStorage<Progress | undefined>();

export function reportingYosysTo<Result>(
  progress: Progress | undefined,
  job: () => Result,
): Result {
  return listeners.run(progress, job);
}

export function yosysListener(): Progress | undefined {
  return listeners.getStore();
}
