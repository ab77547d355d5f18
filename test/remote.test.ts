// HTTP and recordings. Errors come from msw; the normal path runs against the real server.
import { readFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { setTimeout as pause } from 'node:timers/promises';
import { delay, http, HttpResponse, type HttpResponseResolver } from 'msw';
import { setupServer } from 'msw/node';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { SimulatedChip } from '../sim/island/chip.js';
import { loadIsland } from '../src/families/island/fabric/load.js';
import { CLOCK } from '../src/families/island/tap/operations.js';
import {
  diagnose,
  openDevice,
  ReweaveError,
  serveChip,
  simulateChip,
  type ChipPort,
  type DeviceOptions,
} from '../src/index.js';
import { chipListener, MOST_BODY_BYTES } from '../src/link/http/http-server.js';
import { listen } from '../src/link/listen.js';
import { RecordingPort } from '../src/link/recording.js';
import { FAULTS } from './support/bench.js';
import { reweaveJson } from './support/command.js';
import { fileWith, savedForms, scratch } from './support/files.js';

const arch = 'ip4';
const inProcess = await diagnose({ arch, port: simulateChip({ arch, inject: FAULTS }) });
const linkError = (message: RegExp) => ({ exitCode: 3, message: expect.stringMatching(message) });

async function diagnoseDevice(
  device: string,
  options: Partial<DeviceOptions> & { plan?: string } = {},
) {
  const port = await openDevice({ device, arch, ...options });
  return diagnose({ arch, ...options, port }).finally(() => port.close());
}

async function serve(listener: Parameters<typeof createServer>[1]) {
  const listening = await listen(createServer(listener), 0);
  onTestFinished(() => listening.close());
  return `http://127.0.0.1:${listening.port}`;
}

const portWith = (changes: Partial<ChipPort>): ChipPort => ({
  identify: () => simulateChip({ arch }).identify(),
  run: async () => [],
  close: async () => {},
  ...changes,
});

describe('the real server', () => {
  test('gives the diagnosis of the chip in process, and its serial number', async () => {
    const server = await serveChip({ arch, inject: FAULTS, http: 0, serialNumber: 'AB' });
    onTestFinished(() => server.close());
    expect(await diagnoseDevice(server.address)).toEqual({
      ...inProcess,
      serial: '00000000000000ab',
    });
    const port = await openDevice({ device: `${server.address}/`, arch });
    expect(await port.identify()).toMatchObject({ serial: '00000000000000ab' });
    const taken = Number(new URL(server.address).port);
    await expect(serveChip({ arch, http: taken })).rejects.toMatchObject(
      linkError(/another program listens/),
    );
  });

  test('clocks once when a reply is lost and the call is sent again', async () => {
    const chip = new SimulatedChip(loadIsland(arch));
    const listener = chipListener(chip);
    let runs = 0;
    const device = await serve((incoming, response) => {
      if (incoming.url!.endsWith('/run') && runs++ === 0) response.end = () => response.destroy();
      listener(incoming, response);
    });
    await (await openDevice({ device, arch })).run([CLOCK]);
    expect({ runs, cycles: chip.cycles }).toEqual({ runs: 2, cycles: 1 });
  });

  test('stops a client whose lease another has taken over, so that two runs never mix', async () => {
    const device = await serve(chipListener(simulateChip({ arch }), { leaseSeconds: 0.2 }));
    const first = await openDevice({ device, arch });
    const second = await openDevice({ device, arch });
    await first.identify();
    await second.identify();
    await expect(first.run([CLOCK])).rejects.toMatchObject(
      linkError(/another client has taken the chip/),
    );
    await first.close();
    expect(await second.run([CLOCK])).toEqual([]);
  });

  test('keeps a client waiting through a batch that outlasts its timeout', async () => {
    const device = await serve(chipListener(portWith({ run: () => pause(2200, []) })));
    expect(await (await openDevice({ device, arch, timeout: 2 })).run([CLOCK])).toEqual([]);
  });

  test('passes on the error of its own link', async () => {
    const identify = () => Promise.reject(new ReweaveError('link', 'TDO is stuck high.'));
    const device = await serve(chipListener(portWith({ identify })));
    await expect(diagnoseDevice(device)).rejects.toMatchObject(
      linkError(/reports: TDO is stuck high/),
    );
  });

  test('refuses bad requests before they reach the chip', async () => {
    let calls = 0;
    const base = `${await serve(chipListener(portWith({ run: async () => (calls++, []) })))}/v1/sessions`;
    const { session } = await (await fetch(base, { method: 'POST' })).json();
    const status = (route: string, body: string, headers = {}, method = 'POST') =>
      new Promise((resolve) =>
        request(base + route, { method, headers }, (reply) => resolve(reply.resume().statusCode))
          .on('error', () => {})
          .end(body),
      );
    const run = `/${session}/run`;
    const call = (operation: object, sequence = 1) =>
      JSON.stringify({ sequence, operations: [operation] });
    expect([
      await status(run, '{'),
      await status(run, call({ op: 'melt' })),
      await status(run, call({ op: 'clock', cycles: 1e12 })),
      await status(run, call({ op: 'drive-pads', values: '999999999:AA==' })),
      await status(run, call(CLOCK, 5)),
      await status(run, call(CLOCK), { origin: 'null' }),
      await status(run, '', { 'content-length': MOST_BODY_BYTES + 1 }),
      await status(run, '', {}, 'GET'),
      await status('/a/b', ''),
    ]).toEqual([400, 400, 400, 400, 409, 403, 413, 405, 404]);
    expect([calls, await status(run, call(CLOCK)), calls]).toEqual([0, 200, 1]);
  });
});

describe('a server that misbehaves', () => {
  const mock = setupServer();
  // The address is one that this test holds, should a request ever get past the mock.
  let held: Awaited<ReturnType<typeof listen>>;
  let device: string;
  beforeAll(async () => {
    held = await listen(createServer(), 0);
    device = `http://127.0.0.1:${held.port}`;
    mock.listen({ onUnhandledRequest: 'error' });
  });
  afterAll(() => (mock.close(), held.close()));

  const json =
    (body: object, status = 200) =>
    () =>
      HttpResponse.json(body, { status });
  const answerRunWith = async (resolver: HttpResponseResolver) => {
    const identity = await simulateChip({ arch }).identify();
    mock.resetHandlers(
      http.post(`${device}/v1/sessions`, json({ session: 's' }, 201)),
      http.post(`${device}/v1/sessions/s/identify`, json({ sequence: 1, identity })),
      http.post(`${device}/v1/sessions/s/run`, resolver),
      http.delete(`${device}/v1/sessions/s`, json({})),
    );
  };

  test.each<[string, HttpResponseResolver, RegExp]>([
    ['fails', json({}, 500), /HTTP 500\. See the server's log/],
    ['stays away behind its proxy', json({}, 503), /HTTP 503/],
    ['turns us away', json({ error: { message: 'no\x1b[2J.' } }, 401), /HTTP 401: no\?\[2J\./],
    ['redirects', () => HttpResponse.redirect(`${device}/login`), /HTTP 302/],
    ['sends a page', () => HttpResponse.html('<p>Welcome'), /not a chip server's/],
    ['cuts its reply short', () => HttpResponse.text('{"sequence":2,"ans'), /not a chip server's/],
    ['answers another call', json({ sequence: 1, answers: [] }), /not a chip server's/],
    ['sends broken bits', json({ sequence: 2, answers: ['32:AA=='] }), /not a chip server's/],
    ['sends too few answers', json({ sequence: 2, answers: [] }), /wrong number of bits/],
    ['drops the connection', () => HttpResponse.error(), /cannot reach/],
    ['never answers', () => delay('infinite'), /silent for 1 s/],
  ])('is a link error if it %s', async (_, resolver, message) => {
    await answerRunWith(resolver);
    await expect(diagnoseDevice(device, { timeout: 1 })).rejects.toMatchObject(linkError(message));
  });

  test('is asked again, under the same number, after a 502', async () => {
    const numbers: number[] = [];
    await answerRunWith(async ({ request: sent }) => {
      numbers.push(((await sent.json()) as { sequence: number }).sequence);
      return json({ sequence: 1, answers: ['3:BQ=='] }, numbers.length === 1 ? 502 : 200)();
    });
    const port = await openDevice({ device, arch });
    expect(await port.run([{ op: 'read-pads' }])).toEqual([Uint8Array.of(1, 0, 1)]);
    expect(numbers).toEqual([1, 1]);
  });
});

describe('a recording', () => {
  const record = scratch('run.json');
  beforeAll(() => diagnoseDevice('sim', { inject: FAULTS, record }).then(() => {}));

  test('replays its diagnosis from the command line, with the fabric and plan that it had', async () => {
    const file = scratch('a "run".json');
    const flags = [
      '--arch',
      arch,
      '--plan',
      'screen',
      '--inject',
      fileWith('faults.txt', FAULTS[0]),
    ];
    const live = await reweaveJson('diagnose', '--device', 'sim', ...flags, '--record', file);
    expect(live).toMatchObject({ code: 1, plan: 'screen' });
    expect(await reweaveJson('diagnose', '--device', `replay:${file}`)).toEqual(live);
  });

  test('replays however an editor saved it', async () => {
    const forms = savedForms(readFileSync(record, 'utf8'));
    delete forms['Latin-1 comment'];
    for (const form of Object.values(forms))
      expect(await diagnoseDevice(`replay:${fileWith('run.json', form)}`)).toEqual(inProcess);
  });

  test('of version 1 still opens', async () => {
    const port = await openDevice({ device: 'replay:test/fixtures/v1/recording.json' });
    expect(await port.identify()).toEqual({ idcode: 0xc6bc93bf, serial: '0000000000c0ffee' });
    const shift = (read: boolean, ...bits: number[]) =>
      ({ op: 'shift', chain: 'scan', bits: Uint8Array.from(bits), read }) as const;
    expect(await port.run([shift(true, 1, 0, 1), CLOCK])).toEqual([Uint8Array.of(1, 1, 0)]);
    await expect(port.run([])).rejects.toMatchObject(linkError(/ends before call 3/));
  });

  test('answers no other run than its own', async () => {
    await expect(diagnoseDevice(`replay:${record}`, { plan: 'screen' })).rejects.toMatchObject(
      linkError(/asked the chip something else/),
    );
  });

  test('is refused if one bit of an answer has changed', async () => {
    const text = readFileSync(record, 'utf8').replace(
      /("96:)(.)(?=[^\]]*\],"sha)/,
      (_, head, digit) => head + (digit === 'A' ? 'B' : 'A'),
    );
    await expect(diagnoseDevice(`replay:${fileWith('run.json', text)}`)).rejects.toThrow(
      /run.json: call 2 does not match its checksum/,
    );
  });

  test('of a run that lost its link replays the same error', async () => {
    const file = scratch('lost.json');
    const run = () => Promise.reject(new ReweaveError('link', 'the cable fell out.'));
    const port = new RecordingPort(portWith({ run }), file, {});
    await expect(diagnose({ arch, port }).finally(() => port.close())).rejects.toThrow('fell out');
    await expect(diagnoseDevice(`replay:${file}`)).rejects.toMatchObject(
      linkError(/^the cable fell out/),
    );
  });
});

test.each<[Partial<DeviceOptions>, RegExp]>([
  [{ device: 'simm' }, /unknown device "simm". Did you mean sim/],
  [{ device: 'gopher://' }, /unknown device/],
  [{ device: 'openocd://' }, /unknown device/],
  [{ device: 'http://me:secret@' }, /^a device address takes no user name or password/],
  [{ device: 'replay:' }, /names no file/],
  [{ device: 'replay:arch/ip4.json' }, /Name a file that --record wrote/],
  [{ device: scratch('tty'), inject: FAULTS }, /--inject breaks only --device sim/],
  [{ timeout: 0 }, /^timeout: /],
  [{ baud: 1 }, /^baud: /],
  [{ record: 'arch' }, /it is a folder/],
])('%j is bad input', async (options, message) => {
  await expect(openDevice({ device: 'sim', arch, ...options })).rejects.toMatchObject({
    exitCode: 2,
    message: expect.stringMatching(message),
  });
});
