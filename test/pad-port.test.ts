import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ExecPort } from '../src/link/exec/exec-port.js';
import { linkError } from '../src/link/link-error.js';
import { runPads } from '../src/link/pad-port.js';
import type { ChipPort, PadOperation } from '../src/link/port.js';
import { readRecording, RecordingPort, ReplayPort } from '../src/link/recording.js';
import { fileWith, scratch } from './support/files.js';
import { IDENTITY, SETTINGS, apply, load, link, FixedPort, scanPort } from './support/pad-ports.js';

describe('the checked call', () => {
  test('gives sound readings', async () => {
    const port = new FixedPort(['01x', 'z10']);
    expect(await runPads(port, [apply('000'), load(1), apply('111^')], 3)).toEqual(['01x', 'z10']);
  });

  test('refuses a port with no way to the pads', async () => {
    await expect(runPads(scanPort, [], 3)).rejects.toMatchObject({
      code: 'bad-input',
      message:
        'this chip is reached through its pads, which this device cannot do. Use sim or exec:COMMAND.',
    });
  });

  test.each([
    [[], '0 readings for 1 vector'],
    [['01'], 'the reading "01", which has 2 characters for 3 pads'],
    [['01X'], 'the reading "01X", which has a character other than 0, 1, x and z'],
  ])('refuses the readings %j', async (readings, problem) => {
    await expect(runPads(new FixedPort(readings), [apply('000')], 3)).rejects.toMatchObject(
      link(`the device gave ${problem}. Check that it is set up for this fabric.`),
    );
  });

  test('a pad port has an identity and no scan chains', async () => {
    const port: ChipPort = new FixedPort([]);
    expect(await port.identify()).toEqual(IDENTITY);
    await expect(port.run([])).rejects.toMatchObject(link(expect.stringMatching(/no scan chains/)));
  });
});

describe('a recording', () => {
  const bitstream: PadOperation = { op: 'load', bytes: new Uint8Array(100_000) };
  const batch = [bitstream, apply('01z^')];

  async function record(inner: ChipPort) {
    const file = scratch('recording.json');
    const port = new RecordingPort(inner, file, {});
    await runPads(port, batch, 3).catch(() => undefined);
    await port.close();
    return file;
  }

  test('is small, and replays the same requests only', async () => {
    const file = await record(new FixedPort(['01x']));
    expect(readFileSync(file).length).toBeLessThan(500);
    expect(readRecording(file).version).toBe(1);
    const replay = new ReplayPort(file);
    expect(await replay.runPads(batch)).toEqual(['01x']);
    await expect(replay.runPads(batch)).rejects.toThrow('ends before call 2');
    const otherLoad: PadOperation = { op: 'load', bytes: new Uint8Array(100_000).fill(1, -1) };
    for (const other of [
      [otherLoad, batch[1]],
      [bitstream, apply('01z')],
    ]) {
      await expect(new ReplayPort(file).runPads(other)).rejects.toThrow('something else at call 1');
    }
  });

  test('notices a changed reading', async () => {
    const saved = readFileSync(await record(new FixedPort(['01x'])), 'utf8');
    const damaged = fileWith('damaged.json', saved.replace('01x', '11x'));
    expect(() => new ReplayPort(damaged)).toThrow('call 1 does not match its checksum');
  });

  test('replays a link error', async () => {
    const file = await record(new FixedPort(linkError('it broke.', 'Mend it.')));
    await expect(new ReplayPort(file).runPads(batch)).rejects.toMatchObject(
      link('it broke. Mend it.'),
    );
  });

  test('holds nothing of a command, even one that did not start', async () => {
    const file = await record(new ExecPort(`"${scratch('private')}" --key private`, SETTINGS));
    expect(readFileSync(file, 'utf8')).not.toContain('private');
    await expect(new ReplayPort(file).runPads(batch)).rejects.toThrow(
      'cannot start the rig: no such program.',
    );
  });

  test('reaches the pads only if its port does', () => {
    expect(new RecordingPort(scanPort, scratch('recording.json'), {}).runPads).toBeUndefined();
  });

  test('is written even if the port fails to close', async () => {
    const file = scratch('recording.json');
    const close = () => Promise.reject(new Error('stuck'));
    const port = new RecordingPort({ ...scanPort, close }, file, {});
    await port.identify();
    await expect(port.close()).rejects.toThrow('stuck');
    expect(await new ReplayPort(file).identify()).toEqual(IDENTITY);
  });

  test('of the first release still replays, and has no pads', async () => {
    const replay = new ReplayPort('test/fixtures/v1/recording.json');
    expect(await replay.identify()).toMatchObject({ serial: '0000000000c0ffee' });
    await expect(replay.runPads(batch)).rejects.toThrow('something else at call 2');
  });
});
