import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import { badInput } from '../base/errors.js';
import { homeFolder } from '../base/home.js';
import { checkOptions } from '../base/json.js';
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
}

const optionsSchema = z.object({
  home: pathSchema.optional(),
  arch: pathSchema.optional(),
  serial: serialSchema.optional(),
});

/** The records of every chip seen, or of one. */
export function history(options: HistoryOptions = {}): History {
  const { home, arch, serial } = checkOptions(options, optionsSchema);
  return {
    devices: findRecords(
      home,
      serial,
      arch === undefined ? undefined : loadFabric(arch).fingerprint,
    ),
  };
}

export function findRecords(home?: string, serial?: string, fingerprint?: string): DeviceHistory[] {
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
  return wanted.map((name) => {
    const folder = join(root, name);
    const record = readRecord(folder);
    const entries = record.entries.map((entry) =>
      entry.kind === 'load'
        ? { ...entry, build: join(folder, entry.build) }
        : { ...entry, file: join(folder, entry.file) },
    );
    return { ...record, entries, folder };
  });
}

/** A build folder. `SERIAL@N`, if no such folder exists, is the one in entry N of that chip's record. */
export function buildFolderOf(name: string, options: HomeOption & FabricOption): string {
  const match = /^([0-9a-f]{1,16})@(\d+)$/i.exec(checkOptions(name, pathSchema));
  if (match === null || existsSync(name)) return name;
  const { devices } = history({ ...options, serial: match[1] });
  if (devices.length > 1)
    throw badInput(
      `chips of several fabrics have the number in ${quote(name)}. Choose one with --arch.`,
    );
  const loads = devices[0].entries.filter((entry) => entry.kind === 'load');
  const wanted = loads.find(({ number }) => number === Number(match[2]));
  if (wanted !== undefined) return wanted.build;
  const known = listed(loads.map(({ number }) => String(number))) || 'none';
  throw badInput(
    `entry ${match[2]} of chip ${devices[0].serial} is no bitstream. Those that are: ${known}.`,
  );
}
