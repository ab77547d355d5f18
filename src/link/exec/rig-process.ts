// Trades one line for one line with a rig's program, and says why when that fails.
// What the lines mean is the business of exec-port.ts.
import { Socket } from 'node:net';
import type { ReweaveError } from '../../base/errors.js';
import { quote } from '../../base/words.js';
import { LineSplitter, type Line } from '../line-splitter.js';
import { linkError, seconds } from '../link-error.js';
import { ProcessTree } from './process-tree.js';
import { StartError } from './start-error.js';

/** A dying program's pipes, last words and exit code come in any order, within this time. */
const LAST_WORDS_MS = 250;

export const ONLY_REPLIES =
  'Make it print one reply for each request, and all else on standard error.';
const KEEP_SERVING = 'See what it printed on standard error. It must serve until its input ends.';

interface PendingRequest {
  readonly resolve: (reply: string) => void;
  readonly reject: (error: ReweaveError) => void;
}

export class RigProcess {
  private readonly tree: ProcessTree;
  private readonly lines: LineSplitter;
  private pending: PendingRequest | undefined;
  private failure: ReweaveError | undefined;
  private surplusReply: string | undefined;

  constructor([program, ...args]: readonly string[], longestReply: number) {
    this.lines = new LineSplitter(longestReply);
    try {
      this.tree = new ProcessTree(program, args);
    } catch (error) {
      throw new StartError(program, error);
    }
    const { root } = this.tree;
    root.on('error', (error) => {
      this.fail(new StartError(program, error));
    });
    if (root.pid !== undefined) this.listen();
  }

  /** Sends a request and gives its reply. The caller waits for it before asking again. */
  async ask(request: string, timeoutMs: number): Promise<string> {
    this.checkSound();
    const reply = new Promise<string>((resolve, reject) => {
      this.pending = { resolve, reject };
    });
    const { pid, stdin } = this.tree.root;
    if (pid !== undefined) stdin.write(`${request}\n`);
    const cancelTimeout = startTimer(timeoutMs, () => {
      this.fail(this.timeoutError(request, timeoutMs));
    });
    return reply.finally(cancelTimeout);
  }

  /** A line that came along with a reply discredits it. */
  checkSound(): void {
    if (this.failure !== undefined) throw this.failure;
  }

  /** Ends the program and its children. An unanswered request, and any later one, gets `reason`. */
  async stop(reason: ReweaveError): Promise<void> {
    this.fail(reason);
    await this.tree.stop();
  }

  /** One reply too many may show only at the end, and then earlier ones were misread. */
  checkNoSurplusReply(): void {
    if (this.surplusReply !== undefined) throw unaskedError(this.surplusReply);
  }

  private listen(): void {
    const { root } = this.tree;
    root.stdout.on('data', (chunk: Buffer) => {
      for (const line of this.lines.push(chunk)) this.receive(line);
    });
    const noteLoss = (symptom: string) => (): void => {
      if (this.failure !== undefined) return;
      startTimer(LAST_WORDS_MS, () => {
        this.fail(this.lossError(symptom));
      });
    };
    root.stdin.on('error', noteLoss('stopped reading its input'));
    root.stdout.on('error', noteLoss('closed its output'));
    root.stdout.on('end', noteLoss('closed its output'));
    root.on('exit', noteLoss('ended'));
    // Only a request keeps this process alive, so a port that is never closed does not hang it.
    root.unref();
    if (root.stdout instanceof Socket) root.stdout.unref();
  }

  private receive({ text, isTooLong }: Line): void {
    const { pending } = this;
    if (isTooLong) {
      const problem = `the rig sent a line too long for any reply, which starts ${quote(text)}.`;
      this.fail(linkError(problem, ONLY_REPLIES));
    } else if (pending === undefined) {
      if (/^ok\b/.test(text)) this.surplusReply ??= text;
      this.fail(unaskedError(text));
    } else {
      this.pending = undefined;
      pending.resolve(text);
    }
  }

  /** The first failure stands, since later ones follow from it. */
  private fail(error: ReweaveError): void {
    this.failure ??= error;
    this.pending?.reject(this.failure);
    this.pending = undefined;
    void this.tree.stop();
  }

  private timeoutError(request: string, timeoutMs: number): ReweaveError {
    const [verb] = request.split(' ', 1);
    const wait = seconds(timeoutMs);
    if (this.tree.root.stdin.writableLength > 0) {
      return linkError(
        `the rig stopped reading its input: it did not take all of "${verb}" within ${wait}.`,
        'Make it read each request to the end of the line, or raise --timeout.',
      );
    }
    return linkError(
      `the rig did not answer "${verb}" within ${wait}${this.unfinishedLine()}.`,
      'Make it end each reply with a newline and flush its output, or raise --timeout.',
    );
  }

  private lossError(symptom: string): ReweaveError {
    const { exitCode, signalCode } = this.tree.root;
    let cause = symptom;
    if (exitCode !== null) cause = `ended with exit code ${exitCode}`;
    if (signalCode !== null) cause = `was ended by ${signalCode}`;
    return linkError(`the rig ${cause}${this.unfinishedLine()}.`, KEEP_SERVING);
  }

  private unfinishedLine(): string {
    const { unfinished } = this.lines;
    return unfinished === '' ? '' : `, after the unfinished line ${quote(unfinished)}`;
  }
}

function unaskedError(text: string): ReweaveError {
  return linkError(`the rig sent ${quote(text)} when nothing was asked.`, ONLY_REPLIES);
}

/**
 * A timer that lets waiting input be read first: if this process was busy, the rig is not to blame.
 * Gives the function that cancels it.
 */
function startTimer(milliseconds: number, action: () => void): () => void {
  let immediate: NodeJS.Immediate | undefined;
  const timer = setTimeout(() => {
    immediate = setImmediate(action);
  }, milliseconds);
  return () => {
    clearTimeout(timer);
    clearImmediate(immediate);
  };
}
