// Reaches a chip's pads through a board that runs MicroPython.
import { badInput } from '../../base/errors.js';
import type { ByteLine } from '../bridge/byte-line.js';
import { linkError } from '../link-error.js';
import { PadPort, vectorsOf } from '../pad-port.js';
import { vectorsProblem } from '../pad-text.js';
import type { ChipIdentity, PadOperation } from '../port.js';
import { BoardException, BoardLink, BoardReset } from './board-link.js';
import type { Board, WiredChip } from './board.js';
import { RawRepl } from './raw-repl.js';
import { VectorRows } from './vector-rows.js';

const TUNING = {
  /** The board holds a request several times over while it decodes it, and has little memory. */
  mostRequestBytes: 960,
  /** The board releases its pins when it has heard nothing for this long. */
  idleMs: 10_000,
  pingMs: 3000,
  /** Some ten times what an RP2040 should need to set and read a pad from Python. */
  padMs: 0.2,
};
const WORD_BYTES = 4;

export interface BoardSettings {
  readonly chip: WiredChip;
  readonly board: Board;
  readonly identity: ChipIdentity;
  readonly timeoutMs: number;
}

export class BoardPort extends PadPort {
  private readonly link: BoardLink;
  private readonly rows: VectorRows;
  private isStarted = false;
  private lastTask: Promise<unknown> = Promise.resolve();
  private pingTimer: NodeJS.Timeout | undefined;
  /** A board is never set up again, since its chip would not hold the loaded configuration. */
  private endedBy: Error | undefined;
  /** Whether it ended in a ping. The next use of the pads, or else `close`, reports that. */
  private hasFailedUnseen = false;

  /** The board is left alone until the pads are first used. */
  constructor(
    line: ByteLine,
    private readonly settings: BoardSettings,
  ) {
    super(settings.identity);
    this.link = new BoardLink(new RawRepl(line), settings.timeoutMs);
    this.rows = new VectorRows(settings.chip.pads.length, settings.chip.hasDedicatedClock);
  }

  async runPads(operations: readonly PadOperation[]): Promise<string[]> {
    this.checkVectors(vectorsOf(operations));
    const result = this.inTurn(async () => {
      if (!this.isStarted) await this.start();
      const readings: string[][] = [];
      for (const operation of operations) {
        if (operation.op === 'load') await this.load(operation.bytes);
        else readings.push(await this.apply(operation.vectors));
      }
      return readings.flat();
    });
    return result.finally(() => (this.hasFailedUnseen = false));
  }

  /** Rejects if a board that seemed sound does not confirm that its pins are released. */
  async close(): Promise<void> {
    await this.lastTask;
    if (this.endedBy !== undefined && !this.hasFailedUnseen) return;
    this.hasFailedUnseen = false;
    await this.inTurn(async () => {
      if (this.isStarted) await this.link.call('release');
      await this.end(linkError('the board has been closed.', 'Open the device again.'));
    });
  }

  /** Runs a task after those before it. Any error ends the use of the board. */
  private inTurn<Result>(task: () => Promise<Result>): Promise<Result> {
    const result = this.lastTask.then(async () => {
      if (this.endedBy !== undefined) throw this.endedBy;
      try {
        return await task();
      } catch (error) {
        await this.end(error as Error);
        throw error;
      } finally {
        this.pingTimer?.refresh();
      }
    });
    this.lastTask = result.catch(() => undefined);
    return result;
  }

  private async end(reason: Error): Promise<void> {
    this.endedBy = reason;
    clearTimeout(this.pingTimer);
    this.pingTimer = undefined;
    if (reason instanceof BoardReset) await this.releaseAfterReset().catch(() => undefined);
    await this.link.close();
  }

  private async installRig(): Promise<void> {
    await this.link.install();
    await this.settings.board.installPins(this.link);
    await this.link.runScript('rig');
  }

  /** A soft reset leaves the pins as they were, and stops the timer that would release them. */
  private async releaseAfterReset(): Promise<void> {
    await this.installRig();
    await this.link.call('release_after_reset', rigSettings(this.settings));
  }

  private async start(): Promise<void> {
    const { link } = this;
    const { board } = this.settings;
    await this.installRig();
    await link.runScript(board.port.script);
    await board.selectChip?.(link);
    await link.call('start', rigSettings(this.settings)).catch((error: unknown) => {
      const isMissing = error instanceof BoardException && error.type === 'LookupError';
      throw isMissing ? board.missingPin(error.text) : error;
    });
    this.isStarted = true;
    this.pingTimer = setTimeout(() => {
      this.inTurn(() => this.ping()).catch(() => undefined);
    }, TUNING.pingMs).unref();
  }

  private async ping(): Promise<void> {
    this.hasFailedUnseen = true;
    await this.link.call('ping');
    this.hasFailedUnseen = false;
  }

  private async load(bytes: Uint8Array): Promise<void> {
    const { byteMs, framingMs = 0 } = this.settings.board.port;
    const pieces = Math.max(1, Math.ceil(bytes.length / TUNING.mostRequestBytes));
    const pieceBytes = WORD_BYTES * Math.ceil(bytes.length / pieces / WORD_BYTES);
    for (let index = 0; index < pieces; index++) {
      const isFirstAndLast = Uint8Array.of(Number(index === 0), Number(index === pieces - 1));
      const piece = bytes.subarray(index * pieceBytes, (index + 1) * pieceBytes);
      const workMs = piece.length * byteMs + framingMs;
      await this.link.call('load', Buffer.concat([isFirstAndLast, piece]), workMs);
    }
  }

  private async apply(vectors: readonly string[]): Promise<string[]> {
    const readings: string[] = [];
    for (const run of this.rows.runsOf(vectors, TUNING.mostRequestBytes)) {
      const workMs = run.length * this.settings.chip.pads.length * TUNING.padMs;
      const answers = this.rows.decode(
        await this.link.call('apply', this.rows.encode(run), workMs),
      );
      answers.forEach((reading, index) => {
        this.checkInputs(run[index], reading);
      });
      readings.push(...answers);
    }
    return readings;
  }

  private checkVectors(vectors: readonly string[]): void {
    const { pads } = this.settings.chip;
    const problem = vectorsProblem(vectors, pads.length);
    if (problem !== undefined) throw badInput(`${problem}. Give 0, 1 or z for each pad.`);
    const fought = pads.find(
      ({ direction }, pad) =>
        direction === 'output' && vectors.some((vector) => vector[pad] !== 'z'),
    );
    if (fought !== undefined)
      throw badInput(`a vector drives ${fought.pin}, which the chip always drives. Give it z.`);
  }

  /** The fabric cannot drive an input, so a wrong level there is the board's fault and not the chip's. */
  private checkInputs(vector: string, reading: string): void {
    this.settings.chip.pads.forEach(({ pin, direction }, pad) => {
      if (direction !== 'input' || vector[pad] === 'z' || vector[pad] === reading[pad]) return;
      throw linkError(
        `the input ${pin} reads ${reading[pad]} while the board drives it to ${vector[pad]}.`,
        'Turn off any switch on that pin, and disconnect whatever else drives it.',
      );
    });
  }
}

/** What board/rig.py is told. */
function rigSettings({ chip, board }: BoardSettings): Buffer {
  const settings = {
    idleMs: TUNING.idleMs,
    pads: chip.pads.map(({ direction, held = 0 }, pad) => [
      board.padPins[pad],
      direction === 'input' ? held : null,
    ]),
    lines: board.port.lines,
    port: board.port.settings ?? null,
  };
  return Buffer.from(JSON.stringify(settings));
}
