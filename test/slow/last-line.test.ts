// What the commands say and leave behind, as a field engineer meets them.
import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { SimulatedChip } from '../../sim/island/chip.js';
import { loadIsland } from '../../src/families/island/fabric/load.js';
import { build, program, simulateChip } from '../../src/index.js';
import { chipListener } from '../../src/link/http/http-server.js';
import { listen } from '../../src/link/listen.js';
import { relayed, type Relay } from '../../src/link/relayed-port.js';
import { COMMAND, reweave, reweaveJson, start } from '../support/command.js';
import { usedResources } from '../support/designs.js';
import { fileWith, scratch } from '../support/files.js';

const arch = 'ip4';
const adder = scratch('adder');
beforeAll(() => build({ design: 'examples/adder.blif', arch, out: adder }));

const lastLine = (text: string) => text.trimEnd().split('\n').at(-1);

/** A chip that is running the adder, behind HTTP. */
async function deployed(relay: Relay = (call) => call()) {
  const chip = new SimulatedChip(loadIsland(arch), [], 1, '000000000000002a');
  await program({ build: adder, port: chip, history: false });
  const server = await listen(createServer(chipListener(relayed(chip, relay))), 0);
  onTestFinished(() => server.close());
  return { chip, device: `http://127.0.0.1:${server.port}` };
}

test('verify and diagnose say that the chip is stopped, and carry its serial number', async () => {
  const { chip, device } = await deployed();
  const junit = scratch('junit.xml');
  for (const job of [
    ['verify', adder],
    ['diagnose', '--arch', arch],
  ]) {
    const { code, stdout } = await reweave(...job, '--device', device, '--junit', junit);
    expect([code, chip.drivenPads]).toEqual([0, 0]);
    expect(lastLine(stdout)).toContain('The chip is stopped, and its pads are released.');
    expect(readFileSync(junit, 'utf8')).toContain('name="serial" value="000000000000002a"');
  }
});

test.each(['repair', 'program'])('%s on a full disk leaves the chip as it is', async (job) => {
  const { chip, device } = await deployed();
  const before = chip.cycles;
  const args = [
    job,
    adder,
    '--device',
    device,
    ...(job === 'repair' ? ['--out', scratch('out')] : []),
  ];
  const { code, stderr } = await new Promise<{ code: unknown; stderr: string }>((done) =>
    execFile(
      'sh',
      ['-c', 'ulimit -f 2; exec "$@"', 'sh', process.execPath, COMMAND, ...args],
      (error, _, text) => done({ code: error?.code, stderr: text }),
    ),
  );
  expect([code, chip.cycles]).toEqual([2, before]);
  expect(lastLine(stderr)).toMatch(/cannot write.*The chip was not touched\.$/);
});

test('a write that fails later leaves the chip running, and exits 2', async () => {
  const out = scratch('out');
  const { chip, device } = await deployed((call) => {
    writeFileSync(out, '');
    return call();
  });
  const { code, stdout } = await reweave('repair', adder, '--device', device, '--out', out);
  expect([code, chip.drivenPads]).toEqual([2, 9]);
  expect(stdout).toContain('NOT SAVED: the build: ');
  expect(lastLine(stdout)).toBe('HEALTHY: the chip runs the design. Not all was saved.');
});

test.each([
  ['SIGINT', 130, '--device'],
  ['SIGTERM', 143, '--device'],
  ['SIGTERM', 143, '--devices'],
] as const)('%s releases the pads, and exits %i, with %s', async (signal, exitCode, flag) => {
  let interrupt: (() => void) | undefined;
  const { chip, device } = await deployed(async (call, operations) => {
    const driving = operations.findIndex(
      (each) => each.op === 'controls' && !each.controls.releasePads,
    );
    if (driving < 0 || interrupt === undefined) return call();
    const answer = await call();
    // As if the batch had ended in the middle of its driving.
    await chip.run([operations[driving] as never]);
    interrupt();
    interrupt = undefined;
    await new Promise((done) => setTimeout(done, 500));
    return answer;
  });
  const target = flag === '--device' ? device : fileWith('devices.txt', device);
  const run = start('repair', adder, flag, target, '--drive-pads', '--out', scratch('out'));
  interrupt = () => run.child.kill(signal);
  const { code, stdout, stderr } = await run.finished;
  expect([code, chip.drivenPads]).toEqual([exitCode, 0]);
  expect(flag === '--device' ? lastLine(stderr) : stdout).toContain(
    'interrupted. The pads are released.',
  );
});

test('chips of a fleet that share a serial number are flagged, and not condemned for each other', async () => {
  const pad = fileWith('pad.txt', `${usedResources(adder, '.IOB.OUT')[0]}:sa0`);
  const list = fileWith(
    'devices.txt',
    `sim name=bad serial-number=7 inject=${pad}\nsim name=good serial-number=7\n`,
  );
  const { devices } = await reweaveJson(
    'repair',
    adder,
    '--devices',
    list,
    '--jobs',
    '1',
    '--out',
    scratch('out'),
  );
  expect(devices).toMatchObject([
    { verdict: 'unrecoverable', sharesSerialWith: ['good'] },
    { verdict: 'healthy', running: true, sharesSerialWith: ['bad'] },
  ]);
  const { stdout } = await reweave('history', '7', '--forget', 'all');
  expect(stdout).toMatch(
    /0 known faults.*repair ended: unrecoverable, not running.*bitstream \w{8}.*forgot /s,
  );
});

test('the agent reloads the last good bitstream, and logs each job without its token', async () => {
  await program({ build: adder, port: simulateChip({ arch, serialNumber: '9' }) });
  vi.stubEnv('REWEAVE_TOKEN', 'a-long-secret');
  onTestFinished(() => void vi.unstubAllEnvs());
  const flags = ['--arch', arch, '--serial-number', '9', '--program', '9@latest'];
  const { child, output } = start('agent', '--device', 'sim', '--http', '0', ...flags);
  onTestFinished(() => void child.kill());
  await vi.waitFor(() => expect(output.stdout).toContain('ready on'), { timeout: 60_000 });
  expect(output.stderr).toContain('loaded 9@latest, which is running (pads driven)');
  await reweave('verify', adder, '--device', /ready on (.*)/.exec(output.stdout)![1]);
  await vi.waitFor(() =>
    expect(output.stderr).toMatch(/ended its job after \d+ calls .*\(pads released\)/),
  );
  expect(output.stderr).not.toContain('a-long-secret');
});
