import { dirname, resolve } from 'node:path';
import { badInput, type Location } from '../base/errors.js';
import { readText } from '../base/read-file.js';
import { quote, suggestion } from '../base/words.js';

export interface ListedDevice {
  device: string;
  /** Names its folder and its row. By default, its place in the list and its address. */
  name?: string | undefined;
  /** For `sim`. */
  inject?: string | undefined;
  serialNumber?: string | undefined;
  /** For `tiny-tapeout:PORT`. */
  project?: string | undefined;
  /** For `micropython:PORT`. */
  wiring?: string | undefined;
}

export const MOST_DEVICES = 100_000;
export const DEVICE_NAME = /^\w[\w.-]{0,63}$/;

const KEYS = new Map([
  ['name', 'name'],
  ['inject', 'inject'],
  ['serial-number', 'serialNumber'],
  ['project', 'project'],
  ['wiring', 'wiring'],
] as const);

/** A device a line, then any `key=value`. Double quotes keep spaces, and `#` starts a comment. */
export function readDeviceList(file: string): ListedDevice[] {
  const devices = readText(file)
    .split('\n')
    .flatMap((text, index) => parseLine(text, { file, line: index + 1 }) ?? []);
  if (devices.length > 0 && devices.length <= MOST_DEVICES) return devices;
  throw badInput(`${devices.length} devices. List 1 to ${MOST_DEVICES}, one a line.`, { file });
}

function parseLine(text: string, at: Location): ListedDevice | undefined {
  const all = text.match(/(?:"[^"]*"?|[^\s"])+/g) ?? [];
  const comment = all.findIndex((word) => word.startsWith('#'));
  const words = comment < 0 ? all : all.slice(0, comment);
  if (words.some((word) => word.split('"').length % 2 === 0))
    throw badInput('a quote is left open. Close it.', at);
  if (words.length === 0) return undefined;
  const [device, ...settings] = words.map((word) => word.replaceAll('"', ''));
  const listed: ListedDevice = { device: device.toLowerCase() === 'sim' ? 'sim' : device };
  for (const setting of settings) {
    const [word, ...rest] = setting.split('=');
    const key = [...KEYS].find(([name]) => name === word.toLowerCase())?.[1];
    const value = rest.join('=');
    if (key === undefined || value === '') {
      throw badInput(
        `cannot read ${quote(setting)}.${suggestion(word, [...KEYS.keys()])} Write name=, inject=, serial-number=, project= or wiring= and a value.`,
        at,
      );
    }
    if (key === 'name' && !DEVICE_NAME.test(value))
      throw badInput(`${quote(value)} cannot name a folder. Use letters, digits, _ . and -.`, at);
    const isFile = key === 'inject' || key === 'wiring';
    listed[key] = isFile ? resolve(dirname(at.file), value) : value;
  }
  return listed;
}
