// Bits as the protocol writes them: four to a digit, in the order of time, lowest bit first.
import type { Bits } from '../src/base/bits.js';

/** How the reference devices shorten a reply. Both figures count digits. */
const SHORTENING = { farthest: 24, shortest: 12 };

export function toDigits(bits: Bits): string {
  const digits = Buffer.alloc(Math.ceil(bits.length / 4));
  for (let index = 0; index < bits.length; index++)
    digits[index >> 2] |= bits[index] << (index & 3);
  return Buffer.from(digits.map((digit) => digit + (digit < 10 ? 0x30 : 0x57))).toString('latin1');
}

export function fromDigits(digits: string, length = 4 * digits.length): Bits {
  const bits = new Uint8Array(length);
  for (let index = 0; index < length; index++) {
    const code = digits.charCodeAt(index >> 2);
    bits[index] = ((code - (code > 0x39 ? 0x57 : 0x30)) >> (index & 3)) & 1;
  }
  return bits;
}

/** The data of a reply, with each long repeat as `@distance:count`. */
export function shortenReply(bits: Bits): string {
  const digits = toDigits(bits);
  let text = '';
  let needsSpace = true;
  for (let at = 0; at < digits.length;) {
    let best = { distance: 0, count: SHORTENING.shortest - 1 };
    for (let distance = 1; distance <= Math.min(at, SHORTENING.farthest); distance++) {
      let count = 0;
      while (at + count < digits.length && digits[at + count] === digits[at + count - distance])
        count++;
      if (count > best.count) best = { distance, count };
    }
    if (best.distance > 0) {
      text += `@${4 * best.distance}:${4 * best.count}`;
      at += best.count;
    } else {
      text += (needsSpace ? ' ' : '') + digits[at++];
    }
    needsSpace = best.distance > 0;
  }
  return text;
}

/** The `length` bits of a reply's data, or nothing if it holds any other number. */
export function expandReply(text: string, length: number): Bits | undefined {
  const bits = new Uint8Array(4 * Math.ceil(length / 4));
  let at = 0;
  for (const [item] of text.matchAll(/@\d+:\d+|[0-9a-f]+|[^ ]/g)) {
    if (/^[0-9a-f]/.test(item)) {
      if (at + 4 * item.length > bits.length) return undefined;
      bits.set(fromDigits(item), at);
      at += 4 * item.length;
      continue;
    }
    const [distance, count] = item.slice(1).split(':').map(Number);
    if (!(distance >= 1 && distance <= at && at + count <= bits.length)) return undefined;
    for (const end = at + count; at < end; at++) bits[at] = bits[at - distance];
  }
  return at === bits.length ? bits.subarray(0, length) : undefined;
}
