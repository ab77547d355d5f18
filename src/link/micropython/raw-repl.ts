// Runs statements in MicroPython's raw REPL. It checks nothing of what they say or print.
//
// Input is paced as mpremote paces it for a board without raw-paste mode, which not every build
// has. Unlike mpremote it asks for no soft reset, since that would skip the firmware's main.py.
import { setTimeout as pause } from 'node:timers/promises';
import type { ByteLine } from '../bridge/byte-line.js';
import { linkError } from '../link-error.js';

const KEYS = { enterRaw: '\x01', leaveRaw: '\x02', interrupt: '\x03', run: '\x04' };
const BANNER = 'raw REPL; CTRL-B to exit\r\n>';
const RAW_PROMPT = '\x04>';
/** A board that has started again shows this. */
const FRIENDLY_PROMPT = '\n>>> ';

const TUNING = {
  bytesPerBurst: 256,
  betweenBurstsMs: 10,
  /** A board that is starting up may miss the keys, so they are sent again. */
  knockEveryMs: 1000,
  /** Output that was already on its way arrives within this time. */
  stragglersMs: 50,
  /** A device that prints without end must not fill the memory. */
  mostKeptBytes: 65_536,
};

export class RawRepl {
  private received = '';
  private isLost = false;
  private onChange: (() => void) | undefined;

  constructor(private readonly line: ByteLine) {
    line.listen(
      (bytes) => {
        this.received = (this.received + bytes.toString('latin1')).slice(-TUNING.mostKeptBytes);
        this.onChange?.();
      },
      () => {
        this.isLost = true;
        this.onChange?.();
      },
    );
  }

  get name(): string {
    return this.line.name;
  }

  /** Stops whatever the board is doing, and says whether it came to the raw prompt in time. */
  async enter(timeoutMs: number): Promise<boolean> {
    this.received = '';
    for (let leftMs = timeoutMs; leftMs > 0; leftMs -= TUNING.knockEveryMs) {
      this.line.write(`${KEYS.interrupt}\r${KEYS.enterRaw}`);
      if (await this.waitFor([BANNER], Math.min(leftMs, TUNING.knockEveryMs))) {
        await pause(TUNING.stragglersMs);
        return true;
      }
    }
    return false;
  }

  /** Gives all that the board printed, up to its next prompt or the timeout. */
  async run(statement: string, timeoutMs: number): Promise<string> {
    this.received = '';
    const text = statement + KEYS.run;
    for (let first = 0; first < text.length; first += TUNING.bytesPerBurst) {
      if (first > 0) await pause(TUNING.betweenBurstsMs);
      this.line.write(text.slice(first, first + TUNING.bytesPerBurst));
    }
    await this.waitFor([RAW_PROMPT, FRIENDLY_PROMPT], timeoutMs);
    return this.received;
  }

  /** Hands the board back to its ordinary prompt. */
  async leave(timeoutMs: number): Promise<void> {
    this.received = '';
    this.line.write(`\r${KEYS.leaveRaw}`);
    await this.waitFor([FRIENDLY_PROMPT], timeoutMs);
  }

  close(): Promise<void> {
    return this.line.close();
  }

  private async waitFor(marks: readonly string[], timeoutMs: number): Promise<boolean> {
    const hasCome = (): boolean => marks.some((mark) => this.received.includes(mark));
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      timer = setTimeout(resolve, timeoutMs);
      this.onChange = () => {
        if (this.isLost || hasCome()) resolve();
      };
      this.onChange();
    });
    clearTimeout(timer);
    this.onChange = undefined;
    if (hasCome()) return true;
    if (!this.isLost) return false;
    throw linkError(
      `the board on ${this.name} was unplugged or reset.`,
      'Check its cable and its power, and run again.',
    );
  }
}
