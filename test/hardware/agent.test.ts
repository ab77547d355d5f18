import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { history, simulateChip, verify } from '../../src/index.js';
import { COMMAND, reweave, reweaveJson } from '../support/command.js';
import { usedResources } from '../support/designs.js';
import { scratch } from '../support/files.js';
import { hasTool } from '../support/tools.js';
import { background, brokenBuild, ptyPair, runTool, simServer } from './support.js';

const TOKEN = 'open-sesame';
afterEach(() => void vi.unstubAllEnvs());

async function agent(...args: string[]) {
  vi.stubEnv('REWEAVE_TOKEN', TOKEN);
  const served = background(
    process.execPath,
    COMMAND,
    'agent',
    '--arch',
    'ip4',
    '--http',
    '0',
    ...args,
  );
  return { ...served, device: await served.says(/ready on (.*)\n/) };
}

test.runIf(hasTool('socat', '-V'))(
  'through an agent and a serial port, a second repair avoids both faults',
  async () => {
    const { built, fault } = await brokenBuild('ip4');
    const { host, device: far, cable } = await ptyPair(true);
    const chip = await simServer([fault], '--arch', 'ip4', '--serial', far);
    const { device, log } = await agent('--device', host);
    const [first, second, files] = ['first', 'second', ''].map(scratch);
    const repair = ['repair', built, '--device', device, '--out'];

    const traffic = cable.log.text;
    for (const token of ['', 'guess']) {
      vi.stubEnv('REWEAVE_TOKEN', token);
      expect(await reweave(...repair, first)).toMatchObject({
        code: 3,
        stderr: expect.stringContaining('401'),
      });
    }
    expect(cable.log.text).toBe(traffic);

    vi.stubEnv('REWEAVE_TOKEN', TOKEN);
    const outputs = ['report', 'junit', 'record'].flatMap((flag) => [
      `--${flag}`,
      join(files, flag),
    ]);
    expect(await reweaveJson(...repair, first, ...outputs)).toMatchObject({ verdict: 'repaired' });

    const faults = [fault, `${usedResources(first, '.SB.').at(-1)}:sa0`];
    chip.child.kill('SIGKILL');
    await chip.exited;
    await simServer(faults, '--arch', 'ip4', '--serial', far);
    expect(await reweaveJson(...repair, second)).toMatchObject({ verdict: 'repaired' });
    const port = simulateChip({ arch: 'ip4', inject: faults });
    expect((await verify({ build: first, port })).verdict).toBe('fail');
    expect((await verify({ build: second, port })).verdict).toBe('pass');
    expect(history().devices[0].knownFaults.flatMap(({ candidates }) => candidates)).toEqual(
      faults,
    );

    const written = readdirSync(files).map((name) => readFileSync(join(files, name), 'utf8'));
    expect(written).toHaveLength(3);
    expect([log.text, ...written, JSON.stringify(history())].join()).not.toContain(TOKEN);
  },
);

test.runIf(hasTool('openssl', 'version'))(
  'over TLS, only a client that trusts it goes on',
  async () => {
    const [cert, key] = ['cert.pem', 'key.pem'].map(scratch);
    const request =
      'req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=agent -addext subjectAltName=IP:127.0.0.1';
    await runTool('openssl', [...request.split(' '), '-keyout', key, '-out', cert]);
    const { device } = await agent('--device', 'sim', '--tls-cert', cert, '--tls-key', key);
    const diagnose = () => reweave('diagnose', '--arch', 'ip4', '--device', device);
    expect(device).toMatch(/^https:/);
    expect(await diagnose()).toMatchObject({
      code: 3,
      stderr: expect.stringMatching(/certificate|CERT/),
    });
    vi.stubEnv('NODE_EXTRA_CA_CERTS', cert);
    expect(await diagnose()).toMatchObject({ code: 0 });
  },
);
