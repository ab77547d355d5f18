// The pips, the BELs and the spec each list a fabric's features. If the lists differ, a file is cut
// short or comes from another fabric, and nothing that we derive from them could be trusted.

import { basename } from 'node:path';
import { badInput, type Location, type ReweaveError } from '../../../base/errors.js';
import { counted, quote } from '../../../base/words.js';
import type { ModelFiles } from './find-files.js';
import { placeOf, tileName } from './names.js';
import type { BelBlock } from './read-bels.js';
import type { PipLine } from './read-pips.js';
import type { Spec } from './read-spec.js';

const REMEDY = 'Copy the model files again, all from one run of FABulous.';

export interface Sources {
  readonly files: ModelFiles;
  readonly pips: readonly PipLine[];
  readonly bels: readonly BelBlock[];
  /** The tiles that the comments of the BEL file name. */
  readonly announced: ReadonlySet<string>;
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
      for (let x = 0; x < this.columns; x++) this.tiles.add(tileName(x, y));
  }

  has(tile: string): boolean {
    return this.tiles.has(tile);
  }
}

/** The features of each tile that the pips and the BELs name, and the pip if it is one. */
type Named = ReadonlyMap<string, Map<string, PipLine | undefined>>;

/** Returns the sources without the lines that `pips.txt` repeats. */
export function crossCheck(sources: Sources): Sources {
  const named: Named = new Map([...sources.spec.tiles.keys()].map((tile) => [tile, new Map()]));
  const pips = checkPips(sources, named);
  checkBels(sources, named);
  checkNothingIsLeft(sources, named);
  return { ...sources, pips };
}

function notInSpec(what: string, { spec }: ModelFiles, at: Location): ReweaveError {
  const cause = `${what} is not in ${spec}, so one file is cut short or is another fabric's`;
  return badInput(`${cause}. ${REMEDY}`, at);
}

function checkPips({ files, pips, spec, grid }: Sources, named: Named): PipLine[] {
  const distinct: PipLine[] = [];
  for (const pip of pips) {
    const { fromTile, toTile, name, line } = pip;
    // A pip that crosses the edge is left out anyway, so it needs no bits.
    const isInSpec = spec.tiles.get(fromTile)?.has(name) ?? false;
    if (!isInSpec && grid.has(fromTile) === grid.has(toTile))
      throw notInSpec(`the pip ${fromTile}.${name}`, files, { file: files.pips, line });
    const earlier = named.get(fromTile)?.get(name);
    if (earlier === undefined) {
      distinct.push(pip);
      if (isInSpec) named.get(fromTile)?.set(name, pip);
    } else if (earlier.from !== pip.from || earlier.toTile !== toTile || earlier.to !== pip.to) {
      const cause = `${fromTile}.${name} names another pip on line ${earlier.line}`;
      throw badInput(`${cause}. ${REMEDY}`, { file: files.pips, line });
    }
  }
  return distinct;
}

function checkBels({ files, bels, spec, grid }: Sources, named: Named): void {
  for (const { tile, letter, features, line } of bels) {
    if (!grid.has(tile)) throw notInSpec(`the tile ${tile}`, files, { file: files.bels, line });
    for (const [feature, featureLine] of features) {
      const name = `${letter}.${feature}`;
      const at = { file: files.bels, line: featureLine };
      if (!spec.tiles.get(tile)?.has(name))
        throw notInSpec(`the feature ${tile}.${name}`, files, at);
      named.get(tile)?.set(name, undefined);
    }
  }
}

function checkNothingIsLeft(sources: Sources, named: Named): void {
  const { files, spec } = sources;
  let first: { tile: string; name: string; line: number | undefined } | undefined;
  let count = 0;
  for (const [tile, features] of spec.tiles) {
    if (named.get(tile)?.size === features.size) continue;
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

/**
 * A BEL with no features, such as `WARMBOOT`, is not in the spec. That a cut has taken it shows only
 * in the file's comments, which stop before its tile, and in its outputs, which nothing drives.
 */
export function checkNoBelIsLost(sources: Sources, undriven: readonly string[]): void {
  const { files, bels, announced, spec } = sources;
  const tiles = [...spec.tiles.keys()];
  const stopsEarly = tiles.slice(0, announced.size).every((tile) => announced.has(tile));
  if (announced.size === 0 || announced.size >= tiles.length || !stopsEarly) return;
  if (bels.some((bel) => !announced.has(bel.tile))) return;
  // The cut may lie within the last tile that is announced.
  const unlisted = new Set(tiles.slice(announced.size - 1));
  const wire = undriven.find((name) => unlisted.has(name.split('.')[0]));
  if (wire === undefined) return;
  const cause = `it ends before the BEL that drives ${wire}, so it is cut short`;
  throw badInput(`${cause}. ${REMEDY}`, { file: files.bels, line: bels.at(-1)?.line });
}
