/** One bit a byte, each 0 or 1. In a chain, index 0 is shifted in first and comes out first. */
export type Bits = Uint8Array;

/** Eight bits a byte, lowest first. */
export function packBits(bits: Bits): Buffer {
  const bytes = Buffer.alloc(Math.ceil(bits.length / 8));
  // Most bits of a configuration are 0, and the search for the next 1 is native.
  for (let index = bits.indexOf(1); index >= 0; index = bits.indexOf(1, index + 1))
    bytes[index >> 3] |= 1 << (index & 7);
  return bytes;
}

export function unpackBits(bytes: Uint8Array, length: number): Bits {
  const bits = new Uint8Array(length);
  for (let first = 0; first < length; first += 8) {
    for (let byte = bytes[first >> 3], index = first; byte > 0 && index < length; byte >>= 1)
      bits[index++] = byte & 1;
  }
  return bits;
}

export function sameBits(left: Bits, right: Bits): boolean {
  return Buffer.compare(left, right) === 0;
}

/** Reads a number stored lowest bit first. */
export function readField(bits: Bits, start: number, width: number): number {
  let value = 0;
  for (let bit = 0; bit < width; bit++) value |= bits[start + bit] << bit;
  return value;
}

export function writeField(bits: Bits, start: number, width: number, value: number): void {
  for (let bit = 0; bit < width; bit++) bits[start + bit] = (value >> bit) & 1;
}

/** How many bits tell `choices` things apart. */
export function bitsFor(choices: number): number {
  return choices <= 1 ? 0 : 32 - Math.clz32(choices - 1);
}

export function parity(value: number): number {
  let folded = value ^ (value >>> 16);
  folded ^= folded >>> 8;
  folded ^= folded >>> 4;
  return (0x6996 >> (folded & 15)) & 1;
}

/** How many bits of a 32-bit word are 1. */
export function bitCount(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}
