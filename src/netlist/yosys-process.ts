// One run of Yosys as a process: its output, its limits, and its end with ours.
import { spawn, type ChildProcess } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { yosysListener } from './yosys-progress.js';

/** Sees Yosys's output as it comes, and stops Yosys by throwing. */
export type Watcher = (stream: 'stdout' | 'stderr', text: string) => void;

export interface Outcome {
  readonly succeeded: boolean;
  /** Warnings, errors and headings. */
  readonly log: string;
  /** The limit at which it was stopped, if it was. */
  readonly exceeded?: { readonly limit: string; readonly isReading: boolean };
}

/** Reading unrolls every loop, and one that never ends shows in no other way. Large sources get more. */
const LIMITS = {
  reading: { seconds: 20, megabytes: 1000, sourceBytes: 1_000_000 },
  whole: { seconds: 600, megabytes: 4000 },
};
const KEPT_LOG_CHARACTERS = 1 << 20;
const WATCH_MS = 200;
const HEADING = /Executing (\S+)/g;
const READING_STEP = /^(Verilog-2005|AST|HIERARCHY)$/;
const HAS_GROUPS = process.platform !== 'win32';

/** Waits for our end of its input to close, which it does however we die. */
const KEEPER = 'read -r line; kill -s KILL -- "-$1"; sleep 1; rm -rf -- "$2"';

export class YosysProcess {
  private readonly child: ChildProcess;
  private readonly keeper: ChildProcess | undefined;

  constructor(command: string, args: readonly string[], folder: string) {
    // In a group of its own, so that ABC ends with it. ABC's files go into the folder too.
    this.child = spawn(command, args, {
      cwd: folder,
      env: { ...process.env, TMPDIR: folder },
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: HAS_GROUPS,
    });
    const { pid } = this.child;
    if (!HAS_GROUPS || pid === undefined) return;
    this.keeper = spawn('/bin/sh', ['-c', KEEPER, 'keeper', String(pid), folder], {
      stdio: ['pipe', 'ignore', 'ignore'],
      detached: true,
    }).on('error', () => undefined);
  }

  stop(): void {
    const { pid, exitCode, signalCode } = this.child;
    this.keeper?.kill('SIGKILL');
    if (pid === undefined || exitCode !== null || signalCode !== null) return;
    try {
      process.kill(HAS_GROUPS ? -pid : pid, 'SIGKILL');
    } catch {
      // It has just ended.
    }
  }

  /** Resolves to nothing if the command could not be started. */
  outcome(sourceBytes: number, watch?: Watcher): Promise<Outcome | undefined> {
    const { child } = this;
    const progress = yosysListener();
    const start = performance.now();
    let log = '';
    let step = '';
    let stepStart = start;
    let refusal: Error | undefined;
    let exceeded: Outcome['exceeded'];
    const take = (stream: 'stdout' | 'stderr', text: string): void => {
      if (stream === 'stderr') {
        log = (log + text).slice(-KEPT_LOG_CHARACTERS);
        for (const [, name] of text.matchAll(HEADING)) {
          step = name;
          stepStart = performance.now();
        }
      }
      try {
        if (refusal === undefined) watch?.(stream, text);
      } catch (error) {
        refusal = error as Error;
        this.stop();
      }
    };
    const timer = setInterval(() => {
      void progress?.({ stage: `Yosys: ${step.toLowerCase() || 'starting'}`, done: 0 });
      const isReading = READING_STEP.test(step);
      const seconds = (performance.now() - (isReading ? stepStart : start)) / 1000;
      const limit = limitPassed(seconds, residentMegabytes(child.pid), isReading, sourceBytes);
      if (limit === undefined) return;
      exceeded ??= { limit, isReading };
      this.stop();
    }, WATCH_MS);

    return new Promise<Outcome | undefined>((settle, fail) => {
      for (const stream of ['stdout', 'stderr'] as const)
        child[stream]?.setEncoding('utf8').on('data', (text: string) => {
          take(stream, text);
        });
      child.once('error', () => {
        settle(undefined);
      });
      child.once('close', (code) => {
        if (refusal === undefined) settle({ succeeded: code === 0, log, exceeded });
        else fail(refusal);
      });
    }).finally(() => {
      clearInterval(timer);
    });
  }
}

function limitPassed(
  seconds: number,
  megabytes: number,
  isReading: boolean,
  sourceBytes: number,
): string | undefined {
  const patience = Number(process.env.REWEAVE_YOSYS_PATIENCE);
  const growth = isReading ? 1 + Math.floor(sourceBytes / LIMITS.reading.sourceBytes) : 1;
  const most = (key: 'seconds' | 'megabytes'): number =>
    (patience > 0 ? patience : 1) *
    Math.min(LIMITS.whole[key], growth * LIMITS[isReading ? 'reading' : 'whole'][key]);
  if (seconds > most('seconds')) return `${most('seconds')} s`;
  return megabytes > most('megabytes') ? `${most('megabytes') / 1000} GB` : undefined;
}

/** Of a process and its children. It is 0 where the system has no /proc. */
function residentMegabytes(pid: number | string | undefined): number {
  try {
    const own = /^VmRSS:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))?.[1];
    return childrenOf(pid).reduce(
      (sum, each) => sum + residentMegabytes(each),
      Number(own ?? 0) / 1000,
    );
  } catch {
    return 0;
  }
}

function childrenOf(pid: number | string | undefined): string[] {
  try {
    return readFileSync(`/proc/${pid}/task/${pid}/children`, 'latin1').match(/\d+/g) ?? [];
  } catch {
    return [];
  }
}
