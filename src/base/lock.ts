// A lock between processes that a kill cannot leave stuck. Each contender puts a file with its own
// process number into a folder and then looks: alone, it holds the lock. Nothing is ever taken over,
// so there is no race; the file of a process that has died is just swept away.
import { randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { fileError, ReweaveError } from './errors.js';
import type { Progress } from './progress.js';

const PATIENCE_MS = 600_000;
const HOST = Buffer.from(hostname()).toString('hex').slice(0, 64);

/** Waits for the lock that `folder` stands for, and gives the function that releases it. */
export async function acquireLock(
  folder: string,
  what: string,
  progress?: Progress,
): Promise<() => void> {
  const own = `${HOST}.${process.pid}.${randomUUID()}`;
  const release = (): void => {
    try {
      rmSync(join(folder, own), { force: true });
    } catch {
      // The job's result matters more, and the file is swept away once this process has ended.
    }
  };
  for (const start = performance.now(); ;) {
    const others = contend(folder, own);
    if (others.length === 0) return release;
    release();
    if (performance.now() - start > PATIENCE_MS) {
      const remedy = `Wait for it, or delete ${join(folder, others[0])} if it is gone.`;
      throw new ReweaveError('link', `${what} is in use by another run.`, remedy);
    }
    await progress?.({ stage: `waiting for ${what}`, done: 0 });
    await pause(20 + 80 * Math.random());
  }
}

function contend(folder: string, own: string): string[] {
  try {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, own), '');
    return readdirSync(folder).filter((name) => {
      const [host, pid] = name.split('.');
      if (name === own || !/^\d+$/.test(pid)) return false;
      // A process on another machine cannot be asked, and counts as alive.
      if (host !== HOST || isAlive(Number(pid))) return true;
      rmSync(join(folder, name), { force: true });
      return false;
    });
  } catch (error) {
    throw fileError('write', folder, error);
  }
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
