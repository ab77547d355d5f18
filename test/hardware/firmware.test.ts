import { spawn, spawnSync } from 'node:child_process';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { REQUEST, seal, sequenceText } from '../../firmware-protocol/frame.js';
import { Random } from '../../src/base/random.js';
import { JtagPort } from '../../src/families/island/tap/jtag-port.js';
import { diagnose } from '../../src/index.js';
import { BridgeLink } from '../../src/link/bridge/bridge-link.js';
import { bench, FAULTS } from '../support/bench.js';
import { scratch } from '../support/files.js';
import { hasTool } from '../support/tools.js';
import { loopedDevice, TRANSCRIPTS } from '../support/transcripts.js';
import { buildUno, Uno, UNO_MEMORY } from '../support/uno.js';
import { hostFirmware, PATIENCE, runTool } from './support.js';

describe.runIf(hasTool('cc', '--version') && hasTool('make', '--version'))('the C firmware', () => {
  let firmware: string;
  beforeAll(async () => {
    // Undefined behaviour and an index out of bounds stop it.
    firmware = await hostFirmware('CFLAGS=-fsanitize=undefined -fsanitize-undefined-trap-on-error');
  });

  test.each(TRANSCRIPTS)('passes $name', async ({ exchanges }) => {
    const child = spawn(firmware);
    onTestFinished(() => void child.kill());
    const [found, expected] = [
      { expect: '', pins: '' },
      { expect: '', pins: '' },
    ];
    child.stdout.on('data', (text) => (found.expect += text));
    child.stderr.on('data', (text) => (found.pins += text));
    for (const exchange of exchanges) {
      expected.expect += exchange.expect;
      expected.pins += exchange.pins;
      child.stdin.write(exchange.send);
      await vi.waitFor(() => expect(found).toEqual(expected), { ...PATIENCE, timeout: 10_000 });
    }
  });

  test('answers 20,000 lines of sense and nonsense exactly as the TypeScript device does', () => {
    const random = new Random(1);
    const pick = (choices: string[]) => choices[random.below(choices.length)];
    const number = () =>
      pick(['', '0', '1', '3', '7', '32', '33', '99', '700', '2176', '2177', '0000000001']);
    const nonsense = () => pick([...'XSLIWRZ@:* fa0g\x00\xff'].map((mark) => mark + number()));
    const sense = () => {
      const length = 5 + random.below(300);
      return pick([
        'X',
        'L5 I1c',
        `${pick(['R', 'W'])}${length} ${pick([...'0369cf'])}@${1 + random.below(90)}`,
        `R${length}Z3@${1 + random.below(2176)}`,
      ]);
    };
    let input = '';
    for (let line = 0; line < 20_000; line++) {
      const words = Array.from({ length: random.below(5) }, () =>
        random.below(8) ? sense() : nonsense(),
      );
      const hello = `hello 1 ${line.toString(16).padStart(8, '0')}`;
      const text = seal(
        REQUEST,
        line % 4 === 0 ? hello : `${sequenceText(line % 4)} ${words.join(pick([' ', '']))}`,
      );
      const cut = random.below(10 * text.length);
      input +=
        text.slice(0, cut) +
        (cut < text.length ? pick(['', '>', '\r', '?']) : '') +
        text.slice(cut + 1);
    }
    const { stdout, stderr, status } = spawnSync(firmware, {
      input: Buffer.from(input, 'latin1'),
      maxBuffer: 1 << 28,
    });
    const expected = loopedDevice()(input);
    expect(stdout.toString().split('\n')).toEqual(expected.expect.split('\n'));
    expect([status, stderr.toString() === expected.pins]).toEqual([0, true]);
    for (const reply of [' ok ', 'error command', 'again'])
      expect(expected.expect.split(reply).length).toBeGreaterThan(500);
  });
});

describe.runIf(hasTool('avr-gcc', '--version'))('the Arduino port', () => {
  const out = scratch('uno');
  let built: ReturnType<typeof buildUno>;
  beforeAll(() => void (built = buildUno(out)));

  test('locates faults on an emulated Uno, from the pins that the manual names', async () => {
    const { fabric, tap } = bench({ inject: FAULTS });
    const port = new JtagPort(
      new BridgeLink(new Uno(built.program, tap), { baud: 115_200, timeoutMs: 60_000 }),
      fabric,
    );
    expect((await diagnose({ arch: 'ip4', port })).explanation.toSorted()).toEqual(FAULTS);
  });

  test('keeps TCK below the rate that it is given', async () => {
    const { fabric, tap } = bench();
    const uno = new Uno(built.program, tap);
    await new JtagPort(
      new BridgeLink(uno, { baud: 115_200, timeoutMs: 60_000, tckKhz: 20 }),
      fabric,
    ).identify();
    expect(uno.fastestKhz).toBeGreaterThan(10);
    expect(uno.fastestKhz).toBeLessThanOrEqual(20);
  });

  test('leaves half of the flash and the RAM spare', async () => {
    // Nothing recurses, so the stack is at most every function's frame at once, interrupts included.
    const { stdout: listing } = await runTool('avr-objdump', ['-d', `${out}/bridge.elf`]);
    const count = (pattern: RegExp) => listing.match(pattern)?.length ?? 0;
    const frames = [
      ...listing.matchAll(/(?:sbiw|subi)\tr28, 0x(\w+).*\n(?:.*\n){0,3}?.*out\t0x3e/g),
    ];
    const locals = frames.reduce((sum, [, size]) => sum + Number.parseInt(size, 16), 0);
    const stack =
      count(/\tpush\t/g) + 2 * count(/\treti?\b/g) + 2 * count(/\trcall\t\.\+0 /g) + locals;
    expect(listing).not.toContain('<malloc>');
    expect(built.flashBytes).toBeLessThanOrEqual(UNO_MEMORY.flash / 2);
    expect(built.staticRamBytes + stack).toBeLessThanOrEqual(UNO_MEMORY.ram / 2);
  });
});
