// An agent behind the real nginx, behind a slow line, and on a port that browsers shun.
import { createServer } from 'node:http';
import { connect, createServer as createTcpServer } from 'node:net';
import { dirname } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { CLOCK, shiftIn } from '../../src/families/island/tap/operations.js';
import { openDevice, simulateChip, type ChipOperation, type ChipPort } from '../../src/index.js';
import { chipListener } from '../../src/link/http/http-server.js';
import { listen } from '../../src/link/listen.js';
import { fileWith } from '../support/files.js';
import { hasTool } from '../support/tools.js';
import { background, PATIENCE } from './support.js';

const arch = 'ip4';
/** 24 KB of JSON, which takes 3 s at 64 kbit/s. */
const UPLOAD = shiftIn('tiles', new Uint8Array(144_000));

async function served(server: Parameters<typeof listen>[0], port = 0) {
  const listening = await listen(server, port);
  onTestFinished(() => listening.close());
  return listening.port;
}

function agent(busyMs = 0, port = 0) {
  const chip: ChipPort = {
    identify: () => simulateChip({ arch }).identify(),
    run: () => pause(busyMs, []),
    close: async () => {},
  };
  return served(createServer(chipListener(chip)), port);
}

async function run(address: number | string, operation: ChipOperation, timeout = 2) {
  const host = typeof address === 'number' ? `127.0.0.1:${address}` : address;
  const port = await openDevice({ device: `http://${host}`, arch, timeout });
  return port.run([operation]).finally(() => port.close());
}

async function freePort() {
  const listening = await listen(createServer(), 0);
  await listening.close();
  return listening.port;
}

/** Passes requests on at 64 kbit/s, and only their first `most` bytes. */
function slowLine(target: number, most = Infinity) {
  const server = createTcpServer((near) => {
    const far = connect(target, '127.0.0.1').on('error', () => {});
    let waiting = Buffer.alloc(0);
    let passed = 0;
    const timer = setInterval(() => {
      if (waiting.length === 0 || passed >= most) return;
      far.write(waiting.subarray(0, 800));
      passed += 800;
      waiting = waiting.subarray(800);
    }, 100);
    near.on('data', (bytes) => (waiting = Buffer.concat([waiting, bytes])));
    near.on('error', () => {}).on('close', () => (clearInterval(timer), far.destroy()));
    far.pipe(near);
  });
  return served(server);
}

/** With nothing but `proxy_pass`, so every setting is the default. */
async function nginx(upstream: number) {
  const port = await freePort();
  const folders = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
  const file = fileWith(
    'nginx.conf',
    `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
    http {
      access_log off; ${folders.map((name) => `${name}_temp_path ${name};`).join(' ')}
      server { listen 127.0.0.1:${port}; location / { proxy_pass http://127.0.0.1:${upstream}; } }
    }`,
  );
  background('nginx', '-p', dirname(file), '-c', file, '-e', 'stderr');
  await vi.waitFor(() => run(port, CLOCK), PATIENCE);
  return port;
}

describe.runIf(hasTool('nginx', '-v'))('behind nginx', () => {
  test('a call may outlast the timeout', async () => {
    let busyMs = 0;
    const chip = { ...simulateChip({ arch }), close: async () => {}, run: () => pause(busyMs, []) };
    const port = await nginx(await served(createServer(chipListener(chip))));
    busyMs = 4000;
    expect(await run(port, CLOCK)).toEqual([]);
  });

  test('so may an upload', async () => {
    expect(await run(await slowLine(await nginx(await agent())), UPLOAD)).toEqual([]);
  });

  test('one that is too large for it names the setting', async () => {
    const large = shiftIn('tiles', new Uint8Array(8_000_000));
    await expect(run(await nginx(await agent()), large)).rejects.toThrow('client_max_body_size');
  });
});

test('an upload that flows is waited for, and one that stalls is not', async () => {
  expect(await run(await slowLine(await agent()), UPLOAD)).toEqual([]);
  const endless = shiftIn('tiles', new Uint8Array(50_000_000));
  await expect(run(await slowLine(await agent(), 8000), endless)).rejects.toThrow('silent for 2 s');
});

test.each([6000, 10_080])('port %i serves', async (port) => {
  expect(await run(await agent(0, port), CLOCK)).toEqual([]);
});

describe('HTTP_PROXY', () => {
  const name = (port: number, noProxy = '') => {
    for (const key of ['http_proxy', 'no_proxy']) vi.stubEnv(key, '');
    vi.stubEnv('HTTP_PROXY', `http://user:secret@127.0.0.1:${port}`);
    vi.stubEnv('NO_PROXY', noProxy);
    onTestFinished(() => void vi.unstubAllEnvs());
  };

  test('is used, unless NO_PROXY names the host', async () => {
    const port = await agent();
    const seen: string[] = [];
    const proxy = createTcpServer((near) => {
      const far = connect(port, '127.0.0.1').on('error', () => {});
      near.on('error', () => {}).on('close', () => far.destroy());
      near.on('data', (bytes) => {
        seen.push(...(bytes.toString().match(/^POST \S+/m) ?? []));
        far.write(bytes.toString().replace(/^(\w+) http:\/\/[^/]+/, '$1 '));
      });
      far.pipe(near);
    });
    name(await served(proxy));
    await run(port, CLOCK);
    expect(seen.splice(0).at(-1)).toMatch(new RegExp(`^POST http://127.0.0.1:${port}/.*/run$`));
    name(await freePort(), '127.0.0.1');
    expect([await run(port, CLOCK), seen]).toEqual([[], []]);
  });

  test('is done without where it cannot reach the bench, and is named if that fails too', async () => {
    const proxy = await served(createServer((_, response) => response.writeHead(403).end('no')));
    name(proxy);
    expect(await run(await agent(), CLOCK)).toEqual([]);
    const { message } = await run(await freePort(), CLOCK).catch((error) => error);
    expect(message).toContain(`(through the proxy 127.0.0.1:${proxy}) answered HTTP 403`);
    expect(message).not.toContain('secret');
  });
});
