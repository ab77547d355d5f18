// Serves a deployed chip's link.
import { createServer as createPlainServer, type RequestListener, type Server } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { BlockList, isIP } from 'node:net';
import * as z from 'zod';
import { badInput } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import { readBytes } from '../base/read-file.js';
import { quote } from '../base/words.js';
import { familyOf } from '../families/registry.js';
import { pathSchema } from '../files/options.js';
import { chipListener } from '../link/http/http-server.js';
import { bearerToken } from '../link/http/token.js';
import { listen, LOOPBACK } from '../link/listen.js';
import { ReopeningPort } from '../link/reopening-port.js';
import { openDevice, type DeviceOptions } from './open-device.js';
import { fabricOfChip } from './simulate.js';

export interface AgentOptions extends Omit<DeviceOptions, 'record'> {
  /** The TCP port; 0 takes any free one. */
  http: number;
  /** The address to listen on: loopback by default. Any other needs a token. */
  host?: string | undefined;
  /** PEM files. With both, the agent speaks HTTPS. */
  tlsCert?: string | undefined;
  tlsKey?: string | undefined;
  /** Seconds for which a silent client keeps the chip: 60 by default. */
  lease?: number | undefined;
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
  const { http, host, tlsCert, tlsKey, lease, token: given } = checkOptions(options, optionsSchema);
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
  const server = makeServer(chipListener(port, { token, leaseSeconds: lease }), tlsCert, tlsKey);
  server.maxConnections = MOST_CONNECTIONS;
  const identity = await port.identify().finally(() => port.close());
  familyOf(fabric).checkIdentity(fabric, identity);
  const listening = await listen(server, http, host);
  return {
    address: `${tlsCert === undefined ? 'http' : 'https'}://${isIP(host) === 6 ? `[${host}]` : host}:${listening.port}`,
    close: () => listening.close().finally(() => port.close()),
  };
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
