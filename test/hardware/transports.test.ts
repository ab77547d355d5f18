// The command against a chip in another process, which alone knows the faults.
import { cpSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { listen } from '../../src/link/listen.js';
import { FAULTS, foreignArch } from '../support/bench.js';
import { reweave, reweaveJson } from '../support/command.js';
import { scratch } from '../support/files.js';
import { hasTool } from '../support/tools.js';
import {
  background,
  brokenBuild,
  faultsFile,
  openOcd,
  openOcdArguments,
  ptyPair,
  simServer,
  simTarget,
} from './support.js';

const hasOpenOcd = hasTool('openocd', '--version');

async function results(arch: string, built: string, ...device: string[]) {
  const [copy, out] = ['built', 'repaired'].map(scratch);
  // The first repair leaves its patterns in the build folder, and only a served chip has a record.
  cpSync(built, copy, { recursive: true });
  device.push('--no-history');
  const diagnosis = await reweaveJson('diagnose', '--arch', arch, '--device', ...device);
  const repair = await reweaveJson('repair', copy, '--out', out, '--device', ...device);
  return { diagnosis, repair, bits: readFileSync(join(out, 'design.bit')) };
}

async function expectSameAsInProcess(arch: string, serve: (faults: string[]) => Promise<string>) {
  const { built, fault } = await brokenBuild(arch);
  const faults = [fault, FAULTS[1]];
  const expected = await results(
    arch,
    built,
    'sim',
    '--inject',
    faultsFile(faults),
    '--serial-number',
    '1',
  );
  expect(expected).toMatchObject({
    diagnosis: { code: 1, verdict: 'faulty' },
    repair: { code: 0, verdict: 'repaired' },
  });
  expect(
    await results(arch, built, await serve(faults), '--timeout', '30', '--drive-pads'),
  ).toEqual(expected);
}

describe('diagnose and repair give the same results as in process', () => {
  test.runIf(hasTool('socat', '-V'))('on ip16 over a pty pair', () =>
    expectSameAsInProcess('ip16', async (faults) => {
      const { host, device } = await ptyPair();
      await simServer(faults, '--serial', device);
      return host;
    }),
  );

  test('on ip16 over HTTP', () =>
    expectSameAsInProcess(
      'ip16',
      async (faults) => (await simServer(faults, '--http', '0')).address,
    ));

  test.runIf(hasOpenOcd)('on ip4 through OpenOCD', () =>
    expectSameAsInProcess('ip4', async (faults) => (await openOcd(await simTarget(faults))).device),
  );
});

describe.runIf(hasOpenOcd)('OpenOCD', () => {
  const foreign = foreignArch();

  async function play(arch: string, irLength: number, target: number) {
    const out = scratch('svf');
    const { files } = await reweaveJson(
      'patterns',
      '--arch',
      arch,
      '--format',
      'svf',
      '--out',
      out,
    );
    const commands = `init; svf -quiet {${join(out, files[0])}}; shutdown`;
    const player = background('openocd', ...openOcdArguments(target, irLength, commands));
    return { code: await player.exited, log: player.log.text };
  }

  test.each([
    ['ip4', 'ip4', 4],
    ["somebody else's chip", foreign, 6],
  ])(
    'plays the SVF of %s: a healthy chip passes, and a faulty one fails',
    async (_, arch, irLength) => {
      expect(await play(arch, irLength, await simTarget([], arch))).toMatchObject({ code: 0 });
      expect(await play(arch, irLength, await simTarget([FAULTS[0]], arch))).toMatchObject({
        code: 1,
        log: expect.stringContaining('tdo check error'),
      });
    },
  );

  test("diagnoses somebody else's chip", async () => {
    const { device } = await openOcd(await simTarget(FAULTS, foreign), 6);
    const { explanation } = await reweaveJson('diagnose', '--arch', foreign, '--device', device);
    expect(explanation.toSorted()).toEqual(FAULTS);
  });

  async function expectLinkError(device: string, message: RegExp, ...more: string[]) {
    const { code, stderr } = await reweave(
      'diagnose',
      '--arch',
      'ip4',
      '--device',
      device,
      ...more,
    );
    expect({ code, stderr }).toEqual({ code: 3, stderr: expect.stringMatching(message) });
  }

  test('with the wrong chip, the wrong length of instruction or two TAPs is exit 3', async () => {
    await expectLinkError(
      (await openOcd(await simTarget([], 'ip16'))).device,
      /has IDCODE .* but ip4 has/,
    );
    await expectLinkError((await openOcd(await simTarget([]), 3)).device, /-irlen 4/);
    const two = await openOcd(await simTarget([]), 4, 'jtag newtap other tap -irlen 5');
    await expectLinkError(two.device, /has 2 TAPs/);
  });

  test('with an adapter whose clock cannot be set refuses --tck', async () => {
    await expectLinkError(
      (await openOcd(await simTarget([]))).device,
      /cannot set its adapter to 500 kHz/,
      '--tck',
      '500',
    );
  });

  test('that is frozen, gone or something else is exit 3', async () => {
    const server = await openOcd(await simTarget([]));
    server.child.kill('SIGSTOP');
    await expectLinkError(server.device, /silent for 1 s/, '--timeout', '1');
    server.child.kill('SIGKILL');
    await server.exited;
    await expectLinkError(server.device, /cannot reach OpenOCD .* nothing listens there/);
    const stranger = await listen(
      createServer((socket) => socket.on('error', () => {}).write('hello\x1a')),
      0,
    );
    onTestFinished(() => stranger.close());
    await expectLinkError(`openocd://127.0.0.1:${stranger.port}`, /is not OpenOCD's Tcl port/);
  });
});
