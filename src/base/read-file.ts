import { isUtf8 } from 'node:buffer';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { badInput, fileError, type Location } from './errors.js';
import { LIMITS } from './limits.js';
import { grouped } from './words.js';

const CHUNK_BYTES = 1 << 16;

/** Reads in chunks, because a pipe or a device has no size to check beforehand. */
export function readBytes(file: string): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, 'r');
    const chunks: Buffer[] = [];
    let total = 0;
    const declared = fstatSync(descriptor).size;
    while (Math.max(total, declared) <= LIMITS.fileBytes) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(descriptor, chunk);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
    const limit = `${LIMITS.fileBytes / 2 ** 20} MiB`;
    throw badInput(`larger than the limit of ${limit}. Check that it is the right file.`, { file });
  } catch (error) {
    throw fileError('read', file, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Reads UTF-8, UTF-16 or Latin-1 text, with every kind of line end turned into `\n`. */
export function readText(file: string): string {
  const text = decode(readBytes(file));
  if (text.includes('\0')) {
    throw badInput('not a text file. Check the path, or save it as UTF-8.', { file });
  }
  // DOS editors end a file with Ctrl-Z.
  const end = text.endsWith('\x1a') ? -1 : undefined;
  return text.slice(text.startsWith('\ufeff') ? 1 : 0, end).replace(/\r\n?/g, '\n');
}

/** The lines that hold more than a `#` comment, trimmed. One at a time, since there may be millions. */
export function* contentLines(text: string): Generator<{ content: string; line: number }> {
  for (let start = 0, line = 1; start < text.length; line++) {
    const found = text[start] === '\n' ? start : text.indexOf('\n', start);
    const end = found < 0 ? text.length : found;
    const raw = text.slice(start, end);
    start = end + 1;
    if (raw === '') continue;
    const comment = raw.indexOf('#');
    const content = (comment < 0 ? raw : raw.slice(0, comment)).trim();
    if (content !== '') yield { content, line };
  }
}

/** The entries of a list that has one on each line. */
export function listLines(text: string, file: string): { content: string; at: Location }[] {
  const entries: { content: string; at: Location }[] = [];
  for (const { content, line } of contentLines(text)) {
    entries.push({ content, at: { file, line } });
    if (entries.length <= LIMITS.listLines) continue;
    const limit = `${grouped(LIMITS.listLines)} entries`;
    throw badInput(`more than the limit of ${limit}. Check that it is the right file.`, { file });
  }
  return entries;
}

function decode(bytes: Buffer): string {
  const [first, second] = bytes;
  if (bytes.length >= 2 && bytes.length % 2 === 0) {
    if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) {
      return bytes.toString('utf16le');
    }
    if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) {
      return Buffer.from(bytes).swap16().toString('utf16le');
    }
  }
  if (isUtf8(bytes)) return bytes.toString('utf8');
  // A Latin-1 comment may have been pasted into UTF-8, whose names must stay as they are.
  const text = bytes.toString('latin1');
  if (text.includes('\0')) return text;
  return text.replace(/[\xc2-\xf4][\x80-\xbf]{1,3}/g, (sequence) => {
    const encoded = Buffer.from(sequence, 'latin1');
    return isUtf8(encoded) ? encoded.toString('utf8') : sequence;
  });
}
