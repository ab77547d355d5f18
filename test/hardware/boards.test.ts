// The board scripts in real MicroPython, behind a pty. Only the pins are stood in for.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import type { Fabulous } from '../../src/families/fabulous/fabric/fabulous.js';
import { openDevice, program, serveAgent, type DeviceOptions } from '../../src/index.js';
import { openSerial } from '../../src/link/bridge/serial.js';
import { PROJECT, SHUTTLE, VirtualBoard, type Shuttle } from '../../bench/board/virtual-board.js';
import { PORT_NAMES, WiredChip, wiringOf, type PortName } from '../../bench/board/wired-chip.js';
import { reweave, reweaveJson } from '../support/command.js';
import { fileWith, scratch } from '../support/files.js';
import { hasTapedOutFabrics, smallChip, tapedOut } from '../support/fabulous-chips.js';
import { hasTool } from '../support/tools.js';
import { PATIENCE, ptyPair } from './support.js';

const RST_N = 14;

const small = smallChip();
const { arch } = small;
const adder = await small.built('adder');
const counter = await small.built('counter');

interface Setup {
  fabric?: Fabulous;
  /** For a board with a wiring file. Without it, this is the demo board. */
  port?: PortName;
  shuttle?: Shuttle;
  faults?: string[];
}

/** A board on a pty. `cable` may be given functions that meddle with a whole statement or answer. */
async function pluggedIn({ fabric = small.fabric, port, shuttle = SHUTTLE, faults }: Setup = {}) {
  const chip = new WiredChip(fabric, port ?? 'tiny-tapeout', faults);
  const board = await VirtualBoard.start(chip, port ? undefined : shuttle);
  const { host, device, cable: socat } = await ptyPair();
  const line = await openSerial(device, 115_200);
  onTestFinished(() => line.close());
  const cable = {
    toBoard: (statement: string): string | Promise<string> => statement,
    toHost: (answer: string) => answer,
    unplug: () => socat.child.kill(),
  };
  let pending = '';
  let lastTurn = Promise.resolve();
  const deliver = async (text: string) => {
    const isStatement = text.endsWith('\x04');
    const answer = board.receive(Buffer.from(isStatement ? await cable.toBoard(text) : text));
    const printed = answer.toString('latin1');
    line.write(isStatement ? cable.toHost(printed) : printed);
  };
  line.listen(
    (bytes) => {
      for (const character of bytes.toString('latin1')) {
        pending += character;
        if (character > '\x04') continue;
        const text = pending;
        pending = '';
        lastTurn = lastTurn.then(() => deliver(text));
      }
    },
    () => undefined,
  );
  const options = port
    ? { device: `micropython:${host}`, wiring: wiringFile(wiringOf(fabric, port)) }
    : { device: `tiny-tapeout:${host}` };
  const flags = Object.entries(options).flatMap(([flag, value]) => [`--${flag}`, value]);
  return { chip, board, cable, host, options, flags };
}

const wiringFile = (wiring: object) => fileWith('wiring.json', JSON.stringify(wiring));

async function opened(options: DeviceOptions) {
  const port = await openDevice({ arch, ...options });
  onTestFinished(() => port.close());
  return port;
}

