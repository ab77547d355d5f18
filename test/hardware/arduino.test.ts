// The firmware's own binary on emulated boards, behind their real boot loaders.
import { spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import {
  Arduino,
  BOARDS,
  buildFirmware,
  type BoardName,
  type Firmware,
} from '../../bench/arduino.js';
import { pause } from '../../src/base/pause.js';
import { loadIsland } from '../../src/families/island/fabric/load.js';
import { bridgePort } from '../../src/families/island/tap/bridge-access.js';
import { diagnose, type ChipPort } from '../../src/index.js';
import { bench, FAULTS, inVirtualTime } from '../support/bench.js';
import { scratch } from '../support/files.js';
import { hasTool } from '../support/tools.js';
import { runTool } from './support.js';

const LINE = { baud: 115_200, timeoutMs: 5000 };
const built = new Map<BoardName, { out: string; firmware: Firmware }>();

function firmwareOf(board: BoardName) {
  const out = scratch(board);
  if (!built.has(board)) built.set(board, { out, firmware: buildFirmware(board, out) });
  return built.get(board)!;
}

/** A job on a board that has just been reset, in virtual time. `change` alters the line. */
async function onBoard<Result>(
  name: BoardName,
  job: (port: ChipPort, board: Arduino) => Promise<Result>,
  change: object = {},
  tckKhz?: number,
) {
  const { fabric, tap } = bench({ inject: FAULTS });
  let board!: Arduino;
  const outcome = await inVirtualTime(() => {
    board = Object.assign(new Arduino(firmwareOf(name).firmware, tap), change);
    return job(bridgePort(board, fabric, { ...LINE, tckKhz }), board);
  });
  return { ...outcome, board };
}

const locate = async (port: ChipPort) =>
  (await diagnose({ arch: 'ip4', port, history: false })).explanation.toSorted();

/** Nothing recurses, so the stack is at most every function's frame at once, interrupts included. */
async function stackBound(out: string) {
  const { stdout: listing } = await runTool('avr-objdump', ['-d', `${out}/bridge.elf`]);
  const count = (pattern: RegExp) => listing.match(pattern)?.length ?? 0;
  const frames = [...listing.matchAll(/(?:sbiw|subi)\tr28, 0x(\w+).*\n(?:.*\n){0,3}?.*out\t0x3e/g)];
  const locals = frames.reduce((sum, [, size]) => sum + Number.parseInt(size, 16), 0);
  return count(/\tpush\t/g) + 2 * count(/\treti?\b/g) + 2 * count(/\trcall\t\.\+0 /g) + locals;
}

describe.runIf(hasTool('avr-gcc', '--version'))('the Arduino port', () => {
  test.each(Object.keys(BOARDS) as BoardName[])(
    'locates faults on board %s, with each half of TCK at least 1 us',
    async (name) => {
      const { result, board } = await onBoard(name, locate);
      expect({ result, baud: board.baud }).toEqual({ result: FAULTS, baud: 500_000 });
      expect(Math.min(board.shortest.high, board.shortest.low)).toBeGreaterThanOrEqual(1);
    },
  );

  test('never starts on a Mega that is spoken to at once', async () => {
    const { error, board } = await onBoard('mega', (port) => port.identify(), { mayReset: false });
    expect([error?.message, board.isInSketch]).toEqual([expect.stringMatching(/no bridge/), false]);
  });

  test('keeps TCK below the rate that it is given', async () => {
    const { board } = await onBoard('uno', (port) => port.identify(), {}, 20);
    expect(1000 / board.shortest.cycle).toBeGreaterThan(10);
    expect(1000 / board.shortest.cycle).toBeLessThanOrEqual(20);
  });

  test.each([
    ['a host that asks for no faster line', { setBaud: undefined }],
    ['a port that refuses the speed', { setBaud: async (baud: number) => baud === LINE.baud }],
    ['a cable that only claims to take it', { setBaud: async () => true }],
  ])('works at the usual speed with %s', async (_, change) => {
    const { result, error, board } = await onBoard('uno', (port) => port.identify(), change);
    expect([error ?? result?.serial, board.baud]).toEqual(['0000000000000001', LINE.baud]);
  });

  test('is fast again after the host has paused', async () => {
    const { error, board } = await onBoard('uno', async (port) => {
      for (const milliseconds of [0, 700, 1000, 1500]) {
        await pause(milliseconds);
        await port.identify();
      }
    });
    expect([error, board.baud]).toEqual([undefined, 500_000]);
  });

  test('meets the next host at the usual speed, when one has died at the faster', async () => {
    const { result } = await onBoard('uno', async (port, board) => {
      await port.identify();
      Object.assign(board, { baud: LINE.baud, setBaud: undefined, mayReset: false });
      return bridgePort(board, loadIsland('ip4'), LINE).identify();
    });
    expect(result?.serial).toBe('0000000000000001');
  });

  test.each([
    ['-DESP32 -DCONFIG_IDF_TARGET_ESP32', [0, 1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 15]],
    ['-DESP8266', [0, 1, 2, 3, 6, 7, 8, 9, 10, 11, 15]],
    ['-DARDUINO_AVR_UNO', [0, 1, 13]],
  ])('with %s keeps off the pins of the serial line and of booting', (flags, taken) => {
    const { stdout } = spawnSync('avr-gcc', [...flags.split(' '), '-E', '-P', '-'], {
      input: '#include "firmware-protocol/bridge/pins.h"\nTCK_PIN TMS_PIN TDI_PIN TDO_PIN',
    });
    const pins = stdout.toString().trim().split(' ').map(Number);
    expect(new Set(pins.filter((pin) => pin >= 0 && !taken.includes(pin))).size).toBe(4);
  });

  test("leaves half of an Uno's flash and RAM spare", async () => {
    const { out, firmware } = firmwareOf('uno');
    expect((await runTool('avr-nm', [`${out}/bridge.elf`])).stdout).not.toContain('malloc');
    expect(firmware.flashBytes).toBeLessThanOrEqual(BOARDS.uno.loaderAt / 2);
    const ram = firmware.staticRamBytes + (await stackBound(out));
    expect(ram).toBeLessThanOrEqual(BOARDS.uno.ram / 2);
  });
});
