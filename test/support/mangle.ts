import fc from 'fast-check';
import { ReweaveError } from '../../src/index.js';

/** Cuts a text, and splices in its own words and odd ones. `read` must succeed or refuse clearly. */
export function survivesMangling(text: string, read: (mangled: string) => unknown, runs = 300) {
  const words = text.match(/[\w$.`]+|[^]/g) ?? [];
  const odd = [
    '',
    '\\',
    '"',
    '#',
    '\n',
    '-1',
    '1e99',
    'null',
    '[]',
    '__proto__',
    'constructor',
    '\u00e9',
  ];
  const edit = fc.tuple(
    fc.nat(words.length - 1),
    fc.nat(2),
    fc.oneof(fc.constantFrom(...words), fc.constantFrom(...odd)),
  );
  const check = async (edits: [number, number, string][]) => {
    const edited = [...words];
    for (const [at, cut, added] of edits) edited.splice(at, cut, added);
    try {
      await read(edited.join(''));
    } catch (error) {
      if (!(error instanceof ReweaveError) || error.code !== 'bad-input') throw error;
    }
  };
  const edits = fc.noBias(fc.array(edit, { minLength: 1, maxLength: 3 }));
  return fc.assert(fc.asyncProperty(edits, check), { seed: 1, numRuns: runs });
}
