// The chip port of a server elsewhere. Calls are numbered, so sending one again is safe.
import type { IncomingMessage } from 'node:http';
import { setTimeout as pause } from 'node:timers/promises';
import * as z from 'zod';
import type { Bits } from '../../base/bits.js';
import { ReweaveError } from '../../base/errors.js';
import { printable } from '../../base/words.js';
import { linkError, networkCause, patience, seconds } from '../link-error.js';
import { bitsSchema, identitySchema, plainOperation } from '../plain-data.js';
import type { ChipIdentity, ChipOperation, ChipPort } from '../port.js';
import { HttpRoute } from './http-route.js';
import { UPLOAD_MARK } from './http-server.js';

const TUNING = {
  retryDelaysMs: [100, 400],
  /** What a proxy says while the server behind it is briefly away. */
  retriedStatuses: [502, 503, 504],
  closeMs: 1000,
  /** A chip that is lent out is asked for this often, for this long. */
  askAgainMs: 250,
  longestWaitMs: 600_000,
  /** A proxy that buffers hides an upload's progress, so it is given time at 32 kbit/s. */
  slowestBytesPerMs: 4,
  mostReplyBytes: 64 * 2 ** 20,
  longestMessage: 400,
};

const errorSchema = z.object({ error: z.object({ message: z.string() }) });

const openedSchema = z.object({
  session: z.string().regex(/^[\w-]{1,64}$/),
  leaseSeconds: z.number().optional(),
});
const LENT_OUT = 423;

interface Reply {
  readonly status: number;
  readonly body: unknown;
}

export class HttpPort implements ChipPort {
  protected readonly base: string;
  private route: HttpRoute;
  /** Is told when the server says that more of a request has reached it. */
  private onUpload: (() => void) | undefined;
  private session: string | undefined;
  private sequence = 0;
  private wasSilent = false;
  private holding: AbortController | undefined;
  private lastCall: Promise<unknown> = Promise.resolve();

  constructor(
    url: URL,
    private readonly timeoutMs: number,
    private readonly token?: string,
  ) {
    this.base = url.origin + url.pathname.replace(/\/+$/, '');
    this.route = HttpRoute.direct(this.base);
  }

  async identify(): Promise<ChipIdentity> {
    return (await this.call('identify', {}, z.object({ identity: identitySchema }))).identity;
  }

  async run(operations: readonly ChipOperation[]): Promise<Bits[]> {
    const body = { operations: operations.map(plainOperation) };
    return (await this.call('run', body, z.object({ answers: z.array(bitsSchema) }))).answers;
  }

  async close(): Promise<void> {
    const { session } = this;
    this.session = undefined;
    if (session === undefined) return;
    // Hanging up frees the chip too, so a failure here loses nothing.
    await this.send('DELETE', `/${session}`, {}, TUNING.closeMs).catch(() => undefined);
    this.holding?.abort();
  }

  protected call<Value>(name: string, body: object, schema: z.ZodType<Value>): Promise<Value> {
    const result = this.lastCall.then(async () => {
      this.session ??= await this.borrow();
      const sequence = ++this.sequence;
      const numbered = z.intersection(z.object({ sequence: z.literal(sequence) }), schema);
      return this.read(
        await this.sendWithRetries(`/${this.session}/${name}`, { sequence, ...body }),
        numbered,
      );
    });
    this.lastCall = result.catch(() => undefined);
    return result;
  }

  /** Waits its turn, and then keeps a request open, by which the server knows that this process lives. */
  private async borrow(): Promise<string> {
    const start = performance.now();
    let reply = await this.askFirst();
    while (reply.status === LENT_OUT && performance.now() - start < TUNING.longestWaitMs) {
      await pause(TUNING.askAgainMs);
      reply = await this.sendWithRetries('', {});
    }
    const { session, leaseSeconds } = this.read(reply, openedSchema);
    this.sequence = 0;
    if (leaseSeconds === undefined) return session;
    this.holding = new AbortController();
    const held = this.request('POST', `/${session}/hold`, '{}', this.holding.signal).catch(
      () => undefined,
    );
    void held.then((response) =>
      response
        ?.on('error', () => undefined)
        .on('data', (bytes: Buffer) => {
          if (bytes.includes(UPLOAD_MARK)) this.onUpload?.();
        }),
    );
    await Promise.race([held, pause(this.timeoutMs, undefined, { ref: false })]);
    return session;
  }

