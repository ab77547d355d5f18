// The pips, the BELs and the spec each list a fabric's features. If the lists differ, a file is cut
// short or comes from another fabric, and nothing that we derive from them could be trusted.

import { basename } from 'node:path';
import { badInput, type Location, type ReweaveError } from '../../../base/errors.js';
import { counted, quote } from '../../../base/words.js';
import type { ModelFiles } from './find-files.js';
import { placeOf } from './names.js';
import type { BelBlock } from './read-bels.js';
import type { PipLine } from './read-pips.js';
import type { Spec } from './read-spec.js';

const REMEDY = 'Copy the model files again, all from one run of FABulous.';

export interface Sources {
  readonly files: ModelFiles;
  readonly pips: readonly PipLine[];
  readonly bels: readonly BelBlock[];
  readonly spec: Spec;
  readonly grid: Grid;
}

/** The smallest grid that holds the spec's tiles. */
export class Grid {
  readonly columns: number = 0;
  readonly rows: number = 0;
  private readonly tiles = new Set<string>();

  constructor(spec: Spec) {
    for (const tile of spec.tiles.keys()) {
      const { x, y } = placeOf(tile) ?? { x: 0, y: 0 };
      this.columns = Math.max(this.columns, x + 1);
      this.rows = Math.max(this.rows, y + 1);
    }
    for (let y = 0; y < this.rows; y++)
      for (let x = 0; x < this.columns; x++) this.tiles.add(`X${x}Y${y}`);
  }

  has(tile: string): boolean {
    return this.tiles.has(tile);
  }
}

export function crossCheck(sources: Sources): void {
  const { files, pips, bels, spec, grid } = sources;
  const named = new Map([...spec.tiles.keys()].map((tile) => [tile, new Set<string>()]));
  const lacks = (what: string, at: Location): ReweaveError => {
    const cause = `${what} is not in ${files.spec}`;
    return badInput(`${cause}, so one is cut short or is another fabric's. ${REMEDY}`, at);
  };

  for (const { fromTile, toTile, name, line } of pips) {
    if (spec.tiles.get(fromTile)?.has(name)) named.get(fromTile)?.add(name);
    // A pip that crosses the edge is left out anyway.
    else if (grid.has(fromTile) === grid.has(toTile))
      throw lacks(`the pip ${fromTile}.${name}`, { file: files.pips, line });
  }
  for (const { tile, letter, features, line } of bels) {
    if (!grid.has(tile)) throw lacks(`the tile ${tile}`, { file: files.bels, line });
    for (const [feature, featureLine] of features) {
      const name = `${letter}.${feature}`;
      if (!spec.tiles.get(tile)?.has(name))
        throw lacks(`the feature ${tile}.${name}`, { file: files.bels, line: featureLine });
      named.get(tile)?.add(name);
    }
  }
  checkNothingIsLeft(sources, named);
}

function checkNothingIsLeft(sources: Sources, named: ReadonlyMap<string, Set<string>>): void {
  const { files, spec } = sources;
  let first: { tile: string; name: string; line: number | undefined } | undefined;
  let count = 0;
  for (const [tile, features] of spec.tiles) {
    for (const [name, { line }] of features) {
      if (named.get(tile)?.has(name)) continue;
      first ??= { tile, name, line };
      count++;
    }
  }
  if (first === undefined) return;

  // A BEL's feature starts with its letter, and a pip's with a wire.
  const isOfBel = /^[A-Z]\./.test(first.name);
  const file = isOfBel ? files.bels : files.pips;
  const line = (isOfBel ? sources.bels : sources.pips).at(-1)?.line;
  const where = basename(files.spec) + (first.line === undefined ? '' : `:${first.line}`);
  const example = `${quote(`${first.tile}.${first.name}`)} of ${where}`;
  const cause = `it ends without ${counted(count, 'feature')} of the spec, such as ${example}`;
  throw badInput(`${cause}, so it is cut short or is another fabric's. ${REMEDY}`, { file, line });
}
