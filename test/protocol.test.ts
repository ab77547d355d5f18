import { expect, test } from 'vitest';
import { expandReply, shortenReply } from '../firmware-protocol/digits.js';
import { Encoder, type JtagStep } from '../firmware-protocol/encoder.js';
import { crcOf, REQUEST, seal, sequenceText, UNO_LIMITS } from '../firmware-protocol/frame.js';
import { Random } from '../src/base/random.js';
import { randomBits } from './support/bench.js';
import { forSeeds } from './support/properties.js';
import { loopedDevice, TRANSCRIPTS } from './support/transcripts.js';

test('the CRC has the published check value of CRC-24/OPENPGP', () => {
  expect(crcOf('123456789')).toBe('21cf02');
});

test.each(TRANSCRIPTS)('the TypeScript device passes $name', ({ exchanges }) => {
  const device = loopedDevice();
  expect(exchanges.length).toBeGreaterThan(1);
  expect(exchanges.map(({ send }) => device(send))).toEqual(exchanges);
});

/** Noise, zeros and stretches with a period of their own. */
function structuredBits(random: Random) {
  const stretches = Array.from({ length: 1 + random.below(4) }, () => {
    const unit = randomBits(random, 1 + random.below(random.bit() ? 9 : 700));
    if (random.below(4) === 0) unit.fill(0);
    return Uint8Array.from({ length: 1 + random.below(1500) }, (_, at) => unit[at % unit.length]);
  });
  return new Uint8Array(Buffer.concat(stretches));
}

test('whatever the limits, requests keep within them and move the pins as plain scans would', () =>
  forSeeds(25, (seed) => {
    const random = new Random(seed);
    const limits = {
      window: 64 + random.below(100),
      historyBits: random.below(4) === 0 ? 0 : random.below(3000),
      replyBits: 8 + random.below(900),
    };
    const mostCycles = 700 + random.below(3000);
    const encoder = new Encoder(limits, mostCycles);
    const device = loopedDevice(limits);
    device(seal(REQUEST, 'hello 1 00000000'));
    let sequence = 0;
    for (let batch = 0; batch < 3; batch++) {
      const bits = structuredBits(random);
      const steps: JtagStep[] = [
        { step: 'instruction', code: 6, length: 3 },
        { step: 'data', bits, read: false },
        { step: 'data', bits, read: true },
      ];
      let pins = '';
      let read = '';
      for (const { commands, readBits, cycles } of encoder.encode(steps)) {
        const line = seal(REQUEST, `${sequenceText(++sequence)} ${commands}`);
        expect(line.length <= limits.window && cycles <= mostCycles).toBe(true);
        const answer = device(line);
        pins += answer.pins;
        read += expandReply(answer.expect.slice(6, -8), readBits)!.join('');
      }
      const scan = `200${bits.subarray(0, -1).join('')}${2 + bits.at(-1)!}20`;
      expect(pins).toBe(`220001320${scan}${scan}`);
      expect(read).toBe(bits.join(''));
    }
  }));

test('a shortened reply expands to its bits, and to no other length', () =>
  forSeeds(15, (seed) => {
    const bits = structuredBits(new Random(seed));
    const text = shortenReply(bits);
    expect(expandReply(text, bits.length)).toEqual(bits);
    expect([
      expandReply(text, bits.length + 4),
      expandReply(`${text}@0:4`, bits.length + 4),
    ]).toEqual([undefined, undefined]);
  }));

test.each([43, 524, 1048, 2096])('the encoder finds a period of %i bits by itself', (period) => {
  const unit = randomBits(new Random(period), period);
  const bits = Uint8Array.from({ length: 60_000 }, (_, at) => unit[at % period]);
  const requests = new Encoder(UNO_LIMITS, 70_000).encode([{ step: 'data', bits, read: false }]);
  expect(requests.map(({ commands }) => commands).join('').length).toBeLessThan(period / 4 + 30);
});
