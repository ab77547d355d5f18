import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import { badInput, hasCode } from '../base/errors.js';
import { homeFolder } from '../base/home.js';
import { checkData, checkOptions } from '../base/json.js';
import { listed, quote } from '../base/words.js';
import { loadFabric } from '../families/registry.js';
import { pathSchema, serialSchema, type FabricOption } from '../files/options.js';
import {
  readRecord,
  RECORD_FILE,
  type HomeOption,
  type RecordData,
} from '../files/records/record.js';

export interface HistoryOptions extends HomeOption, FabricOption {
  /** Only this chip. Leading zeros may be left out. `arch` tells apart chips that share a number. */
  serial?: string | undefined;
}

/** A record, with each `file` and `build` as a whole path. */
export interface DeviceHistory extends RecordData {
  folder: string;
}

export interface History {
  devices: DeviceHistory[];
  /** Records that cannot be read. The next job on such a chip sets its record aside, and begins a new one. */
  damaged?: { folder: string; problem: string }[];
}

const optionsSchema = z.object({
  home: pathSchema.optional(),
  arch: pathSchema.optional(),
  serial: serialSchema.optional(),
});

/** The records of every chip seen, or of one. */
export function history(options: HistoryOptions = {}): History {
  const { home, arch, serial } = checkOptions(options, optionsSchema);
  return findRecords(home, serial, arch === undefined ? undefined : loadFabric(arch).fingerprint);
}

/** With a serial number, it gives at least one record, or throws. */
export function findRecords(home?: string, serial?: string, fingerprint?: string): History {
  const root = join(homeFolder(home), 'devices');
  const names = (existsSync(root) ? readdirSync(root).sort() : []).filter((name) =>
    existsSync(join(root, name, RECORD_FILE)),
  );
  const wanted = names.filter(
    (name) => name.startsWith(serial ?? '') && name.endsWith(fingerprint ?? ''),
  );
  if (serial !== undefined && wanted.length === 0) {
    const known =
      names.length > 0
        ? `There are records of ${listed(names.map((name) => name.split('-')[0]))}.`
        : 'Diagnose it first.';
    throw badInput(
      `no record of chip ${serial}${fingerprint === undefined ? '' : ' with this fabric'} in ${root}. ${known}`,
    );
  }
  const devices: DeviceHistory[] = [];
  const damaged: NonNullable<History['damaged']> = [];
  for (const folder of wanted.map((name) => join(root, name))) {
    try {
      devices.push(readHistory(folder));
    } catch (error) {
      if (!hasCode(error, 'bad-input')) throw error;
      damaged.push({ folder, problem: error.message });
    }
  }
  if (serial !== undefined && devices.length === 0) throw badInput(damaged[0].problem);
  return { devices, ...(damaged.length > 0 && { damaged }) };
}

function readHistory(folder: string): DeviceHistory {
  const record = readRecord(folder);
  const entries = record.entries.map((entry) =>
    entry.kind === 'load'
      ? { ...entry, build: join(folder, entry.build) }
      : { ...entry, file: join(folder, entry.file) },
  );
  return { ...record, entries, folder };
}

export function recordOfOneChip(options: HistoryOptions & { serial: string }): DeviceHistory {
  const { devices } = history(options);
  if (devices.length === 1) return devices[0];
  throw badInput(
    `chips of several fabrics have the number ${quote(options.serial)}. Choose one with --arch.`,
  );
}

/**
 * A build folder. If no such folder exists, `SERIAL@N` is the one in entry N of that chip's record, and
 * `SERIAL@latest` the last one that passed.
 */
export function buildFolderOf(name: string, options: HomeOption & FabricOption): string {
  const match = /^([0-9a-f]{1,16})@(\d+|latest)$/i.exec(checkData(name, pathSchema));
  if (match === null || existsSync(name)) return name;
  const { serial, entries } = recordOfOneChip({ ...options, serial: match[1] });
  const loads = entries.filter((entry) => entry.kind === 'load');
  const isLatest = match[2].toLowerCase() === 'latest';
  const wanted = loads.findLast(({ number, verdict }) =>
    isLatest ? verdict === 'pass' : number === Number(match[2]),
  );
  if (wanted !== undefined) return wanted.build;
  if (isLatest)
    throw badInput(`no bitstream has passed on chip ${serial} yet. Repair or program it first.`);
  const known = listed(loads.map(({ number }) => String(number))) || 'none';
  throw badInput(`entry ${match[2]} of chip ${serial} is no bitstream. Those that are: ${known}.`);
}
