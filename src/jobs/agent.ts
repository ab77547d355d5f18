// Serves a deployed chip's link.
import { createServer as createPlainServer, type RequestListener, type Server } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { BlockList, isIP } from 'node:net';
import * as z from 'zod';
import { badInput, ReweaveError, withChipState } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import { readBytes } from '../base/read-file.js';
import { quote } from '../base/words.js';
import { familyOf } from '../families/registry.js';
import { pathSchema } from '../files/options.js';
import type { HomeOption } from '../files/records/record.js';
import { chipListener } from '../link/http/http-server.js';
import { bearerToken } from '../link/http/token.js';
import { listen, LOOPBACK } from '../link/listen.js';
import type { ChipPort } from '../link/port.js';
import { relayed } from '../link/relayed-port.js';
import { ReopeningPort } from '../link/reopening-port.js';
import { openDevice, type DeviceOptions } from './open-device.js';
import { program } from './program.js';
import { fabricOfChip } from './simulate.js';

export interface AgentOptions extends Omit<DeviceOptions, 'record'>, HomeOption {
  /** The TCP port; 0 takes any free one. */
  http: number;
  /** The address to listen on: loopback by default. Any other needs a token. */
  host?: string | undefined;
  /** PEM files. With both, the agent speaks HTTPS. */
  tlsCert?: string | undefined;
  tlsKey?: string | undefined;
  /** Seconds for which a silent client keeps the chip: 60 by default. */
  lease?: number | undefined;
  /** A build to load at the start, such as `SERIAL@latest`. If that fails, the agent serves all the same. */
  program?: string | undefined;
  /** Is given a line for that load, and for the start and end of each client's job. */
  onLog?: ((line: string) => void) | undefined;
}

export interface Agent {
  readonly address: string;
  close(): Promise<void>;
}

const optionsSchema = z.object({
  http: z.int().min(0).max(65_535),
  host: z.string().min(1).default(LOOPBACK),
  tlsCert: pathSchema.optional(),
  tlsKey: pathSchema.optional(),
  lease: z.number().min(0.1).max(86_400).optional(),
  token: z.string().optional(),
  program: pathSchema.optional(),
});

/** Slow or idle strangers must not use up a small device. */
const BOUNDS = { headersTimeout: 10_000, requestTimeout: 120_000, maxHeaderSize: 8192 };
const MOST_CONNECTIONS = 64;

export function isLoopback(host: string): boolean {
  const loopback = new BlockList();
  loopback.addSubnet('127.0.0.0', 8);
  loopback.addAddress('::1', 'ipv6');
  return isIP(host) === 0
    ? host === 'localhost'
    : loopback.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4');
}

/** Lends a chip to one HTTP client at a time, until it is closed. */
export async function serveAgent(options: AgentOptions): Promise<Agent> {
  const {
    http,
    host,
    tlsCert,
    tlsKey,
    lease,
    token: given,
    program: build,
  } = checkOptions(options, optionsSchema);
  const token = bearerToken(given);
  if (token === undefined && !isLoopback(host)) {
    throw badInput(
      `on ${quote(host)}, anyone on the network could rewrite the chip. Set REWEAVE_TOKEN, or stay on loopback.`,
    );
  }
  const fabric = fabricOfChip(options);
  // A simulated chip must keep its state from one client to the next, so it is opened once.
  const simulated = options.device === 'sim' ? await openDevice(options) : undefined;
  const port = simulated ?? new ReopeningPort(() => openDevice(options));
  let state = '';
  const watched = relayed(port, async (call, operations) => {
    const controls = operations.findLast((each) => each.op === 'controls')?.controls;
    const answer = await call();
    if (controls !== undefined)
      state = controls.releasePads ? ' (pads released)' : ' (pads driven)';
    return answer;
  });
  const log = (line: string): void => options.onLog?.(line + state);
  const server = makeServer(
    chipListener(watched, { token, leaseSeconds: lease, log }),
    tlsCert,
    tlsKey,
  );
  server.maxConnections = MOST_CONNECTIONS;
  const identity = await port.identify().finally(() => port.close());
  familyOf(fabric).checkIdentity(fabric, identity);
  if (build !== undefined) log(await reload({ ...options, build, port: watched }));
  const listening = await listen(server, http, host);
  return {
    address: `${tlsCert === undefined ? 'http' : 'https'}://${isIP(host) === 6 ? `[${host}]` : host}:${listening.port}`,
    close: () => listening.close().finally(() => port.close()),
  };
}

/** A chip that cannot be started must still be reachable, so this gives a line and throws nothing of its own. */
async function reload(options: AgentOptions & { build: string; port: ChipPort }): Promise<string> {
  const { build, port, home, arch } = options;
  try {
    // Nothing is written, so a full or read-only disk cannot keep the device down.
    const { running } = await program({ build, port, home, arch, history: false });
    return running === true ? `loaded ${build}, which is running` : `${build} failed its check`;
  } catch (error) {
    if (!(error instanceof ReweaveError)) throw error;
    return withChipState(`could not load ${build}: ${error.message}`, error);
  } finally {
    await port.close();
  }
}

function makeServer(listener: RequestListener, certFile?: string, keyFile?: string): Server {
  if (certFile === undefined && keyFile === undefined) return createPlainServer(BOUNDS, listener);
  if (certFile === undefined || keyFile === undefined)
    throw badInput('TLS needs a certificate and its key. Give both --tls-cert and --tls-key.');
  const [cert, key] = [certFile, keyFile].map(readBytes);
  try {
    return createTlsServer({ ...BOUNDS, cert, key, minVersion: 'TLSv1.2' }, listener);
  } catch {
    throw badInput(
      `with ${keyFile}, not a certificate and its key. Give both as PEM, with no passphrase.`,
      { file: certFile },
    );
  }
}
