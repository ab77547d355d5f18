// The agent, with a FABulous chip behind it.
import { existsSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import {
  diagnose,
  openDevice,
  program,
  repair,
  serveAgent,
  simulateChip,
  verify,
  type AgentOptions,
  type DeviceOptions,
} from '../../src/index.js';
import { COMMAND } from '../support/command.js';
import { scratch } from '../support/files.js';
import { smallChip } from '../support/fabulous-chips.js';
import { faultsFile } from './support.js';

const { arch, fabric, built } = smallChip();
const adder = await built('adder');

async function agent(options: Partial<AgentOptions> = {}) {
  const served = await serveAgent({ device: 'sim', arch, http: 0, ...options });
  onTestFinished(() => served.close());
  return served.address;
}

async function opened(options: DeviceOptions) {
  const port = await openDevice({ arch, ...options });
  onTestFinished(() => port.close());
  return port;
}

test('a chip behind an exec: rig is repaired through the agent, but only with leave', async () => {
  const words = [process.execPath, COMMAND, 'sim', '--stdio', '--arch', arch, '--inject'];
  const rig = [...words, faultsFile([adder.fault])].map((word) => `"${word}"`).join(' ');
  const port = await opened({ device: await agent({ device: `exec:${rig}` }) });
  await expect(diagnose({ arch, port })).rejects.toThrow('add --drive-pads');

  const job = { build: adder.out, port, drivePads: true };
  expect(await verify(job)).toMatchObject({ verdict: 'fail' });
  const out = scratch('repaired');
  const { verdict, diagnosis } = await repair({ ...job, out });
  expect(verdict).toBe('repaired');
  expect(diagnosis.faults[0].candidates).toContain(adder.fault);
  expect(await program({ build: out, port })).toMatchObject({ verdict: 'pass' });
});

test('a batch too long for one request gives the readings of a local chip', async () => {
  const vectors = Array.from({ length: 2 ** 20 / fabric.pads.length }, (_, step) =>
    `01${(step % 13).toString(2).padStart(4, '0')}`.padEnd(fabric.pads.length, 'z'),
  );
  const batch = [
    { op: 'load', bytes: adder.bytes },
    { op: 'apply', vectors },
  ] as const;
  const port = await opened({ device: await agent() });
  const readings = await port.runPads!(batch);
  expect(readings.join()).toBe((await simulateChip({ arch }).runPads!(batch)).join());
});

test('a client that takes the chip for another is refused', async () => {
  const device = await agent({ serialNumber: '7' });
  const identify = async (options: Partial<DeviceOptions>) => {
    const port = await opened({ device, ...options });
    return port.identify().finally(() => port.close());
  };
  await expect(identify({ arch: smallChip({ rows: 3 }).arch })).rejects.toThrow(
    `${device} serves a chip of another fabric.`,
  );
  await expect(identify({ serialNumber: '8' })).rejects.toThrow(/chip 0+7, not 0+8\./);
  expect(await identify({})).toMatchObject({ serial: '0000000000000007' });
  expect(await identify({ device: await agent(), serialNumber: '8' })).toMatchObject({
    serial: '0000000000000008',
  });
});

test('a request carries pad operations and nothing else', async () => {
  const address = await agent({ device: 'exec:no-such-secret-rig' });
  const post = async (route: string, body: object) => {
    const options = { method: 'POST', body: JSON.stringify(body) };
    const response = await fetch(`${address}/v1/sessions${route}`, options);
    return { status: response.status, ...((await response.json()) as { session?: string }) };
  };
  const mark = scratch('mark');
  const device = `exec:touch ${mark}`;
  const { session } = await post('', { device });
  const pads = (...operations: object[]) =>
    post(`/${session}/pads`, { sequence: 1, device, operations });
  expect(await pads({ op: 'exec', device })).toMatchObject({ status: 400 });
  expect(await pads({ op: 'load', bytes: 'not base64' })).toMatchObject({ status: 400 });
  expect(await pads({ op: 'load', bytes: '' })).toMatchObject({
    error: { code: 'link', message: expect.stringMatching(/^cannot start the rig: /) },
  });
  expect(existsSync(mark)).toBe(false);
});
