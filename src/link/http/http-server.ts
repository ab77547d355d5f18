// Serves any chip port over HTTP. docs/bench.md lists the routes.
import { createHash, randomUUID, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import * as z from 'zod';
import { hasCode, ReweaveError } from '../../base/errors.js';
import { checkData } from '../../base/json.js';
import { counted } from '../../base/words.js';
import { StartError } from '../exec/start-error.js';
import { runPadsUnchecked } from '../pad-port.js';
import {
  bitsToText,
  MOST_CLOCK_CYCLES,
  operationSchema,
  padOperationSchema,
} from '../plain-data.js';
import type { ChipPort } from '../port.js';

export const MOST_BODY_BYTES = 16 * 2 ** 20;
/** A batch may take long on a slow link, so spaces ahead of the JSON show that it is going on. */
const HEARTBEAT_MS = 500;
const HOLD_HEARTBEAT_MS = 20_000;
/** Sent on the held request while another's body comes in, since a sender cannot see that. */
export const UPLOAD_MARK = '.';
const UPLOAD_MARK_MS = 50;
/** Without this, nginx holds heartbeats back until the reply is whole. */
const UNBUFFERED = ['x-accel-buffering', 'no'] as const;

const ROUTE = /^\/v1\/sessions(?:\/([\w-]+)(?:\/(identify|run|pads|hold))?)?$/;

const callSchema = z.object({
  sequence: z.int().min(1),
  operations: z
    .array(operationSchema)
    .refine(
      (all) =>
        all.reduce((sum, each) => sum + (each.op === 'clock' ? each.cycles : 0), 0) <=
        MOST_CLOCK_CYCLES,
      'too many clock cycles for one batch. Split it',
    )
    .default([]),
});

const padCallSchema = callSchema.extend({ operations: z.array(padOperationSchema).default([]) });

class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** One client's use of the chip. Its latest reply is kept, so that a retry does nothing twice. */
interface Session {
  readonly id: string;
  sequence: number;
  reply?: Promise<object>;
  /** When another client may take the chip. Until one does, a lapsed session still works. */
  lapsesAt: number;
  /** Whether its client has hung up. */
  isDeserted: boolean;
  readonly client: string;
  readonly since: number;
  failure?: string;
  held?: ServerResponse;
}

export interface ServiceSettings {
  /** The bearer token that every request must carry. */
  readonly token?: string | undefined;
  /** How long a silent client keeps the chip. */
  readonly leaseSeconds?: number | undefined;
  /** Is given a line when a client takes the chip, and when it leaves. None holds a token or a session's id. */
  readonly log?: ((line: string) => void) | undefined;
}

const DEFAULT_LEASE_SECONDS = 60;

/** Digests have one length, so the time taken says nothing of the token or of its length. */
function carriesToken({ headers }: IncomingMessage, token: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(
    digest((headers.authorization ?? '').replace(/^bearer +/i, 'Bearer ')),
    digest(`Bearer ${token}`),
  );
}

/** A listener for `node:http` or `node:https`. It closes the port between one session and the next. */
export function chipListener(port: ChipPort, settings: ServiceSettings = {}): RequestListener {
  const service = new ChipService(port, settings);
  return (request, response) => {
    service.serve(request, response).catch((error: unknown) => {
      const usualStatus = hasCode(error, 'bad-input') ? 400 : 500;
      const status = error instanceof Refusal ? error.status : usualStatus;
      // The rest of a refused body is not read, so the connection cannot serve another request.
      response.setHeader('connection', 'close');
      send(response, status, { error: { code: 'refused', message: (error as Error).message } });
    });
  };
}

class ChipService {
  private session: Session | undefined;
  /** A lapsed session's last batch ends before the next session's first one starts. */
  private lastCall: Promise<unknown> = Promise.resolve();

  private readonly token: string | undefined;
  private readonly leaseSeconds: number;
  private readonly log: ServiceSettings['log'];

  constructor(
    private readonly port: ChipPort,
    { token, leaseSeconds = DEFAULT_LEASE_SECONDS, log }: ServiceSettings,
  ) {
    this.token = token;
    this.log = log;
    this.leaseSeconds = leaseSeconds;
  }

  async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    // Any web page can make a browser post to loopback, but not without naming its origin.
    if (request.headers.origin !== undefined) throw new Refusal(403, 'browsers are not served.');
    if (this.token !== undefined && !carriesToken(request, this.token)) {
      response.setHeader('www-authenticate', 'Bearer');
      throw new Refusal(401, 'the token is missing or wrong.');
    }
    const route = ROUTE.exec(request.url ?? '');
    if (route === null) throw new Refusal(404, 'no such route.');
    const id = route.at(1);
    const call = route.at(2);
    const method = id !== undefined && call === undefined ? 'DELETE' : 'POST';
    if (request.method !== method) throw new Refusal(405, `this route takes ${method}.`);

    const body = await readBody(request, this.uploadWatcher(id));
    if (id === undefined) {
      send(response, 201, {
        session: this.lend(request.socket.remoteAddress).id,
        leaseSeconds: this.leaseSeconds,
      });
    } else if (call === undefined) {
      if (this.session?.id === id) this.takeBack('ended its job');
      send(response, 200, {});
    } else if (call === 'hold') {
      hold(this.sessionNamed(id), response);
    } else {
      await sendWhenReady(response, this.call(id, call, body));
    }
  }

  private uploadWatcher(id: string | undefined): () => void {
    let lastMark = -Infinity;
    return () => {
      const { session } = this;
      if (session === undefined || session.id !== id) return;
      session.lapsesAt = Math.max(session.lapsesAt, this.endOfLease());
      if (performance.now() - lastMark < UPLOAD_MARK_MS) return;
      lastMark = performance.now();
      session.held?.write(UPLOAD_MARK);
    };
  }

  private lend(client = 'a client'): Session {
    const { session } = this;
    if (session !== undefined && !session.isDeserted && performance.now() < session.lapsesAt) {
      throw new Refusal(423, 'another client has the chip.');
    }
    if (session !== undefined) this.takeBack(session.isDeserted ? 'hung up' : 'fell silent');
    this.log?.(`${client} took the chip for a job`);
    this.session = {
      id: randomUUID(),
      sequence: 0,
      lapsesAt: this.endOfLease(),
      isDeserted: false,
      client,
      since: performance.now(),
    };
    return this.session;
  }

  private takeBack(how: string): void {
    if (this.session === undefined) return;
    const { client, sequence, since, failure } = this.session;
    const seconds = ((performance.now() - since) / 1000).toFixed(1);
    const trouble = failure === undefined ? '' : `; a call failed: ${failure}`;
    this.log?.(`${client} ${how} after ${counted(sequence, 'call')} and ${seconds} s${trouble}`);
    this.session = undefined;
    this.lastCall = this.lastCall.then(() => this.port.close()).catch(() => undefined);
  }

  private endOfLease(): number {
    return performance.now() + 1000 * this.leaseSeconds;
  }

  private sessionNamed(id: string): Session {
    if (this.session?.id === id) return this.session;
    throw new Refusal(409, 'another client has taken the chip, or the server has restarted.');
  }

  private call(id: string, call: string, body: string): Promise<object> {
    const session = this.sessionNamed(id);
    const { sequence, perform } = readCall(call, parse(body));
    if (sequence === session.sequence && session.reply !== undefined) return session.reply;
    if (sequence !== session.sequence + 1)
      throw new Refusal(409, `call ${session.sequence + 1} is due, not ${sequence}.`);

    session.sequence = sequence;
    session.lapsesAt = Infinity;
    session.reply = this.lastCall
      .then(async () => ({ sequence, ...(await perform(this.port)) }))
      .catch((error: unknown) => {
        // The rig's command is the business of whoever started the server.
        session.failure =
          error instanceof StartError ? error.messageWithoutProgram : (error as Error).message;
        const code = error instanceof ReweaveError ? error.code : 'internal';
        return { error: { code, message: session.failure } };
      })
      .finally(() => (session.lapsesAt = this.endOfLease()));
    this.lastCall = session.reply;
    return session.reply;
  }
}

