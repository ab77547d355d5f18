// The framing of the wire protocol, which README.md in this folder specifies.

export const PROTOCOL_VERSION = 1;
export const SMALLEST_WINDOW = 64;
export const SEQUENCE_NUMBERS = 256;

/** The word in a greeting that asks for a faster line, and how long that lasts without a request. */
export const FASTER = 'faster';
export const FAST_LINE_MS = 1000;

export const REQUEST = '>';
export const REPLY = '<';
type Mark = typeof REQUEST | typeof REPLY;

/** What a device declares in its greeting. */
export interface DeviceLimits {
  /** Bytes of requests that may be unanswered at once, and so the longest request. */
  readonly window: number;
  /** How far back a repeat may reach. */
  readonly historyBits: number;
  /** The most bits that one request may read. */
  readonly replyBits: number;
}

/** What the Arduino port of the bridge declares. */
export const UNO_LIMITS: DeviceLimits = { window: 64, historyBits: 2176, replyBits: 1536 };

const CRC = { initial: 0xb704ce, polynomial: 0x1864cfb, digits: 6 };

/** The mark, the sequence number, a space, a star, the CRC and the newline. */
export const FRAME_BYTES = 6 + CRC.digits;

/** CRC-24/OPENPGP. */
export function crcOf(text: string): string {
  let crc = CRC.initial;
  for (let index = 0; index < text.length; index++) {
    crc ^= (text.charCodeAt(index) & 0xff) << 16;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc & 0x800000 ? CRC.polynomial : 0);
  }
  return crc.toString(16).padStart(CRC.digits, '0');
}

export function seal(mark: Mark, content: string): string {
  return `${mark}${content}*${crcOf(mark + content)}\n`;
}

/** The content of a line without its line end, or nothing if it is damaged. */
export function unseal(mark: Mark, line: string): string | undefined {
  const content = line.slice(1, -CRC.digits - 1);
  return seal(mark, content) === `${line}\n` ? content : undefined;
}

export function sequenceText(sequence: number): string {
  return (sequence % SEQUENCE_NUMBERS).toString(16).padStart(2, '0');
}
