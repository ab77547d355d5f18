import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { buildSync } from 'esbuild';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { commandWords } from '../src/link/exec/command-words.js';
import { ExecPort } from '../src/link/exec/exec-port.js';
import type { PadOperation } from '../src/link/port.js';
import { fileWith, scratch } from './support/files.js';
import { IDENTITY, SETTINGS, apply, load, link } from './support/pad-ports.js';

// These tests mostly wait.
vi.setConfig({ maxConcurrency: 12 });

const ONLY_REPLIES = 'Make it print one reply for each request, and all else on standard error.';
const KEEP_SERVING = 'See what it printed on standard error. It must serve until its input ends.';

/** An orphan that has ended stays listed, as a zombie, until the system collects it. */
function isRunning(pid: number) {
  const { stdout } = spawnSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' });
  return /^[^Z]/.test(stdout.trim());
}

/** Ignores the end of its input and SIGTERM, and has a child that does so too. */
const STUBBORN = `
  process.on('SIGTERM', () => note('SIGTERM'));
  linger();
  const script = 'trap "" TERM; exec sleep 60';
  note('pid ' + require('node:child_process').spawn('sh', ['-c', script], { stdio: 'ignore' }).pid);`;

/** A rig that echoes vectors as readings. Each part of its script can be replaced. */
function rigWith({
  start = '',
  pads = `say('ok')`,
  load = `say('ok')`,
  apply = `say('ok ' + words.join(' ').replaceAll('^', ''))`,
  end = '',
} = {}) {
  const log = scratch('log.txt');
  const script = fileWith(
    'a rig.cjs',
    `const fs = require('node:fs');
    const note = (line) => fs.appendFileSync(process.argv[2], line + '\\n');
    const write = (text) => process.stdout.write(text);
    const say = (line) => write(line + '\\n');
    const linger = () => setTimeout(() => {}, 60_000);
    process.stdout.on('error', () => process.exit());
    note('pid ' + process.pid);
    ${start}
    const input = require('node:readline').createInterface({ input: process.stdin });
    input.on('close', () => { ${end} });
    input.on('line', (line) => {
      note(line);
      const [verb, ...words] = line.split(' ');
      if (verb === 'pads') { ${pads} }
      if (verb === 'load') { ${load} }
      if (verb === 'apply') { ${apply} }
    });`,
  );
  const command = `"${process.execPath}" '${script}' "${log}"`;
  const lines = () => (existsSync(log) ? readFileSync(log, 'utf8').trimEnd().split('\n') : []);
  const pids = () => lines().flatMap((line) => /^pid (\d+)/.exec(line)?.[1] ?? []);
  return {
    command,
    open: (timeoutMs = SETTINGS.timeoutMs) => new ExecPort(command, { ...SETTINGS, timeoutMs }),
    notes: () => lines().filter((line) => !line.startsWith('pid ')),
    started: () => pids().length,
    running: () => pids().map(Number).filter(isRunning),
  };
}

describe('a command', () => {
  test.each([
    ['  rig   a b ', ['rig', 'a', 'b']],
    [`"my rig" --name='a "b"' ""`, ['my rig', '--name=a "b"', '']],
    ['C:\\rigs\\rig.exe $HOME * ;', ['C:\\rigs\\rig.exe', '$HOME', '*', ';']],
  ])('%s is split into words', (command, words) => {
    expect(commandWords(command)).toEqual(words);
  });

  test.each([
    [' ', 'exec: names no program. Write exec:COMMAND, such as "exec:python3 rig.py".'],
    ['"" a', 'exec: names no program.'],
    [`rig 'a`, `the exec: command leaves a quote open. Add the closing '.`],
    ['rig \0', 'the exec: command has a NUL character. Remove it.'],
  ])('%j is bad input', (command, message) => {
    expect(() => new ExecPort(command, SETTINGS)).toThrow(
      expect.objectContaining({ code: 'bad-input', message: expect.stringContaining(message) }),
    );
  });
});

