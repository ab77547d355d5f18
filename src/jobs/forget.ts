import { join } from 'node:path';
import * as z from 'zod';
import { badInput } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import { acquireLock } from '../base/lock.js';
import { Saver } from '../base/saver.js';
import { listed, quote } from '../base/words.js';
import { namesIn } from '../diagnose/join.js';
import { serialSchema } from '../files/options.js';
import { DeviceRecord } from '../files/records/device-record.js';
import type { KnownFault } from '../files/records/record.js';
import { history, recordOfOneChip, type History, type HistoryOptions } from './history.js';

export interface ForgetOptions extends HistoryOptions {
  serial: string;
  /** A known fault, several, or `all`. Its rivals in the same finding go with it. */
  forget: string | readonly string[];
}

const optionsSchema = z.object({
  serial: serialSchema,
  forget: z.union([z.string(), z.array(z.string()).min(1)]),
});

/** Drops known faults from a chip's record, as an entry of it, and gives the record. */
export async function forgetFaults(options: ForgetOptions): Promise<History> {
  const { serial, forget } = checkOptions(options, optionsSchema);
  const { folder, fabric } = recordOfOneChip(options);
  const unlock = await acquireLock(join(folder, 'lock'), `chip ${serial}`);
  try {
    const saver = new Saver();
    const record = new DeviceRecord(folder, serial, fabric, saver);
    const dropped = [forget].flat().flatMap((name) => matching(record.data.knownFaults, name));
    if (dropped.length > 0) record.forget([...new Set(dropped)]);
    if (saver.unsaved.length > 0) throw badInput(`could not save ${saver.unsaved[0]}`);
  } finally {
    unlock();
  }
  return history(options);
}

function matching(known: readonly KnownFault[], typed: string): readonly KnownFault[] {
  const wanted = typed.trim().toLowerCase();
  if (wanted === 'all') return known;
  const found = known.filter((each) => namesIn(each).some((name) => name.toLowerCase() === wanted));
  if (found.length > 0) return found;
  const names = listed(known.map(({ candidates }) => candidates[0]));
  const remedy = names === '' ? 'It has none.' : `Name one of ${names}, or all.`;
  throw badInput(`${quote(typed)} is no known fault of this chip. ${remedy}`);
}
