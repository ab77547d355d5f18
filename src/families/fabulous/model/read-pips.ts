import { badInput } from '../../../base/errors.js';
import { badRow, COPY_AGAIN, rowsOf } from './model-text.js';
import { PIP_NAME, placeOf, WIRE_NAME } from './names.js';

/** What nextpnr makes of one unit of delay. */
const PS_PER_UNIT = 50;
const DELAY = /^\d{1,6}(\.\d*)?(e-\d+)?$/i;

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

/** Reads `pips.txt`. */
export function parsePips(text: string, file: string): PipLine[] {
  const pips: PipLine[] = [];
  for (const { fields, content, line } of rowsOf(text, file)) {
    if (!isPip(fields)) throw badRow(content, 'tile,wire,tile,wire,delay,name', { file, line });
    const [fromTile, from, toTile, to, delay, name] = fields;
    const delayPs = Math.round(Number(delay) * PS_PER_UNIT);
    pips.push({ fromTile, from, toTile, to, delayPs, name, line });
  }
  if (pips.length === 0) throw badInput(`it has no pips. ${COPY_AGAIN}`, { file });
  return pips;
}

function isPip(fields: readonly string[]): boolean {
  const [fromTile, from, toTile, to, delay, name] = fields;
  return (
    fields.length === 6 &&
    placeOf(fromTile) !== undefined &&
    placeOf(toTile) !== undefined &&
    WIRE_NAME.test(from) &&
    WIRE_NAME.test(to) &&
    DELAY.test(delay) &&
    PIP_NAME.test(name)
  );
}