interface Call {
  readonly sequence: number;
  readonly perform: (port: ChipPort) => Promise<object>;
}

function readCall(name: string, body: unknown): Call {
  if (name === 'pads') {
    const { sequence, operations } = checkData(body, padCallSchema);
    return {
      sequence,
      perform: async (port) => ({ readings: await runPadsUnchecked(port, operations) }),
    };
  }
  const { sequence, operations } = checkData(body, callSchema);
  if (name === 'identify')
    return { sequence, perform: async (port) => ({ identity: await port.identify() }) };
  return {
    sequence,
    perform: async (port) => ({ answers: (await port.run(operations)).map(bitsToText) }),
  };
}

/** The request stays open. When a client dies its system closes it, and the chip is free at once. */
function hold(session: Session, response: ServerResponse): void {
  const heartbeat = setInterval(() => response.write(' '), HOLD_HEARTBEAT_MS).unref();
  response.on('close', () => {
    clearInterval(heartbeat);
    session.isDeserted = true;
  });
  session.held = response;
  response.setHeader(...UNBUFFERED).write(' ');
}

function parse(body: string): unknown {
  try {
    return JSON.parse(body);
  } catch {
    throw new Refusal(400, 'the body is not JSON.');
  }
}

async function readBody(request: IncomingMessage, onMore: () => void): Promise<string> {
  const tooLarge = new Refusal(413, `a request may have ${MOST_BODY_BYTES / 2 ** 20} MiB at most.`);
  const length = Number(request.headers['content-length']);
  if (length > MOST_BODY_BYTES) throw tooLarge;
  const chunks: Buffer[] = [];
  let total = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    total += chunk.length;
    if (total > MOST_BODY_BYTES) throw tooLarge;
    chunks.push(chunk);
    if (total !== length) onMore();
  }
  return Buffer.concat(chunks).toString();
}

async function sendWhenReady(response: ServerResponse, reply: Promise<object>): Promise<void> {
  response.setHeader('content-type', 'application/json').setHeader(...UNBUFFERED);
  const heartbeat = setInterval(() => response.write(' '), HEARTBEAT_MS);
  const body = JSON.stringify(await reply);
  clearInterval(heartbeat);
  response.end(body);
}

function send(response: ServerResponse, status: number, body: object): void {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
}
