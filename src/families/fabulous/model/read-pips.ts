import { badInput } from '../../../base/errors.js';
import { badRow, COPY_AGAIN, rowsOf } from './model-text.js';
import { PIP_NAME, TILE_NAME, WIRE_NAME } from './names.js';

/** What nextpnr makes of one unit of delay. */
export const PS_PER_UNIT = 50;
const DELAY = /^\d{1,5}(\.\d*)?(e(-\d+|\+?0*\d))?$/i;

export interface PipLine {
  readonly fromTile: string;
  readonly from: string;
  readonly toTile: string;
  readonly to: string;
  readonly delayPs: number;
  /** Its feature, which belongs to `fromTile`. */
  readonly name: string;
  readonly line: number;
}

/** Checks each name once and keeps one copy of it, since a few thousand make up the whole file. */
function nameChecker(pattern: RegExp): (name: string | undefined) => string | undefined {
  const checked = new Map<string, string>();
  return (name = '') => {
    const known = checked.get(name);
    if (known !== undefined || !pattern.test(name)) return known;
    checked.set(name, name);
    return name;
  };
}

/** Reads `pips.txt`. */
export function parsePips(text: string, file: string): PipLine[] {
  const asTile = nameChecker(TILE_NAME);
  const asWire = nameChecker(WIRE_NAME);
  const asFeature = nameChecker(PIP_NAME);
  const pips: PipLine[] = [];
  for (const { fields, content, line } of rowsOf(text, file)) {
    const fromTile = asTile(fields.at(0));
    const from = asWire(fields.at(1));
    const toTile = asTile(fields.at(2));
    const to = asWire(fields.at(3));
    const name = asFeature(fields.at(5));
    if (
      !fromTile ||
      !from ||
      !toTile ||
      !to ||
      !name ||
      fields.length > 6 ||
      !DELAY.test(fields[4])
    )
      throw badRow(content, 'tile,wire,tile,wire,delay,name', { file, line });
    const delayPs = Math.round(Number(fields[4]) * PS_PER_UNIT);
    pips.push({ fromTile, from, toTile, to, delayPs, name, line });
  }
  if (pips.length === 0) throw badInput(`it has no pips. ${COPY_AGAIN}`, { file });
  return pips;
}
