import { pathToFileURL } from 'node:url';
import { Interrupted, ReweaveError, withChipState, type ErrorCode } from './errors.js';
import { packageFile } from './package-files.js';

/** What crosses from a worker. An error loses its class on the way, so it goes as data. */
export type Settled<Result> =
  { result: Result } | { error: { code: ErrorCode | 'internal'; message: string } };

export async function settle<Result>(work: () => Promise<Result>): Promise<Settled<Result>> {
  try {
    return { result: await work() };
  } catch (error) {
    if (!(error instanceof ReweaveError || error instanceof Interrupted)) throw error;
    const code = error instanceof ReweaveError ? error.code : 'internal';
    return { error: { code, message: withChipState(error.message, error) } };
  }
}

const INTERRUPT = 'interrupt';
const REMINDER_MS = 50;

/** For a worker process. Its work is told to end by the pool, by a signal, or by the end of its parent. */
export async function settleInterruptibly<Result>(
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Settled<Result>> {
  const controller = new AbortController();
  const events = ['SIGINT', 'SIGTERM', 'SIGHUP', 'disconnect'];
  const abort = (): void => {
    controller.abort();
  };
  const onMessage = (message: unknown): void => {
    if (message === INTERRUPT) abort();
  };
  for (const event of events) process.on(event, abort);
  process.on('message', onMessage);
  try {
    return await settle(() => work(controller.signal));
  } finally {
    for (const event of events) process.off(event, abort);
    process.off('message', onMessage);
  }
}

export interface PoolSettings {
  /** The worker's compiled file, from `dist/src/`. Its default export takes a task. */
  readonly worker: readonly string[];
  readonly size: number;
  /** Processes for work that loads native code, and threads for the rest. */
  readonly runtime: 'worker_threads' | 'child_process';
  /** For processes: interrupts the tasks in hand, and starts no other. */
  readonly signal?: AbortSignal | undefined;
}

/** Runs tasks on a pool, as many at once as it has workers, and hands over each result when it is ready. */
export async function runOnPool<Task>(
  { worker, size, runtime, signal }: PoolSettings,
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
  const failure = (message: string): Settled<never> => ({ error: { code: 'internal', message } });
  const run = async (task: Task): Promise<Settled<never>> => {
    if (signal?.aborted === true)
      return failure(withChipState('interrupted.', { chipState: 'untouched' }));
    let tell: ((message: unknown) => void) | undefined;
    // A worker listens only once it has begun its task, so it is told until it answers.
    const reminder = setInterval(() => {
      if (signal?.aborted === true) tell?.(INTERRUPT);
    }, REMINDER_MS);
    const channel = {
      onMessage: (send: typeof tell) => (tell = send),
      postMessage: () => undefined,
    };
    try {
      return (await pool.run(task, signal && { channel })) as Settled<never>;
    } catch (error) {
      // A worker that crashes is replaced, and takes only its own task with it.
      return failure(String(error));
    } finally {
      clearInterval(reminder);
    }
  };
  const queue = tasks[Symbol.iterator]();
  const lane = async (): Promise<void> => {
    for (let next = queue.next(); next.done !== true; next = queue.next()) {
      await take(await run(next.value), next.value);
    }
  };
  try {
    await Promise.all(Array.from({ length: size }, lane));
  } finally {
    await pool.destroy();
  }
}
