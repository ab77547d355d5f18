// The way to a server: straight there, or through the proxy that the environment names.
// Not `fetch`, which refuses some ports and knows no proxy.
import http, { type Agent, type IncomingMessage } from 'node:http';
import https from 'node:https';
import { getProxyForUrl } from 'proxy-from-env';

export interface Call {
  readonly method: string;
  readonly headers: Record<string, string>;
  readonly body: string;
  readonly signal: AbortSignal;
}

export class HttpRoute {
  private constructor(
    /** What a message calls the far end. It has no password in it. */
    readonly name: string,
    private readonly agent?: Agent,
  ) {}

  static direct(base: string): HttpRoute {
    return new HttpRoute(base);
  }

  /** By `HTTP_PROXY`, `HTTPS_PROXY`, `ALL_PROXY` and `NO_PROXY`. Only an HTTP proxy can be used. */
  static async proxied(base: string): Promise<HttpRoute | undefined> {
    const address = getProxyForUrl(base);
    if (!/^https?:/i.test(address) || !URL.canParse(address)) return undefined;
    const agent = base.startsWith('https:')
      ? new (await import('https-proxy-agent')).HttpsProxyAgent(address)
      : new (await import('http-proxy-agent')).HttpProxyAgent(address);
    return new HttpRoute(`${base} (through the proxy ${new URL(address).host})`, agent);
  }

  send(url: string, { body, ...options }: Call): Promise<IncomingMessage> {
    const { request } = url.startsWith('https:') ? https : http;
    const headers = { ...options.headers, 'content-length': Buffer.byteLength(body) };
    return new Promise((resolve, reject) => {
      request(url, { ...options, headers, agent: this.agent }, resolve)
        .on('error', reject)
        .end(body);
    });
  }
}
