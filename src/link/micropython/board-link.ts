// Calls functions on a MicroPython board, each exactly once and with every byte checked. The other
// end is board/link.py.
//
//   request   _reweave(b'BASE64')   of: CRC-32, sequence number, function name, a space, data
//   reply     <BASE64>              of: CRC-32, then + and data, or ! and an exception
//
// A reply's CRC goes on from its request's, so no reply can pass for that of another request. Data
// never stands in a statement as anything but base64, so no user's text can become code.
import { readFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { ReweaveError } from '../../base/errors.js';
import { packageFile } from '../../base/package-files.js';
import { printable } from '../../base/words.js';
import { linkError, seconds } from '../link-error.js';
import type { RawRepl } from './raw-repl.js';

const TUNING = {
  attempts: 3,
  /** A board that was answering a moment ago comes back to its prompt within this time. */
  promptMs: 2000,
  longestShownMessage: 300,
};

const WORD = 4;
const RUN_AGAIN = 'Check its cable and its power, and run again.';

/** A function on the board raised an exception, and the board has released its pins. */
export class BoardException extends ReweaveError {
  constructor(
    board: string,
    readonly type: string,
    readonly text: string,
  ) {
    const shown = printable(`${type}: ${text}`).slice(0, TUNING.longestShownMessage);
    super(
      'link',
      `the board on ${board} stopped with "${shown}".`,
      type === 'KeyboardInterrupt'
        ? 'Raise --timeout if it is slow, and run again.'
        : 'Put that right, or else reset the board, and run again.',
    );
  }
}

/** The board has started again, and has forgotten our scripts. */
export class BoardReset extends ReweaveError {
  constructor(board: string) {
    super('link', `the board on ${board} was reset, so the chip's state is lost.`, RUN_AGAIN);
  }
}

export class BoardLink {
  private sequence = 0;
  /** False once the board has ignored its keys, after which it is not waited for again. */
  private isAnswering = false;

  constructor(
    private readonly repl: RawRepl,
    private readonly timeoutMs: number,
  ) {}

  /** Takes the board over, and gives it the script that serves `call`. */
  async install(): Promise<void> {
    this.isAnswering = await this.repl.enter(this.timeoutMs);
    if (!this.isAnswering) {
      throw linkError(
        `no MicroPython prompt came from ${this.repl.name} in ${seconds(this.timeoutMs)}.`,
        'Check that it is the port of a board that runs MicroPython, and reset the board.',
      );
    }
    const source = scriptOf('link');
    const decoded = `__import__('binascii').a2b_base64(b'${source.toString('base64')}')`;
    const isIntact = `__import__('binascii').crc32(s)==${crc32(source)}`;
    await this.insist(
      `(lambda s:${isIntact} and exec(s,{'repl':globals()}))(${decoded})`,
      this.timeoutMs,
      (output) => (output.includes('<installed>') ? true : undefined),
    );
  }

  /** Runs a file of board/, in the namespace that all of them share. */
  async runScript(name: string, extraMs = 0): Promise<void> {
    await this.call('run', scriptOf(name), extraMs);
  }

  /** `extraMs` is how long the work itself may take. */
  async call(name: string, data: Uint8Array = Buffer.alloc(0), extraMs = 0): Promise<Buffer> {
    const body = Buffer.concat([wordOf(++this.sequence), Buffer.from(`${name} `), data]);
    const check = crc32(body);
    const reply = await this.insist(
      `_reweave(b'${Buffer.concat([wordOf(check), body]).toString('base64')}')`,
      this.timeoutMs + extraMs,
      (output) => replyIn(output, check),
    );
    if (reply.toString('latin1', 0, 1) === '+') return reply.subarray(1);
    const [type, ...text] = reply.toString('utf8', 1).split(': ');
    throw new BoardException(this.repl.name, type, text.join(': '));
  }

  /** Releases the pins if the board still listens, takes our script off it, and closes the line. */
  async close(): Promise<void> {
    const { repl } = this;
    try {
      if (this.isAnswering && (await repl.enter(TUNING.promptMs))) {
        await repl.run('_reweave.close();del _reweave', TUNING.promptMs);
        await repl.leave(TUNING.promptMs);
      }
    } catch {
      // The board is gone. If it still has power, its timer releases the pins.
    }
    await repl.close();
  }

  /** Sends a statement until `read` finds its answer in the output. */
  private async insist<Answer>(
    statement: string,
    timeoutMs: number,
    read: (output: string) => Answer | undefined,
  ): Promise<Answer> {
    const { repl } = this;
    for (let attempt = 1; ; attempt++) {
      const output = await repl.run(statement, timeoutMs);
      const answer = read(output);
      if (answer !== undefined) return answer;
      if (attempt === TUNING.attempts) throw this.failureShownBy(output);
      this.isAnswering = await repl.enter(TUNING.promptMs);
      if (!this.isAnswering)
        throw linkError(`the board on ${repl.name} has stopped answering.`, RUN_AGAIN);
    }
  }

  private failureShownBy(output: string): ReweaveError {
    const board = `the board on ${this.repl.name}`;
    if (/NameError.*'_reweave'/.test(output)) return new BoardReset(this.repl.name);
    const exception = /^(?:Memory|Import|Attribute)Error.*/m.exec(output)?.[0];
    if (exception !== undefined) {
      return linkError(
        `${board} cannot run our script: "${printable(exception).slice(0, TUNING.longestShownMessage)}".`,
        'Reset the board, and check that it has a full build of MicroPython 1.20 or later.',
      );
    }
    return linkError(
      `no sound reply came from ${board} in ${TUNING.attempts} attempts.`,
      'Check its cable, and that no other program uses the port.',
    );
  }
}

/** Without its comments, since the board must hold the whole text while it compiles it. */
function scriptOf(name: string): Buffer {
  const file = packageFile('src', 'link', 'micropython', 'board', `${name}.py`);
  const lines = readFileSync(file, 'utf8').split(/\r?\n/);
  return Buffer.from(lines.filter((line) => !/^\s*(#|$)/.test(line)).join('\n') + '\n');
}

function wordOf(value: number): Buffer {
  const word = Buffer.alloc(WORD);
  word.writeUInt32BE(value);
  return word;
}

/** The board's firmware may print lines of its own round the reply. */
function replyIn(output: string, requestCheck: number): Buffer | undefined {
  for (const [, text] of output.matchAll(/<([\w+/=]+)>/g)) {
    const packet = Buffer.from(text, 'base64');
    const reply = packet.subarray(WORD);
    if (reply.length > 0 && packet.readUInt32BE() === crc32(reply, requestCheck)) return reply;
  }
  return undefined;
}