describe.concurrent('a rig', () => {
  test('is not started by identify, a bad vector or close', async () => {
    const rig = rigWith();
    const port = rig.open();
    expect(await port.identify()).toEqual(IDENTITY);
    await expect(port.runPads([apply('0\n1')])).rejects.toMatchObject({ code: 'bad-input' });
    await port.close();
    await expect(port.runPads([])).rejects.toMatchObject(
      link('the rig has been closed. Open the device again.'),
    );
    expect(rig.started()).toBe(0);
  });

  test('is told the pads, gets 32 vectors a line, and has time to release its pins', async () => {
    const rig = rigWith({ end: `say('bye'); setTimeout(() => note('released'), 100)` });
    const port = rig.open();
    const many = Array<string>(32).fill('01z');
    const batches = await Promise.all([
      port.runPads([load(0, 0xfa), apply(...many, '111^'), apply()]),
      port.runPads([apply('000')]),
    ]);
    await port.close();
    expect(batches).toEqual([[...many, '111'], ['000']]);
    expect(rig.notes()).toEqual([
      'pads X0Y1.A X0Y1.B X0Y2.A',
      'load 00fa',
      `apply ${many.join(' ')}`,
      'apply 111^',
      'apply 000',
      'released',
    ]);
    expect(rig.running()).toEqual([]);
  });

  test('may use CRLF and upper case, and be slow to start and to load', async () => {
    const slowly = `setTimeout(() => write('ok\\r\\n\\r\\n'), 600)`;
    const rig = rigWith({ pads: slowly, load: slowly, apply: `write('ok XZ1 \\r\\n')` });
    const port = rig.open(500);
    expect(await port.runPads([load(1), apply('000')])).toEqual(['xz1']);
    await port.close();
  });

  test.each([
    [scratch('missing'), 'no such program'],
    [fileWith('plain.txt', ''), 'it is not an executable file'],
    [`${fileWith('plain.txt', '')}/rig`, 'no such program'],
  ])('may fail to start (%#)', async (program, cause) => {
    const port = new ExecPort(`"${program}"`, SETTINGS);
    await expect(port.runPads([])).rejects.toMatchObject(
      link(expect.stringMatching(`^cannot start the rig ".*": ${cause}. Check the path`)),
    );
    await port.close();
  });

  test.each([
    ['exits', `process.exit(4)`, `the rig ended with exit code 4. ${KEEP_SERVING}`],
    [
      'is killed in mid-line',
      `write('ok 0'); process.kill(process.pid, 'SIGKILL')`,
      'the rig was ended by SIGKILL, after the unfinished line "ok 0".',
    ],
    ['dies and leaves a child', `${STUBBORN} process.exit(1)`, 'the rig ended with exit code 1.'],
    ['closes its output', `fs.closeSync(1)`, `the rig closed its output. ${KEEP_SERVING}`],
    [
      'reports an error and exits',
      `say('error no \\x1b[2Jboard'); process.exit(1)`,
      'the rig answered "apply" with an error: "no ?[2Jboard". Put that right at the rig, and run again.',
    ],
    [
      'chatters',
      `say('hello'); say('ok 000')`,
      `the rig answered "apply" with "hello" in place of "ok" and the readings. ${ONLY_REPLIES}`,
    ],
    ['miscounts', `say('ok 000 000')`, 'the rig gave 2 readings for 1 vector. Make it give'],
    ['adds a pad', `say('ok 0000')`, 'the reading "0000", which has 4 characters for 3 pads.'],
    ['has another alphabet', `say('ok 0H0')`, '"0H0", which has a character other than'],
    ['answers twice', `say('ok 000\\nok 111')`, 'the rig sent "ok 111" when nothing was asked.'],
    [
      'never ends its line',
      `setInterval(() => write('a'.repeat(50_000)), 5).unref()`,
      `the rig sent a line too long for any reply, which starts "${'a'.repeat(80)}...".`,
    ],
  ])('that %s gives a link error, and is gone', async (_, onApply, message) => {
    const rig = rigWith({ apply: onApply });
    const port = rig.open();
    const error = link(expect.stringContaining(message));
    await expect(port.runPads([apply('000')])).rejects.toMatchObject(error);
    expect(rig.running()).toEqual([]);
    await expect(port.runPads([apply('000')])).rejects.toMatchObject(error);
    await port.close();
  });

  const hugeLoad: PadOperation = { op: 'load', bytes: new Uint8Array(2_000_000) };

  test.each([
    [{ pads: '' }, 10, load(1), 'the rig did not answer "pads" within 0.24 s.'],
    [{ load: '' }, 150, load(1), 'the rig did not answer "load" within 1.8 s.'],
    [
      { apply: `write('ok 000')` },
      500,
      apply('000'),
      'the rig did not answer "apply" within 0.5 s, after the unfinished line "ok 000". ' +
        'Make it end each reply with a newline and flush its output, or raise --timeout.',
    ],
    [
      { pads: `say('ok'); input.pause(); linger()` },
      150,
      hugeLoad,
      'the rig stopped reading its input: it did not take all of "load" within 1.8 s.',
    ],
    [
      { pads: `process.stdin.destroy(); fs.closeSync(0); say('ok'); linger()` },
      10_000,
      load(1),
      `the rig stopped reading its input. ${KEEP_SERVING}`,
    ],
  ])('that hangs is ended (%#)', async (script, timeoutMs, operation, message) => {
    const rig = rigWith(script);
    await expect(rig.open(timeoutMs).runPads([operation])).rejects.toMatchObject(
      link(expect.stringContaining(message)),
    );
    expect(rig.running()).toEqual([]);
  });

  test('with a reply left over is found out at the close', async () => {
    const port = rigWith({ end: `say('ok 111')` }).open();
    await port.runPads([apply('000')]);
    await expect(port.close()).rejects.toMatchObject(
      link(`the rig sent "ok 111" when nothing was asked. ${ONLY_REPLIES}`),
    );
  });

  test('that will not end gets SIGTERM and then SIGKILL, with its child', async () => {
    const rig = rigWith({ start: STUBBORN, apply: '', end: `note('end')` });
    const port = rig.open();
    await port.runPads([]);
    expect(rig.running()).toHaveLength(2);
    const unanswered = port.runPads([apply('000')]).catch((error: unknown) => error);
    await vi.waitUntil(() => rig.notes().includes('apply 000'), 5000);
    await port.close();
    expect(await unanswered).toMatchObject(link(expect.stringContaining('has been closed')));
    expect(rig.notes().slice(-2)).toEqual(['end', 'SIGTERM']);
    expect(rig.running()).toEqual([]);
  });
});

