// What goes wrong with real serial ports, over ptys.
import { chmodSync, existsSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { openDevice } from '../../src/index.js';
import { FAULTS } from '../support/bench.js';
import { COMMAND, reweave, reweaveJson, start } from '../support/command.js';
import { fileWith, scratch } from '../support/files.js';
import { hasTool } from '../support/tools.js';
import { brokenBuild, PATIENCE, ptyPair, runTool, simServer } from './support.js';

const diagnoseOn = (device: string) => ['diagnose', '--arch', 'ip4', '--device', device];
const linkError = (message: RegExp) => ({
  code: 3,
  stdout: '',
  stderr: expect.stringMatching(message),
});

test('ports answers where udevadm is missing', async () => {
  const { stdout } = await runTool('env', ['PATH=', process.execPath, COMMAND, 'ports', '--json']);
  const { ports } = JSON.parse(stdout);
  expect(ports).toEqual(expect.any(Array));
  expect(ports.filter(({ path }: { path: string }) => !existsSync(path))).toEqual([]);
});

test('a path that is missing, or is no serial port, is exit 3', async () => {
  expect(await reweave(...diagnoseOn(scratch('ttyUSB0')))).toEqual(
    linkError(/no such serial port.*reweave ports/),
  );
  expect(await reweave(...diagnoseOn(fileWith('notes.txt', '')))).toEqual(
    linkError(/not a serial port/),
  );
});

test('a port that the user may not open names the group to join', async () => {
  const port = fileWith('ttyUSB0', '');
  chmodSync(port, 0);
  // Root may open anything, so the child gives that up once its code is loaded.
  const script = `const { openSerial } = await import('./dist/src/link/bridge/serial.js');
    if (process.getuid() === 0) process.setuid(65534);
    await openSerial(process.argv[1], 115200).catch((error) => console.log(error.exitCode, error.message));`;
  const { stdout } = await runTool(process.execPath, ['--input-type=module', '-e', script, port]);
  expect(stdout).toMatch(/^3 cannot open .*: permission denied\. .*dialout/);
});

describe.runIf(hasTool('socat', '-V'))('over a pty pair', () => {
  /** A run long enough to be caught in the middle. */
  async function underWay() {
    const { host, device, cable } = await ptyPair(true);
    const server = await simServer([FAULTS[0]], '--arch', 'ip4', '--serial', device);
    const { built } = await brokenBuild('ip4');
    const run = start('verify', built, '--vectors', '1000000', '--device', host);
    onTestFinished(() => void run.child.kill('SIGKILL'));
    await vi.waitFor(() => expect(cable.log.text).toContain('<40 ok'), PATIENCE);
    return { host, cable, server, run };
  }

  async function expectQuickError(run: ReturnType<typeof start>, message: RegExp) {
    const since = performance.now();
    expect(await run.finished).toEqual(linkError(message));
    expect(performance.now() - since).toBeLessThan(10_000);
  }

  test('a six diagnosis of ip16 moves at most 25 KB, and replays with no chip', async () => {
    const { host, device, cable } = await ptyPair(true);
    const server = await simServer(FAULTS, '--serial', device);
    const record = scratch('run.json');
    const live = await reweaveJson('diagnose', '--device', host, '--record', record);
    expect(live.explanation.toSorted()).toEqual(FAULTS);
    const lengths = [...cable.log.text.matchAll(/length=(\d+) from/g)].map(([, length]) => +length);
    const total = lengths.reduce((sum, length) => sum + length, 0);
    expect(total).toBeGreaterThan(5000);
    expect(total).toBeLessThanOrEqual(25_000);
    server.child.kill('SIGINT');
    expect(await server.exited).toBe(130);
    expect(await reweaveJson('diagnose', '--device', `replay:${record}`)).toEqual(live);
  });

  test('a port that is locked is exit 3', async () => {
    const { host } = await ptyPair();
    const holder = await openDevice({ device: host, arch: 'ip4' });
    expect(await reweave(...diagnoseOn(host)).finally(() => holder.close())).toEqual(
      linkError(/another program has it open/),
    );
  });

  test('a port with nothing behind it is exit 3 within 10 s', async () => {
    await expectQuickError(
      start(...diagnoseOn((await ptyPair()).host)),
      /no bridge answered .* within 5 s/,
    );
  });

  test('a peer that closes its port, with no event on this side, is exit 3 within 10 s', async () => {
    const { server, run } = await underWay();
    server.child.kill('SIGKILL');
    await expectQuickError(run, /has been silent for 5 s/);
  });

  test.each(['SIGTERM', 'SIGKILL'] as const)(
    'an unplug (%s) is exit 3 within 10 s at both ends',
    async (signal) => {
      const { cable, server, run } = await underWay();
      cable.child.kill(signal);
      await expectQuickError(run, /was unplugged/);
      expect(await server.exited).toBe(3);
    },
  );

  test('Ctrl-C exits 130, and the next run works without a power cycle', async () => {
    const { host, run } = await underWay();
    run.child.kill('SIGINT');
    expect(await run.finished).toMatchObject({ code: 130, stdout: '' });
    expect(await reweaveJson(...diagnoseOn(host))).toMatchObject({
      code: 1,
      explanation: [FAULTS[0]],
    });
  });
});
