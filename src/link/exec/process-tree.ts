// A program and all that it starts, which end together and do not outlive this process.
//
// No signal handler is installed. One would change how the host program answers signals, could not
// run during a long computation, and would miss SIGKILL. A watchdog process does the job instead.
import { spawn, spawnSync, type ChildProcessByStdio } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';

const IS_WINDOWS = process.platform === 'win32';

const WAITS_MS = {
  /** A rig may need a moment to release its pins. */
  afterEndOfInput: 1000,
  afterSignal: 500,
  betweenChecks: 10,
};

/**
 * `read` returns when this process is gone, whatever ended it. The program's input ends at the same
 * moment. The first wait is short, since the user may be about to start another run.
 */
const WATCHDOG_SCRIPT = 'read line; sleep 0.5; kill -TERM "-$1" && sleep 0.5 && kill -KILL "-$1"';

export class ProcessTree {
  readonly root: ChildProcessByStdio<Writable, Readable, null>;
  private readonly dismissGuard: (() => void) | undefined;
  private stopping: Promise<void> | undefined;

  constructor(program: string, args: readonly string[]) {
    this.root = spawn(program, args, {
      stdio: ['pipe', 'pipe', 'inherit'],
      // This makes a process group, which one signal reaches. On Windows it would open a console.
      detached: !IS_WINDOWS,
    });
    const { pid } = this.root;
    if (pid !== undefined) this.dismissGuard = IS_WINDOWS ? killAtExit(pid) : startWatchdog(pid);
  }

  /** Ends the input, and then uses as much force as it takes. It never rejects. */
  stop(): Promise<void> {
    this.stopping ??= this.escalate();
    return this.stopping;
  }

  private async escalate(): Promise<void> {
    const { pid, stdin, stdout } = this.root;
    if (pid === undefined) return;
    stdin.destroy();
    await waitWhile(() => this.isRunning(pid), WAITS_MS.afterEndOfInput);
    for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
      if (!this.isRunning(pid)) break;
      if (IS_WINDOWS) killWindowsTree(pid);
      else signalGroup(pid, signal);
      await waitWhile(() => this.isRunning(pid), WAITS_MS.afterSignal);
    }
    // Its last words may still be in the pipe.
    await waitWhile(() => !stdout.readableEnded, WAITS_MS.afterSignal);
    stdout.destroy();
    this.dismissGuard?.();
  }

  private isRunning(pid: number): boolean {
    if (this.root.exitCode === null && this.root.signalCode === null) return true;
    // Windows finds a tree only from its living root.
    return !IS_WINDOWS && signalGroup(pid, 0);
  }
}

/** Whether the group had a process to receive the signal. Signal 0 only asks. */
function signalGroup(leader: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(-leader, signal);
  } catch {
    return false;
  }
}

/** Gives the function that dismisses the watchdog. */
function startWatchdog(leader: number): () => void {
  const watchdog = spawn('/bin/sh', ['-c', WATCHDOG_SCRIPT, 'reweave-watchdog', String(leader)], {
    stdio: ['pipe', 'ignore', 'ignore'],
    // Out of reach of the Ctrl-C that ends this process.
    detached: true,
    env: { PATH: `/usr/bin:/bin:${process.env.PATH ?? ''}` },
  });
  // A system with no shell can still run a rig, which the end of its input then has to stop.
  watchdog.on('error', () => undefined);
  watchdog.unref();
  return () => watchdog.kill('SIGKILL');
}

/** On Windows, Ctrl-C and a closed console reach the whole tree anyway. This covers a plain exit. */
function killAtExit(root: number): () => void {
  const kill = (): void => {
    killWindowsTree(root);
  };
  process.on('exit', kill);
  return () => process.off('exit', kill);
}

function killWindowsTree(root: number): void {
  spawnSync('taskkill', ['/pid', String(root), '/t', '/f'], { stdio: 'ignore', windowsHide: true });
}

async function waitWhile(isBusy: () => boolean, milliseconds: number): Promise<void> {
  const deadline = performance.now() + milliseconds;
  while (isBusy() && performance.now() < deadline) await sleep(WAITS_MS.betweenChecks);
}
