// Runs scripts on the Tcl port of a running OpenOCD.
import { connect, type Socket } from 'node:net';
import type { ReweaveError } from '../../../base/errors.js';
import { quote } from '../../../base/words.js';
import { linkError, networkCause, patience, seconds } from '../../../link/link-error.js';

const USUAL_PORT = 6666;
/** Ends each script and each result. */
const TERMINATOR = '\x1a';
const LONGEST_RESULT = 1 << 22;

export class TclClient {
  readonly name: string;
  private readonly host: string;
  private readonly port: number;
  private socket: Socket | undefined;
  private hasFailed = false;

  constructor(
    url: URL,
    private readonly timeoutMs: number,
  ) {
    this.host = url.hostname.replace(/^\[|\]$/g, '');
    this.port = url.port === '' ? USUAL_PORT : Number(url.port);
    this.name = `OpenOCD at ${this.host}:${this.port}`;
  }

  /** Runs a script in a scope of its own, since the interpreter belongs to the user. */
  async evaluate(script: string, busyMs = 0): Promise<string> {
    const body = `set failed [catch {${script}} result]; return "reweave $failed $result"`;
    const reply = await this.exchange(`apply {{} {${body}}}`, busyMs);
    const parts = /^reweave (-?\d+) ?(.*)$/s.exec(reply);
    if (parts === null) throw this.stranger();
    if (parts[1] === '0') return parts[2];
    throw linkError(
      `${this.name} failed${parts[2].trim() === '' ? '' : ` (${quote(parts[2].trim())})`}.`,
      'See its log, and check its adapter and that its transport is JTAG.',
    );
  }

  get isConnected(): boolean {
    return this.socket?.destroyed === false;
  }

  close(): void {
    this.socket?.destroy();
  }

  stranger(): ReweaveError {
    return linkError(
      `what answers at ${this.host}:${this.port} is not OpenOCD's Tcl port.`,
      `Give its tcl_port, which is ${USUAL_PORT} unless set otherwise.`,
    );
  }

  private exchange(script: string, busyMs: number): Promise<string> {
    const { host, port } = this;
    const timeoutMs = patience(this.timeoutMs, this.hasFailed);
    if (this.socket === undefined || this.socket.destroyed) {
      this.socket = connect({ host, port, noDelay: true }).setEncoding('latin1');
      this.socket.on('error', () => undefined);
    }
    const { socket } = this;
    return new Promise((resolve, reject) => {
      let reply = '';
      const finish = (failure?: ReweaveError): void => {
        clearTimeout(timer);
        this.hasFailed = failure !== undefined;
        socket.off('data', onData).off('error', onError).off('close', onClose);
        if (failure === undefined) {
          resolve(reply.slice(0, -1));
          return;
        }
        socket.destroy();
        reject(failure);
      };
      const onData = (text: string): void => {
        reply += text;
        if (text.endsWith(TERMINATOR)) finish();
        else if (reply.length > LONGEST_RESULT) finish(this.stranger());
      };
      const onError = (error: Error): void => {
        const remedy = 'Start OpenOCD, and give its tcl_port.';
        finish(linkError(`cannot reach ${this.name}: ${networkCause(error)}.`, remedy));
      };
      const onClose = (): void => {
        finish(
          linkError(`${this.name} closed the connection.`, 'See its log, and start it again.'),
        );
      };
      const timer = setTimeout(() => {
        const remedy = 'Check its adapter and that this is its tcl_port, or raise --timeout.';
        finish(linkError(`${this.name} has been silent for ${seconds(timeoutMs)}.`, remedy));
      }, timeoutMs + busyMs);
      socket.on('data', onData).on('error', onError).on('close', onClose);
      socket.write(script + TERMINATOR, 'latin1');
    });
  }
}
