import { badInput, type Location } from '../../../base/errors.js';
import { badRow, COPY_AGAIN, type Row, rowsOf } from './model-text.js';
import { PART_NAME, PLACED_NAME, placeOf, WIRE_NAME } from './names.js';

export interface BelBlock {
  readonly tile: string;
  readonly letter: string;
  readonly type: string;
  /** Port to wire, with its tile. */
  readonly inputs: Map<string, string>;
  readonly outputs: Map<string, string>;
  /** Each feature, and the line that names it. */
  readonly features: Map<string, number>;
  hasGlobalClock: boolean;
  readonly line: number;
}

/** Reads `bel.v2.txt`. */
export function parseBels(text: string, file: string): BelBlock[] {
  const bels = new Map<string, BelBlock>();
  let open: BelBlock | undefined;
  for (const row of rowsOf(text, file)) {
    const at = { file, line: row.line };
    if (open === undefined) {
      open = beginBel(row, at);
      const name = `${open.tile}.${open.letter}`;
      if (bels.has(name)) throw badInput(`a second BEL is named ${name}. ${COPY_AGAIN}`, at);
      bels.set(name, open);
    } else if (row.fields[0] === 'BelEnd') open = undefined;
    else addToBel(open, row, at);
  }
  if (open !== undefined) {
    const cause = `${open.tile}.${open.letter} has no BelEnd, so the file is cut short`;
    throw badInput(`${cause}. ${COPY_AGAIN}`, { file, line: open.line });
  }
  if (bels.size === 0) throw badInput(`it has no BELs. ${COPY_AGAIN}`, { file });
  return [...bels.values()];
}

/** The tiles whose BELs the file begins to list. FABulous writes a comment for each, even if empty. */
export function announcedTiles(text: string): Set<string> {
  return new Set(text.match(/(?<=^#Tile_)X\d+Y\d+$/gm));
}

function beginBel({ fields, content, line }: Row, at: Location): BelBlock {
  const [keyword, tile = '', letter = '', type = ''] = fields;
  if (placeOf(keyword) !== undefined) {
    const cause = 'this is the format of the older bel.txt, which gives no port directions';
    throw badInput(`${cause}. Let a newer FABulous write bel.v2.txt.`, at);
  }
  const isNamed = placeOf(tile) !== undefined && WIRE_NAME.test(letter) && WIRE_NAME.test(type);
  if (keyword !== 'BelBegin' || !isNamed) throw badRow(content, 'BelBegin,tile,letter,type', at);
  return {
    tile,
    letter,
    type,
    inputs: new Map(),
    outputs: new Map(),
    features: new Map(),
    hasGlobalClock: false,
    line,
  };
}

function addToBel(bel: BelBlock, { fields, content, line }: Row, at: Location): void {
  const [keyword, name = '', wire = ''] = fields;
  if (keyword === 'GlobalClk') bel.hasGlobalClock = true;
  else if (keyword === 'CFG' && PART_NAME.test(name)) bel.features.set(name, line);
  else if (keyword === 'I' || keyword === 'O') {
    const placed = wire.includes('.') ? wire : `${bel.tile}.${wire}`;
    if (!PART_NAME.test(name) || !PLACED_NAME.test(placed))
      throw badRow(content, `${keyword},port,wire`, at);
    const ports = keyword === 'I' ? bel.inputs : bel.outputs;
    if (ports.has(name)) throw badInput(`a second port is named ${name}. ${COPY_AGAIN}`, at);
    ports.set(name, placed);
  } else throw badRow(content, 'a port, a feature, GlobalClk or BelEnd', at);
}
