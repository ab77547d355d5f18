import { basename } from 'node:path';
import { counted, listed, printable } from '../base/words.js';
import { FORGOTTEN, type RecordEntry } from '../files/records/record.js';
import type { DeviceHistory, History } from '../jobs/history.js';

export function reportHistory({ devices, damaged = [] }: History, isDetailed: boolean): string[] {
  if (devices.length + damaged.length === 0) return ['No chip has a record yet.'];
  const heading = ({ serial, fabric, knownFaults, entries }: DeviceHistory): string =>
    `Chip ${serial} (${fabric.name}): ${counted(knownFaults.length, 'known fault')}, ${counted(entries.length, 'entry', 'entries')}`;
  return [
    ...devices.flatMap((device) => [heading(device), ...(isDetailed ? details(device) : [])]),
    ...damaged.map(
      ({ problem }) => `Damaged, and set aside by the next job on that chip: ${problem}`,
    ),
  ].map(printable);
}

function details({ serial, knownFaults, entries, folder }: DeviceHistory): string[] {
  const example = entries.findLast(({ kind }) => kind === 'load');
  const short = serial.replace(/^0+(?=.)/, '');
  return [
    ...knownFaults.map(({ candidates, refutedBy }) => {
      const note = refutedBy === undefined ? '' : ` (no longer showed in entry ${refutedBy})`;
      return `  known: ${listed(candidates, 4).replaceAll(', ', ' or ')}${note}`;
    }),
    ...entries.flatMap(entryLines),
    `The files are in ${folder}.`,
    ...(example
      ? [
          `To load a bitstream again, name its entry, as in "reweave program ${short}@${example.number} --device DEVICE".`,
        ]
      : []),
  ];
}

function entryLines(entry: RecordEntry): string[] {
  const stamp = `${String(entry.number).padStart(4)}  ${entry.time.slice(0, 19).replace('T', ' ')} UTC`;
  const line = `${stamp}  ${describeEntry(entry)}`.trimEnd();
  const { outcome } = entry;
  if (outcome === undefined) return [line];
  const state = outcome.running ? 'running' : 'not running';
  return [
    line,
    `${' '.repeat(stamp.length)}  ${outcome.command} ended: ${outcome.verdict}, ${state}`,
  ];
}

function describeEntry(entry: RecordEntry): string {
  if (entry.kind === 'diagnosis' && entry.verdict === FORGOTTEN)
    return `forgot ${listed(entry.faults, 3)}`;
  if (entry.kind === 'diagnosis')
    return `diagnosis with plan ${entry.plan}: ${entry.verdict} ${listed(entry.faults, 3)}`;
  // A bitstream's folder is named by its digest.
  const digest = basename(entry.build).slice(0, 8);
  return `${entry.command} loaded ${entry.design}: ${entry.verdict} (bitstream ${digest})`;
}
