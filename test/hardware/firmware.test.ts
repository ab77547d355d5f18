import { spawn, spawnSync } from 'node:child_process';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { REQUEST, seal, sequenceText } from '../../firmware-protocol/frame.js';
import { Random } from '../../src/base/random.js';
import { hasTool } from '../support/tools.js';
import { loopedDevice, TRANSCRIPTS } from '../support/transcripts.js';
import { hostFirmware, PATIENCE } from './support.js';

describe.runIf(hasTool('cc', '--version') && hasTool('make', '--version'))('the C firmware', () => {
  let firmware: string;
  beforeAll(async () => {
    // Undefined behaviour and an index out of bounds stop it.
    firmware = await hostFirmware('CFLAGS=-fsanitize=undefined -fsanitize-undefined-trap-on-error');
  });

  test.each(TRANSCRIPTS)('passes $name', async ({ exchanges }) => {
    const child = spawn(firmware);
    onTestFinished(() => void child.kill());
    const found = { expect: '', pins: '' };
    const expected = { expect: '', pins: '' };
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
    const nonsense = () => pick([...'XSLIWRJZ@:* fa0g\x00\xff'].map((mark) => mark + number()));
    const sense = () => {
      const length = 5 + random.below(300);
      const digits = random.below(2 ** 30).toString(16);
      return pick([
        `R${32 + length} ${digits}@${1 + random.below(40)}`,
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
