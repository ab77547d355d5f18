// The small FABulous fabric's files and model, and ways to spoil them.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ReweaveError } from '../../src/base/errors.js';
import { Random } from '../../src/base/random.js';
import { importModel } from '../../src/families/fabulous/model/import-model.js';
import { modelOf } from '../../src/families/fabulous/model/model-of.js';
import type { Model } from '../../src/families/fabulous/model/model.js';
import { usedBits } from '../../src/families/fabulous/model/used-bits.js';
import { type SmallFabricOptions, writeSmallFabric } from './fabulous-fabric.js';
import { fileWith, readJsonFile, scratch } from './files.js';

export const PIPS = '.FABulous/pips.txt';
export const BELS = '.FABulous/bel.v2.txt';
export const SPEC = 'bitStreamSpec.csv';
export const PINS = 'constraints.pcf';

export type Edits = Record<string, (text: string) => string | Buffer>;

export function project(options?: SmallFabricOptions): string {
  const folder = scratch('small');
  writeSmallFabric(folder, options);
  return folder;
}

export const imported = (folder: string, chip = 'tiny-tapeout'): Model =>
  modelOf(importModel(folder, chip).description);
export const chipWith = (changes: object): string =>
  fileWith(
    'chip.json',
    JSON.stringify({ ...readJsonFile('arch/chips/tiny-tapeout.json'), ...changes }),
  );
export const swap = (old: string | RegExp, now: string) => (text: string) => text.replace(old, now);

/** The message of the bad input that `action` must end in. */
export function refusal(action: () => unknown): string {
  try {
    action();
  } catch (error) {
    if (error instanceof ReweaveError && error.code === 'bad-input') return error.message;
    throw error;
  }
  throw new Error('it was not refused');
}

export function succeedsOrIsRefused(action: () => unknown): void {
  try {
    action();
  } catch (error) {
    if (!(error instanceof ReweaveError) || error.code !== 'bad-input') throw error;
  }
}

export const hex = (bytes: Uint8Array): string => Buffer.from(bytes).toString('hex');

/** Each test file needs its own, since scratch folders go when a file ends. */
export function smallModel() {
  const small = project();
  const textOf = (name: string, folder = small): string => readFileSync(join(folder, name), 'utf8');

  /** A copy of the small fabric with some files changed. */
  function edited(edits: Edits = {}): string {
    const folder = scratch('small');
    cpSync(small, folder, { recursive: true });
    for (const [name, edit] of Object.entries(edits))
      writeFileSync(join(folder, name), edit(textOf(name)));
    return folder;
  }

  const { description, warnings } = importModel(small, 'tiny-tapeout');
  const model = modelOf(description);
  const noBits = (): Uint8Array => new Uint8Array(model.tiles.length * model.bitsPerTile);

  function randomBits(seed: number, of = model): Uint8Array {
    const random = new Random(seed);
    return usedBits(of).map((used) => used & random.bit());
  }

  return { small, textOf, edited, description, warnings, model, noBits, randomBits };
}