describe.concurrent('a host program', () => {
  const bundle = scratch('exec-port.mjs');
  beforeAll(() => {
    const entryPoints = [resolve('src/link/exec/exec-port.ts')];
    buildSync({ entryPoints, bundle: true, platform: 'node', format: 'esm', outfile: bundle });
  });

  /** Opens a rig, runs `script`, and gives how the host ended. */
  async function runHost(command: string, script: string) {
    const file = fileWith(
      'host.mjs',
      `import { ExecPort } from ${JSON.stringify(bundle)};
      const port = new ExecPort(${JSON.stringify(command)}, ${JSON.stringify(SETTINGS)});
      await port.runPads([]);
      const raise = (signal) => {
        setTimeout(() => {}, 60_000);
        process.kill(process.pid, signal);
      };
      ${script}`,
    );
    const host = spawn(process.execPath, [file], { stdio: ['ignore', 'ignore', 'pipe'] });
    const [[code, signal], stderr] = await Promise.all([once(host, 'exit'), text(host.stderr)]);
    return { ending: code ?? signal, stderr };
  }

  test.each([
    ['forgets to close', '', 0],
    ['exits on SIGINT', `process.once('SIGINT', () => process.exit(130)); raise('SIGINT')`, 130],
    ['gets SIGINT', `raise('SIGINT')`, 'SIGINT'],
    ['gets SIGTERM while busy', `raise('SIGTERM'); for (;;);`, 'SIGTERM'],
    ['gets SIGHUP', `raise('SIGHUP')`, 'SIGHUP'],
    ['gets SIGKILL', `raise('SIGKILL')`, 'SIGKILL'],
  ])('that %s leaves no rig', async (_, script, ending) => {
    const rig = rigWith({ start: STUBBORN });
    expect(await runHost(rig.command, script)).toEqual({ ending, stderr: '' });
    expect(rig.started()).toBe(2);
    await vi.waitUntil(() => rig.running().length === 0, 3000);
  });

  test("can use the rig in its own signal handler, and shows the rig's standard error", async () => {
    const rig = rigWith({ load: `console.error('loading'); say('ok')` });
    const script = `
      process.on('SIGTERM', async () => {
        await port.runPads([{ op: 'load', bytes: Uint8Array.of(1) }]);
        await port.close();
        process.exit(9);
      });
      raise('SIGTERM');`;
    expect(await runHost(rig.command, script)).toEqual({ ending: 9, stderr: 'loading\n' });
    expect(rig.running()).toEqual([]);
  });
});
