import { pathToFileURL } from 'node:url';
import { ReweaveError, type ErrorCode } from './errors.js';
import { packageFile } from './package-files.js';

/** What crosses from a worker. An error loses its class on the way, so it goes as data. */
export type Settled<Result> =
  { result: Result } | { error: { code: ErrorCode | 'internal'; message: string } };

export async function settle<Result>(work: () => Promise<Result>): Promise<Settled<Result>> {
  try {
    return { result: await work() };
  } catch (error) {
    if (error instanceof ReweaveError)
      return { error: { code: error.code, message: error.message } };
    throw error;
  }
}

export interface PoolSettings {
  /** The worker's compiled file, from `dist/src/`. Its default export takes a task. */
  readonly worker: readonly string[];
  readonly size: number;
  /** Processes for work that loads native code, and threads for the rest. */
  readonly runtime: 'worker_threads' | 'child_process';
}

/** Runs tasks on a pool, as many at once as it has workers, and hands over each result when it is ready. */
export async function runOnPool<Task>(
  { worker, size, runtime }: PoolSettings,
  tasks: Iterable<Task>,
  take: (settled: Settled<never>, task: Task) => void | Promise<void>,
): Promise<void> {
  const { Tinypool } = await import('tinypool');
  const filename = pathToFileURL(packageFile('dist', 'src', ...worker)).href;
  const pool = new Tinypool({
    filename,
    runtime,
    minThreads: size,
    maxThreads: size,
    env: { ...process.env } as Record<string, string>,
  });
  const queue = tasks[Symbol.iterator]();
  const lane = async (): Promise<void> => {
    for (let next = queue.next(); next.done !== true; next = queue.next()) {
      // A worker that crashes is replaced, and takes only its own task with it.
      const settled: unknown = await pool
        .run(next.value)
        .catch((error: unknown) => ({ error: { code: 'internal', message: String(error) } }));
      await take(settled as Settled<never>, next.value);
    }
  };
  try {
    await Promise.all(Array.from({ length: size }, lane));
  } finally {
    await pool.destroy();
  }
}