const requestOf = (statement: string) =>
  Buffer.from(/^_reweave\(b'(.*)'/.exec(statement)?.[1] ?? '', 'base64').toString('latin1', 8);

/** Every sum of the small adder, whose terms are on ui and whose result is on uo. */
const TERMS = [...Array(16).keys()];
const ADDITIONS = TERMS.map(
  (terms) => `01${[0, 1, 2, 3].map((bit) => (terms >> bit) & 1).join('')}`,
).map((levels) => levels.padEnd(small.fabric.pads.length, 'z'));
const SUMS = TERMS.map((terms) => (terms & 3) + (terms >> 2));
const SUM_PADS = [0, 1, 2].map((bit) =>
  small.fabric.pads.findIndex(({ pin }) => pin === `uo[${bit}]`),
);
const sumOf = (reading: string) =>
  SUM_PADS.reduce((sum, pad, bit) => sum + (Number(reading[pad]) << bit), 0);
const LOAD = { op: 'load', bytes: adder.bytes } as const;
const ADD = { op: 'apply', vectors: ADDITIONS } as const;

describe.runIf(hasTool('socat', '-V'))('a MicroPython board', () => {
  test.each(PORT_NAMES)('loads by its %s port, even after a run cut in mid-load', async (name) => {
    const { chip, cable, options } = await pluggedIn({ port: name });
    cable.toBoard = (statement) =>
      requestOf(statement).startsWith('load \x00') || statement.includes('close')
        ? 'pass\x04'
        : statement;
    const killed = await opened(options);
    await expect(killed.runPads!([{ op: 'load', bytes: counter.bytes }])).rejects.toMatchObject({
      exitCode: 3,
      message: expect.stringMatching(/^no sound reply came from the board on .* in 3 attempts/),
    });
    expect(chip.drivenPins()).not.toEqual([]);

    cable.toBoard = (statement) => statement;
    const port = await opened(options);
    expect((await port.runPads!([LOAD, ADD])).map(sumOf)).toEqual(SUMS);
    expect(chip.loads.at(-1)?.toString('hex')).toBe(adder.bytes.toString('hex'));
    // The board must let go of the two-way pads before it loads.
    const isTwoWay = small.fabric.pads.map(({ direction }) => direction === 'both');
    const driving = [...ADDITIONS[0]].map((level, pad) => (isTwoWay[pad] ? '1' : level)).join('');
    await port.runPads!([
      { op: 'apply', vectors: [driving] },
      { op: 'load', bytes: counter.bytes },
    ]);
    await port.close();
    chip.finishLoad();
    expect(chip.loads.at(-1)?.toString('hex')).toBe(counter.bytes.toString('hex'));
    expect(chip.fights).toEqual(new Set());
    expect(chip.drivenPins()).toEqual([]);
  });

  test('the demo board needs no flag, and is left at its prompt with the design running', async () => {
    const { chip, board, flags } = await pluggedIn();
    expect(await reweave('verify', adder.out, ...flags)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('add --drive-pads'),
    });
    expect(board.traffic.sent).toBe(0);

    expect(await reweaveJson('program', adder.out, ...flags)).toMatchObject({ code: 0 });
    chip.finishLoad();
    expect(board.selected).toEqual([PROJECT]);
    expect(chip.loads).toEqual([adder.bytes]);
    expect(chip.drivenPins()).toEqual([]);
    expect(chip.levelOf(RST_N)).toBe(1);
    expect(String(board.receive(Buffer.from("'_reweave' in dir()\r")))).toMatch(/False\s+>>> $/);
  });

  test('an agent lends it out, and releases the pins when its client leaves', async () => {
    const { chip, options } = await pluggedIn();
    const agent = await serveAgent({ ...options, arch, http: 0 });
    onTestFinished(() => agent.close());
    const port = await opened({ device: agent.address });
    expect((await port.runPads!([LOAD, ADD])).map(sumOf)).toEqual(SUMS);
    await port.close();
    await vi.waitFor(() => expect(chip.drivenPins()).toEqual([]), PATIENCE);
  });

  test('--project chooses among projects, and its text is never run', async () => {
    const { board, options } = await pluggedIn({
      shuttle: [...SHUTTLE, ['tt_um_fabulous_other', 0]],
    });
    const load = async (project?: string) =>
      program({ build: adder.out, port: await opened({ ...options, project }) });
    const refusals = [
      [undefined, `has 2 FABulous projects: ${PROJECT}, tt_um_fabulous_other. Choose one with`],
      [`${PROJECT}_3v3`, 'as dangerous to power'],
      ['tt_um_fabulous_smal', `no project "tt_um_fabulous_smal". Did you mean ${PROJECT}?`],
      [`é'");__import__('wires').select('run')#\n\x04`, 'has no project'],
    ];
    for (const [project, message] of refusals) {
      await expect(load(project)).rejects.toMatchObject({
        exitCode: 2,
        message: expect.stringContaining(message!),
      });
    }
    await load(PROJECT);
    expect(board.selected).toEqual([PROJECT]);
  });

  test('a wrong board or pin is named', async () => {
    const { host, options } = await pluggedIn({ port: 'spi' });
    const load = async (choice: DeviceOptions) => (await opened(choice)).runPads!([LOAD]);
    await expect(load({ device: `tiny-tapeout:${host}` })).rejects.toThrow(
      /^this board lacks the Tiny Tapeout firmware .* use micropython:PORT with --wiring\.$/,
    );
    const wiring = wiringFile({ ...wiringOf(small.fabric, 'spi'), cs: 99 });
    await expect(load({ ...options, wiring })).rejects.toMatchObject({
      exitCode: 2,
      message: `${wiring}: the board has no pin "99". Use the GPIO numbers of its pinout.`,
    });
    const silent = (await ptyPair()).host;
    await expect(load({ device: `tiny-tapeout:${silent}`, timeout: 0.2 })).rejects.toMatchObject({
      exitCode: 3,
      message: expect.stringContaining(`no MicroPython prompt came from ${silent} in 0.2 s.`),
    });
  });

  test('a switch that holds an input is not taken for a fault of the chip', async () => {
    const { chip, options } = await pluggedIn();
    chip.shorts.set(19, 1);
    await expect((await opened(options)).runPads!([LOAD, ADD])).rejects.toMatchObject({
      exitCode: 3,
      message: expect.stringContaining('the input ui[2] reads 1 while the board drives it to 0.'),
    });
    expect(chip.drivenPins()).toEqual([]);
  });

  test('a UART that stalls is an error, and not half a load', async () => {
    const { chip, board, options } = await pluggedIn({ port: 'uart' });
    board.runPython('import machine, time; machine.UART.flush = lambda _: time.sleep_ms(200)');
    const header = { op: 'load', bytes: adder.bytes.subarray(0, 20) } as const;
    await expect((await opened(options)).runPads!([header])).rejects.toMatchObject({
      exitCode: 3,
      message: expect.stringContaining('the UART paused for too long; lower clockHz'),
    });
    expect(chip.drivenPins()).toEqual([]);
  });

  test('a host that lives keeps the pins, and one that falls silent loses them', async () => {
    const { chip, board, cable, options } = await pluggedIn();
    const port = await opened(options);
    await port.runPads!([LOAD]);
    const requests: string[] = [];
    cable.toBoard = (statement) => (requests.push(requestOf(statement)), statement);
    await vi.waitFor(() => expect(requests).toContain('ping '), PATIENCE);
    await pause(50);

    expect(chip.drivenPins()).not.toEqual([]);
    board.expireTimers();
    expect(chip.drivenPins()).toEqual([]);
    await expect(port.runPads!([ADD])).rejects.toThrow('released while the host was silent');
  });

  test('a reset after the last load is reported, since the design no longer runs', async () => {
    const { board, options } = await pluggedIn();
    const port = await opened({ ...options, timeout: 1 });
    await port.runPads!([LOAD]);
    await board.reset();
    const { roundTrips } = board.traffic;
    await vi.waitFor(() => expect(board.traffic.roundTrips).toBeGreaterThan(roundTrips), PATIENCE);
    await expect(port.close()).rejects.toThrow("was reset, so the chip's state is lost");
  });

  test('a garbled byte in any statement or answer changes nothing', async () => {
    const { chip, cable, options } = await pluggedIn();
    const flipped = (character: string) => String.fromCharCode(character.charCodeAt(0) ^ 2);
    const damages = [flipped, () => '', ...[..."\x01\x02\x03\x04'\n"].map((byte) => () => byte)];
    const places = [0.02, 0.25, 0.5, 0.85];
    const tries = new Map<string, number>();
    let garbled = 0;
    const garble = (text: string) => {
      const at = Math.ceil(text.length * places[Math.floor(garbled / 16) % places.length]);
      const damage = damages[Math.floor(garbled++ / 2) % damages.length];
      return text.slice(0, at) + damage(text[at]) + text.slice(at + 1);
    };
    // Each statement is spoilt on its first try, and its answer on the second.
    let attempt = 0;
    cable.toBoard = (statement) => {
      attempt = (tries.get(statement) ?? 0) + 1;
      tries.set(statement, attempt);
      return attempt === 1 ? garble(statement) : statement;
    };
    cable.toHost = (answer) => (attempt === 2 ? garble(answer) : answer);

    const port = await opened({ ...options, timeout: 1 });
    await port.runPads!([LOAD]);
    while (garbled < 64) expect((await port.runPads!([ADD])).map(sumOf)).toEqual(SUMS);
    expect(chip.loads).toEqual([adder.bytes]);
    cable.toBoard = cable.toHost = (text) => text;
  });

  test('a lost end of statement is sent again', async () => {
    const { cable, options } = await pluggedIn();
    const port = await opened({ ...options, timeout: 1 });
    await port.runPads!([LOAD]);
    const once = vi.fn((statement: string) => statement);
    cable.toBoard = once.mockImplementationOnce((statement) => statement.slice(0, -1));
    expect((await port.runPads!([ADD])).map(sumOf)).toEqual(SUMS);
    expect(once).toHaveBeenCalledTimes(2);
  });

  test.each([
    ['unplugged', 'load', /the board on .* was unplugged or reset\./],
    ['hard', 'apply', /the board on .* was reset, so the chip's state is lost\./],
    ['soft', 'load \x00', /the board on .* was reset, so the chip's state is lost\./],
  ] as const)('%s: a diagnosis ends with exit 3 and no verdict', async (mishap, when, message) => {
    const { chip, board, cable, flags } = await pluggedIn();
    cable.toBoard = async (statement) => {
      if (chip.loads.length === 0 || !requestOf(statement).startsWith(when)) return statement;
      cable.toBoard = (text) => text;
      if (mishap === 'unplugged') cable.unplug();
      else await board.reset(mishap);
      return mishap === 'unplugged' ? '' : statement;
    };
    expect(await reweave('diagnose', '--arch', arch, '--drive-pads', ...flags)).toEqual({
      code: 3,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
    if (mishap === 'unplugged') board.expireTimers();
    expect(chip.drivenPins()).toEqual([]);
  });

  describe.runIf(hasTapedOutFabrics())('with', () => {
    test('tt-gf0p3: a repair names the fault, and leaves the design running', async () => {
      const { fabric, built } = tapedOut('tt-gf0p3');
      const { out: design, fault } = await built('counter');
      const { chip, flags } = await pluggedIn({ fabric, faults: [fault] });
      const out = scratch('repaired');
      const result = await reweaveJson('repair', design, ...flags, '--drive-pads', '--out', out);
      expect(result).toMatchObject({ code: 0, verdict: 'repaired' });
      expect(result.diagnosis.faults).toHaveLength(1);
      expect(result.diagnosis.faults[0].candidates).toContain(fault);
      chip.finishLoad();
      expect(chip.loads.at(-1)).toEqual(readFileSync(join(out, 'design.bin')));
      expect(chip.drivenPins()).toEqual([]);
    });

    test("gf180: by SPI and the dedicated clock, it gives its Verilog's transcript", async () => {
      const gf180 = tapedOut('gf180');
      const { options } = await pluggedIn({ fabric: gf180.fabric, port: 'spi' });
      const text = readFileSync(join(gf180.folder, 'transcripts/uart.txt'), 'utf8');
      const wordsAfter = (start: string) =>
        text
          .split('\n!')[0]
          .split('\n')
          .flatMap((line) => (line.startsWith(start) ? line.slice(start.length).split(' ') : []));
      const port = await opened({ ...options, arch: gf180.arch });
      const readings = await port.runPads!([
        { op: 'load', bytes: Buffer.from(wordsAfter('> load ')[0], 'hex') },
        { op: 'apply', vectors: wordsAfter('> apply ') },
      ]);
      const expected = wordsAfter('< ok ');
      expect(new Set(expected).size).toBeGreaterThan(10);
      expect(readings).toEqual(
        expected.map((levels) => expect.stringMatching(levels.replace(/[xz]/g, '.'))),
      );
    });
  });
});
