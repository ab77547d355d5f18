// Reads a model's pips and BELs as plain lines, apart from the product's readers.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const textOf = (root: string, name: string) => readFileSync(join(root, '.FABulous', name), 'utf8');

export const pipLines = (root: string) =>
  textOf(root, 'pips.txt')
    .split(/\r?\n/)
    .filter((line) => /^X/.test(line));

/** Each BEL's lines, in any order, by its name. */
export function belBlocks(root: string) {
  const blocks = textOf(root, 'bel.v2.txt').match(/^BelBegin[^]*?^BelEnd/gm) ?? [];
  return new Map(
    blocks.map((block) => [block.split(',', 3).slice(1).join('.'), block.split(/\r?\n/).sort()]),
  );
}

/** What the second model lacks, and the pips that it has made up. */
export function modelDifference(original: string, exported: string) {
  const [before, after] = [original, exported].map((root) => new Set(pipLines(root)));
  const bels = belBlocks(exported);
  const featureOf = (line: string) => `${line.split(',')[0]}.${line.split(',')[5]}`;
  return {
    pips: [...before]
      .filter((line) => !after.has(line))
      .map(featureOf)
      .sort(),
    bels: [...belBlocks(original).keys()].filter((name) => !bels.has(name)).sort(),
    added: [...after].filter((line) => !before.has(line)),
  };
}
