// Serves any chip port over HTTP. docs/bench.md lists the routes.
import { randomUUID } from 'node:crypto';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { z } from 'zod';
import { hasCode, ReweaveError } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import { bitsToText, MOST_CLOCK_CYCLES, operationSchema } from './plain-data.js';
import type { ChipPort } from './port.js';

export const MOST_BODY_BYTES = 16 * 2 ** 20;
/** A batch may take long on a slow link, so spaces ahead of the JSON show that it is going on. */
const HEARTBEAT_MS = 500;

const ROUTE = /^\/v1\/sessions(?:\/([\w-]+)(?:\/(identify|run))?)?$/;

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
}

/** A listener for `node:http` or `node:https`. A new session displaces the one before it. */
export function chipListener(port: ChipPort): RequestListener {
  const service = new ChipService(port);
  return (request, response) => {
    service.serve(request, response).catch((error: unknown) => {
      const status =
        error instanceof Refusal ? error.status : hasCode(error, 'bad-input') ? 400 : 500;
      // The rest of a refused body is not read, so the connection cannot serve another request.
      response.setHeader('connection', 'close');
      send(response, status, { error: { code: 'refused', message: (error as Error).message } });
    });
  };
}

class ChipService {
  private session: Session | undefined;
  /** A displaced session's last batch ends before the next session's first one starts. */
  private lastCall: Promise<unknown> = Promise.resolve();

  constructor(private readonly port: ChipPort) {}

  async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    // Any web page can make a browser post to loopback, but not without naming its origin.
    if (request.headers.origin !== undefined) throw new Refusal(403, 'browsers are not served.');
    const route = ROUTE.exec(request.url ?? '');
    if (route === null) throw new Refusal(404, 'no such route.');
    const [id, call] = [route.at(1), route.at(2)];
    const method = id !== undefined && call === undefined ? 'DELETE' : 'POST';
    if (request.method !== method) throw new Refusal(405, `this route takes ${method}.`);

    const body = await readBody(request);
    if (id === undefined) {
      this.session = { id: randomUUID(), sequence: 0 };
      send(response, 201, { session: this.session.id });
    } else if (call === undefined) {
      if (this.session?.id === id) this.session = undefined;
      send(response, 200, {});
    } else {
      await sendWhenReady(response, this.call(id, call, body));
    }
  }

  private call(id: string, call: string, body: string): Promise<object> {
    const { session, port } = this;
    if (session?.id !== id)
      throw new Refusal(409, 'another client has taken the chip, or the server has restarted.');
    const { sequence, operations } = checkOptions(parse(body), callSchema);
    if (sequence === session.sequence && session.reply !== undefined) return session.reply;
    if (sequence !== session.sequence + 1)
      throw new Refusal(409, `call ${session.sequence + 1} is due, not ${sequence}.`);

    session.sequence = sequence;
    this.lastCall = session.reply = this.lastCall
      .then(async () =>
        call === 'identify'
          ? { sequence, identity: await port.identify() }
          : { sequence, answers: (await port.run(operations)).map(bitsToText) },
      )
      .catch((error: unknown) => ({
        error: {
          code: error instanceof ReweaveError ? error.code : 'internal',
          message: (error as Error).message,
        },
      }));
    return session.reply;
  }
}

function parse(body: string): unknown {
  try {
    return JSON.parse(body);
  } catch {
    throw new Refusal(400, 'the body is not JSON.');
  }
}

async function readBody(request: IncomingMessage): Promise<string> {
  const tooLarge = new Refusal(413, `a request may have ${MOST_BODY_BYTES / 2 ** 20} MiB at most.`);
  if (Number(request.headers['content-length']) > MOST_BODY_BYTES) throw tooLarge;
  const chunks: Buffer[] = [];
  let total = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    if ((total += chunk.length) > MOST_BODY_BYTES) throw tooLarge;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

async function sendWhenReady(response: ServerResponse, reply: Promise<object>): Promise<void> {
  response.setHeader('content-type', 'application/json');
  const heartbeat = setInterval(() => response.write(' '), HEARTBEAT_MS);
  const body = JSON.stringify(await reply);
  clearInterval(heartbeat);
  response.end(body);
}

function send(response: ServerResponse, status: number, body: object): void {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
}
