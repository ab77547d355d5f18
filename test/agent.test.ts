import { createServer } from 'node:http';
import { setTimeout as pause } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { diagnose, openDevice, serveAgent, simulateChip } from '../src/index.js';
import { chipListener } from '../src/link/http/http-server.js';
import { listen } from '../src/link/listen.js';
import { FAULTS } from './support/bench.js';
import { fileWith } from './support/files.js';

const arch = 'ip4';
const token = 'open-sesame';
const options = { device: 'sim', arch, http: 0 };

async function agent(more = {}) {
  const served = await serveAgent({ ...options, inject: FAULTS, ...more });
  onTestFinished(() => served.close());
  return served.address;
}

test('the agent serves its chip on loopback, to a client with the token', async () => {
  const device = await agent({ token });
  expect(device).toMatch(/^http:\/\/127\.0\.0\.1:/);
  const port = await openDevice({ device, arch, token });
  const { explanation } = await diagnose({ arch, port }).finally(() => port.close());
  expect(explanation.toSorted()).toEqual(FAULTS);
});

test.each([undefined, 'open', 'open-sesame!', 'OPEN-SESAME'])(
  'the token %s is refused before anything reaches the chip',
  async (given) => {
    let calls = 0;
    const counted = new Proxy(simulateChip({ arch }), { get: () => async () => void calls++ });
    const server = await listen(createServer(chipListener(counted, { token })), 0);
    onTestFinished(() => server.close());
    const port = await openDevice({
      device: `http://127.0.0.1:${server.port}`,
      arch,
      token: given,
    });
    const error = await diagnose({ arch, port }).catch((thrown) => thrown);
    expect(error).toMatchObject({
      exitCode: 3,
      message: expect.stringMatching(/401.*REWEAVE_TOKEN/),
    });
    expect(error.message).not.toMatch(/sesame/i);
    expect(calls).toBe(0);
  },
);

test.each([
  // An address for documentation, which no machine has.
  [{ host: '192.0.2.1' }, /anyone on the network could rewrite the chip. Set REWEAVE_TOKEN/],
  [{ tlsCert: 'cert.pem' }, /Give both --tls-cert and --tls-key/],
  [{ tlsCert: fileWith('c.pem', 'no'), tlsKey: fileWith('k.pem', 'no') }, /not a certificate/],
])('the agent does not start with settings of case %#', (more, message) =>
  expect(serveAgent({ ...options, ...more })).rejects.toThrow(message),
);

test('a second client waits until the first is done', async () => {
  const device = await agent();
  const first = await openDevice({ device, arch });
  const second = await openDevice({ device, arch });
  await first.identify();
  const waiting = second.identify().then(() => 'served');
  expect(await Promise.race([waiting, pause(400, 'waiting')])).toBe('waiting');
  await first.close();
  expect(await waiting).toBe('served');
  await second.close();
});
