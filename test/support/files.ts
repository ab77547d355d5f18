import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

let root: string | undefined;

/** A path that nothing has used yet, ending in `name`. */
export function scratch(name: string) {
  root ??= mkdtempSync(join(tmpdir(), 'reweave-test-'));
  return join(mkdtempSync(join(root, 'case-')), name);
}

export function removeScratch() {
  if (root !== undefined) rmSync(root, { recursive: true, force: true });
  root = undefined;
}

export function fileWith(name: string, content: string | Uint8Array) {
  const file = scratch(name);
  writeFileSync(file, content);
  return file;
}

export const readJsonFile = (file: string) => JSON.parse(readFileSync(file, 'utf8'));

/** A description of `ip4` with some parameters changed. */
export const archWith = (changes: object) =>
  fileWith(
    'arch.json',
    JSON.stringify({ ...readJsonFile('arch/ip4.json'), name: 'custom', ...changes }, null, 2),
  );

/** A 4 x 4 fabric of single wires, which is large enough to have closed loops. */
export const LOOPED = { wires: [{ length: 1, count: 9, delayNs: 0.1 }] };

/** One text as people's editors save it. */
export function savedForms(text: string): Record<string, Buffer> {
  const utf16 = Buffer.from(`\ufeff${text}`, 'utf16le');
  return {
    crlf: Buffer.from(text.replaceAll('\n', '\r\n')),
    'byte-order mark': Buffer.from(`\ufeff${text}`),
    'UTF-16 LE': utf16,
    'UTF-16 BE': Buffer.from(utf16).swap16(),
    'no final newline': Buffer.from(text.trimEnd()),
    'tabs and blank lines': Buffer.from(text.replaceAll(' ', '\t').replaceAll('\n', '\n\n')),
    'Latin-1 comment': Buffer.from(`# caf\u00e9\n${text}`, 'latin1'),
  };
}