  /** A proxy for the outside world often cannot reach a bench, so then the server is tried without it. */
  private async askFirst(): Promise<Reply> {
    const direct = HttpRoute.direct(this.base);
    const proxied = await HttpRoute.proxied(this.base);
    this.route = proxied ?? direct;
    const first = this.sendWithRetries('', {});
    if (proxied === undefined || (await isFromChipServer(first))) return first;
    this.route = direct;
    const second = this.sendWithRetries('', {});
    if (await isFromChipServer(second)) return second;
    this.route = proxied;
    return first;
  }

  private request(
    method: string,
    route: string,
    body: string,
    signal: AbortSignal,
  ): Promise<IncomingMessage> {
    const { token } = this;
    const headers = {
      'content-type': 'application/json',
      ...(token !== undefined && { authorization: `Bearer ${token}` }),
    };
    return this.route.send(`${this.base}/v1/sessions${route}`, { method, headers, body, signal });
  }

  private read<Value>({ status, body: reply }: Reply, schema: z.ZodType<Value>): Value {
    const message = errorSchema.safeParse(reply).data?.error.message;
    // A proxy may quote the request's headers back.
    const censored =
      this.token === undefined ? message : message?.replaceAll(this.token, '[token]');
    const said = printable(censored ?? '').slice(0, TUNING.longestMessage);
    if (status < 300 && message !== undefined)
      throw new ReweaveError('link', `${this.base} reports: ${said}`);
    if (status >= 300) {
      const problem = `${this.route.name} answered HTTP ${status}${said === '' ? '.' : `: ${said}`}`;
      throw linkError(problem, remedyFor(status));
    }
    const parsed = schema.safeParse(reply);
    if (parsed.success) return parsed.data;
    throw linkError(`${this.base} gave a reply that is not a chip server's.`, remedyFor(404));
  }

  private async sendWithRetries(route: string, body: object): Promise<Reply> {
    for (let attempt = 0; ; attempt++) {
      const delay = TUNING.retryDelaysMs.at(attempt);
      try {
        const reply = await this.send(
          'POST',
          route,
          body,
          patience(this.timeoutMs, this.wasSilent),
        );
        this.wasSilent = false;
        if (delay === undefined || !TUNING.retriedStatuses.includes(reply.status)) return reply;
      } catch (error) {
        if (error instanceof ReweaveError) throw error;
        if (delay === undefined) {
          const remedy = 'Check the address, and that the server is running.';
          throw linkError(`cannot reach ${this.route.name}: ${networkCause(error)}.`, remedy);
        }
      }
      await pause(delay);
    }
  }

  /** The deadline starts again with each byte that arrives, here or at the server. */
  private async send(method: string, route: string, body: object, ms: number): Promise<Reply> {
    const text = JSON.stringify(body);
    const controller = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    let giveUp: () => void;
    const silence = new Promise<never>((_, reject) => {
      giveUp = () => {
        this.wasSilent = true;
        const remedy = 'Check the network and the server, or raise --timeout.';
        reject(linkError(`${this.route.name} has been silent for ${seconds(ms)}.`, remedy));
      };
    });
    const wait = (uploadMs = 0): void => {
      clearTimeout(timer);
      timer = setTimeout(giveUp, ms + uploadMs);
    };
    wait(text.length / TUNING.slowestBytesPerMs);
    this.onUpload = wait;
    const exchange = async (): Promise<Reply> => {
      const response = await this.request(method, route, text, controller.signal);
      const chunks: Buffer[] = [];
      let total = 0;
      for await (const chunk of response as AsyncIterable<Buffer>) {
        wait();
        chunks.push(chunk);
        total += chunk.length;
        if (total > TUNING.mostReplyBytes) break;
      }
      const status = response.statusCode ?? 0;
      return { status, body: parsedOrNothing(Buffer.concat(chunks).toString()) };
    };
    try {
      return await Promise.race([exchange(), silence]);
    } catch (error) {
      controller.abort();
      throw error;
    } finally {
      this.onUpload = undefined;
      clearTimeout(timer);
    }
  }
}

async function isFromChipServer(reply: Promise<Reply>): Promise<boolean> {
  const body = (await reply.catch(() => undefined))?.body;
  return openedSchema.safeParse(body).success || errorSchema.safeParse(body).success;
}

function parsedOrNothing(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function remedyFor(status: number): string {
  if (status === 409 || status === LENT_OUT) return 'Run again once the chip is free.';
  if (status === 401) return "Set REWEAVE_TOKEN to the server's token.";
  if (status === 403) return 'Check that you may use this server.';
  if (status === 407) return "Put the proxy's user and password into HTTP_PROXY.";
  if (status === 413) return "Let the proxy pass 16 MiB, as with nginx's client_max_body_size.";
  if (status >= 500) return "See the server's log, and run again.";
  return 'Check that the address is that of a Reweave server of this release.';
}
